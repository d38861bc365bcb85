import type { Request } from "express";
import { isObject, isText, parseObject } from "../json.js";
import type { Denial } from "./answers.js";

const MAX_BYTES = 16 * 1024;

const badRequest: Denial = {
  status: 400,
  code: "bad_request",
  message: 'Send JSON such as {"licenseKey": "…"}, holding a licence key or the text of a licence file.',
};
const tooLarge: Denial = { status: 413, code: "too_large", message: "The body must be 16 KiB or less." };

/** Works before or after the app's own parser. Insisting on JSON keeps other sites' forms out. */
export async function readKeyOrFile(request: Request): Promise<string | Denial> {
  if (!request.is("application/json")) return badRequest;
  let body: unknown = request.body;
  if (!request.readableEnded) {
    const text = await readUpToLimit(request);
    if (text === undefined) return tooLarge;
    body = parseObject(text);
  }
  return isObject(body) && isText(body.licenseKey) ? body.licenseKey : badRequest;
}

async function readUpToLimit(request: Request): Promise<string | undefined> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of request.iterator({ destroyOnReturn: false })) {
    size += chunk.length;
    if (size > MAX_BYTES) break;
    chunks.push(chunk);
  }
  request.resume();
  return size > MAX_BYTES ? undefined : Buffer.concat(chunks).toString();
}
