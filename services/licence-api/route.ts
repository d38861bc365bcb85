import { z } from "zod";
import type { Core } from "../../shared/core.js";
import { type Route, routesFor } from "../../shared/http/route.js";
import { plainText } from "../../shared/text/fields.js";
import type { Checker } from "./check.js";
import type { Lease } from "./leases.js";
import type { Caller } from "./question.js";

const DETAIL_BYTES = 200;

export interface AppContext {
  core: Core;
  checker: Checker;
  lease: Lease;
  caller: Caller;
}

export type AppRoute = Route<AppContext>;

export const appRoute = routesFor<AppContext>();

export const keyField = z.string().min(1).max(500).describe("Case, spaces and dashes do not matter.");

export const productField = z.string().min(1).max(255).describe("The product's id in the catalogue.");

/** Tidied and shortened rather than refused, since an odd host name must not lock anyone out. */
export const detailField = z
  .string()
  .nullish()
  .transform((text) => (text && plainText(text, DETAIL_BYTES)) || undefined);

/** Many languages write an absent field as `null`. */
export function omissible<Field extends z.ZodType>(field: Field): z.ZodType<z.output<Field> | undefined> {
  return field.nullish().transform((value) => value ?? undefined);
}
