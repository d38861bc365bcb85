import { readdirSync, readFileSync } from "node:fs";

const folder = new URL("../../fixtures/gumroad/", import.meta.url);

/** A file in tests/fixtures/gumroad, by the start of its name: `"01"`, `"sales-export"`. */
export function gumroadFixture(prefix: string): { body: string; contentType: string } {
  const name = readdirSync(folder).find((file) => file.startsWith(prefix));
  if (!name) throw new Error(`No Gumroad fixture begins with ${prefix}.`);
  const types: Record<string, string> = {
    form: "application/x-www-form-urlencoded",
    json: "application/json",
  };
  return {
    body: readFileSync(new URL(name, folder), "utf8"),
    contentType: types[name.replace(/.*\./, "")] ?? "text/csv",
  };
}
