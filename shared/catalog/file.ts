import { SetupError } from "../failures.js";
import { readTextFile } from "../text/decode.js";
import { describeIssues } from "../text/fields.js";
import { type CatalogDocument, catalogSchema } from "./schema.js";

export async function readCatalogFile(path: string): Promise<CatalogDocument> {
  return parseCatalogText(await readTextFile(path), `The catalogue ${path}`);
}

/** Throws a `SetupError` that names every wrong field, or the line where the JSON breaks. */
export function parseCatalogText(text: string, label: string): CatalogDocument {
  const result = catalogSchema.safeParse(parseJson(text, label));
  if (result.success) return result.data;
  throw new SetupError([`${label} has mistakes:`, ...describeIssues(result.error)].join("\n  "));
}

function parseJson(text: string, label: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const reason = error instanceof Error ? error.message : "";
    const position = /position (\d+)/.exec(reason)?.[1];
    const line = position ? ` on line ${text.slice(0, Number(position)).split("\n").length}` : "";
    throw new SetupError(`${label} is not valid JSON${line}: ${reason}`);
  }
}
