import { check } from "./checks.js";
import { intakeRate } from "./pipeline.js";
import { ADMIN_PASSWORD, type BenchDatabase, type Rig } from "./rig.js";
import { type Effort, medians, perSecond } from "./rounds.js";

export interface Population {
  database: BenchDatabase;
  licences: number;
}

const lists = [
  "/admin/licences",
  "/admin/licences?status=active&product=inkwell",
  "/admin/licences?status=revoked",
  "/admin/licences?q=owner54321@",
  "/admin/events",
  "/admin/events?status=failed",
  "/admin/users",
];

/** Rates on a large database, as shares of the same on a small one. */
export async function measureScale(
  rig: Rig,
  small: Population,
  large: Population,
  { rounds, seconds }: Effort,
) {
  const [few, many] = [await open(rig, small, seconds), await open(rig, large, seconds)];
  const figures: Record<string, number> = {};
  for (const measure of ["lists", "checks", "intake"] as const) {
    const rates = await medians(rounds, { small: few[measure], large: many[measure] });
    figures[`${measure}SmallPerSecond`] = rates.small;
    figures[`${measure}LargePerSecond`] = rates.large;
    figures[`${measure}LargeVsSmall`] = rates.large / rates.small;
  }
  await Promise.all([few.stop(), many.stop()]);
  return figures;
}

async function open(rig: Rig, { database, licences }: Population, seconds: number) {
  const server = await rig.keypost(database, "redis", "webhooks,licence-api,admin");
  const url = `http://127.0.0.1:${server.port}`;
  const login = await fetch(`${url}/api/admin/login`, {
    method: "POST",
    body: JSON.stringify({ password: ADMIN_PASSWORD }),
  });
  const headers = { cookie: login.headers.getSetCookie().join("; ") };

  /** One operator, going round the console's lists. */
  async function browse(): Promise<number> {
    let pages = 0;
    for (
      const deadline = performance.now() + seconds * 1000;
      performance.now() < deadline;
      pages += lists.length
    ) {
      for (const path of lists) {
        const response = await fetch(url + path, { headers, redirect: "error" });
        await response.text();
        if (!response.ok) throw new Error(`${path} gave ${response.status}.`);
      }
    }
    return pages;
  }

  return {
    stop: server.stop,
    lists: () => perSecond(browse),
    checks: () => perSecond(() => check(server, licences, seconds)),
    intake: () => intakeRate(database, server, seconds),
  };
}
