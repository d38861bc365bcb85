import { v7 as uuid } from "uuid";
import type { Core } from "../core.js";
import type { Queryable } from "../db/connect.js";
import type { Operator } from "./operator.js";

export interface Deed {
  /** Such as `licence.revoke`. */
  action: string;
  /** An id, never an address. */
  target?: string;
}

/** Pass the deed's own transaction where it has one, so that neither is kept without the other. */
export async function audit(
  core: Core,
  operator: Operator,
  deed: Deed,
  sql: Queryable = core.sql,
): Promise<void> {
  await sql`
    insert into audit (id, at, operator, action, target)
    values (${uuid()}, ${core.clock()}, ${operator.name}, ${deed.action}, ${deed.target ?? null})`;
}
