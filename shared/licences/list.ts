import type postgres from "postgres";
import { z } from "zod";
import type { Core } from "../core.js";
import type { Database } from "../db/connect.js";
import { type Page, pageFields, pageOf } from "../db/paging.js";
import { hashKey } from "../keys/format.js";
import { type Status, statuses } from "../licensing/status.js";
import type { Instant } from "../licensing/time.js";
import { textField } from "../text/fields.js";
import { isId, type Licence } from "./licence.js";
import { type LicenceSummary, licenceSummary } from "./view.js";

export const licenceFilterSchema = z.object({
  email: textField(320).toLowerCase().optional(),
  product: textField(64).optional(),
  tier: textField(64).optional(),
  status: z.enum(statuses).optional(),
  q: textField(320)
    .optional()
    .describe("Part of an address or name; or a whole key, licence id or order id."),
  ...pageFields,
});

export type LicenceFilter = z.output<typeof licenceFilterSchema>;

export async function listLicences(
  { sql, clock }: Core,
  filter: LicenceFilter,
): Promise<Page<LicenceSummary>> {
  const { email, product, tier, status, q, cursor, limit } = filter;
  const now = clock().toISOString();
  const rows = await sql<Licence[]>`
    select * from licences
    where true
      ${email ? sql`and customer_id = (select id from customers where email = ${email})` : sql``}
      ${product ? sql`and product = ${product}` : sql``}
      ${tier ? sql`and tier = ${tier}` : sql``}
      ${status ? sql`and ${hasStatus(sql, status, now)}` : sql``}
      ${q ? sql`and id in (${matching(sql, q)})` : sql``}
      ${cursor ? sql`and id < ${cursor}` : sql``}
    order by id desc
    limit ${limit + 1}`;
  return pageOf(
    rows.map((licence) => licenceSummary(licence, now)),
    limit,
  );
}

function hasStatus(sql: Database, status: Status, now: Instant): postgres.Fragment {
  switch (status) {
    case "active":
      return sql`standing = 'good' and (expires_at is null or expires_at > ${now})`;
    case "grace":
      return sql`standing = 'good' and expires_at <= ${now} and valid_until > ${now}`;
    case "expired":
      return sql`standing = 'good' and valid_until <= ${now}`;
    default:
      return sql`standing = ${status}`;
  }
}

function matching(sql: Database, text: string): postgres.Fragment {
  const pattern = `%${text.replace(/[\\%_]/g, "\\$&")}%`;
  return sql`
    select ${isId(text) ? text : null}::uuid
    union all select licence_id from licence_keys where hash = ${hashKey(text)}
    union all select licence_id from licence_subjects where subject in (${`stripe:${text}`}, ${`gumroad:${text}`})
    union all select licences.id from customers join licences on customer_id = customers.id
      where email ilike ${pattern} or name ilike ${pattern}`;
}
