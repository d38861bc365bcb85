import { readFileSync } from "node:fs";

/** The one fenced block in a page of the manual that holds `text`. */
export function snippet(page: string, text: string): string {
  const markdown = readFileSync(new URL(`../../${page}`, import.meta.url), "utf8");
  const blocks = [...markdown.matchAll(/^```\w+\n([\s\S]*?)^```$/gm)].map(([, code = ""]) => code);
  const [block, ...others] = blocks.filter((code) => code.includes(text));
  if (!block || others.length > 0) throw new Error(`${page} must have exactly one block with ${text}`);
  return block;
}
