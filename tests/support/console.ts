import { ADMIN_PASSWORD } from "./keypost.js";

const entities = { "&quot;": '"', "&lt;": "<", "&amp;": "&" };
const decode = (html: string) => html.replace(/&(quot|lt|amp);/g, (entity) => entities[entity]);

/** The console over plain HTTP, for what needs no browser. It keeps cookies and follows redirects. */
export async function consoleClient(url: string, password = ADMIN_PASSWORD, username = "") {
  const cookies = new Map<string, string>();

  async function send(path: string, fields?: Record<string, string>, headers: Record<string, string> = {}) {
    const response = await fetch(url + path, {
      method: fields ? "POST" : "GET",
      body: fields && new URLSearchParams(fields),
      headers: { cookie: [...cookies.values()].join("; "), ...headers },
      redirect: "manual",
    });
    for (const cookie of response.headers.getSetCookie())
      cookies.set(cookie.split("=")[0], cookie.split(";")[0]);
    const html = await response.text();
    const location = response.headers.get("location");
    if (location) return send(location);
    const text = decode(html.replace(/<[^>]+>/g, " ")).replace(/\s+/g, " ");
    return { path, status: response.status, html, text, forms: formsIn(html), links: linksIn(html) };
  }

  await send("/admin/login", { username, password });
  return {
    cookies,
    send,
    open: (path: string) => send(path),

    /** Sends a page's form as it stands, less the changes given. The form is named by the end of its action. */
    submit(page: Awaited<ReturnType<typeof send>>, action: string, changes: Record<string, string> = {}) {
      const form = page.forms.find((each) => each.action.endsWith(action));
      if (!form) throw new Error(`${page.path} has no form for ${action}.`);
      return send(form.action, { ...form.fields, ...changes }, { referer: url + page.path });
    },
  };
}

function formsIn(html: string) {
  return Array.from(
    html.matchAll(/<form method="post" action="([^"]+)"(.*?)<\/form>/gs),
    ([, action, inner]) => {
      const controls = inner.matchAll(/<input([^>]*)>|<(textarea|select)([^>]*)>(.*?)<\/\2>/gs);
      const fields = Array.from(controls, ([, input, tag, attributes = input, content]) => {
        const attribute = (name: string, from = attributes) =>
          new RegExp(` ${name}="([^"]*)"`).exec(from)?.[1] ?? "";
        if (attribute("type") === "checkbox")
          return / checked/.test(input) ? [[attribute("name"), "on"]] : [];
        const option = /<option[^>]* selected/.exec(content) ?? /<option[^>]*/.exec(content);
        const value = tag === "textarea" ? content : attribute("value", tag ? option?.[0] : input);
        return [[attribute("name"), decode(value).replaceAll("\n", "\r\n")]];
      });
      return { action: decode(action), fields: Object.fromEntries(fields.flat()) };
    },
  );
}

function linksIn(html: string) {
  return Array.from(html.matchAll(/<a [^>]*href="(\/admin[^"]*)"/g), ([, href]) => decode(href));
}
