import type postgres from "postgres";
import type { Queryable } from "../db/connect.js";

/** Holds for the rows of `customers` whose address or name contains the text, whatever its case. */
export function customerMatches(sql: Queryable, text: string): postgres.Fragment {
  const pattern = `%${text.replace(/[\\%_]/g, "\\$&")}%`;
  return sql`search_text(customers.email, customers.name) like lower(${pattern})`;
}
