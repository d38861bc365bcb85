import { z } from "zod";
import type { Core } from "../core.js";
import { type Page, type PageRequest, pageOf } from "../db/paging.js";
import { openKey } from "../licences/keys.js";
import type { Licence } from "../licences/licence.js";
import { licenceSummary, licenceSummarySchema, timeOutput } from "../licences/view.js";

export const exportedLicenceSchema = licenceSummarySchema.extend({
  key: z.string().optional(),
  file: z.string().nullable().optional(),
});

export const exportedCustomerSchema = z.object({
  id: z.uuid(),
  email: z.string(),
  name: z.string().nullable(),
  role: z.string().nullable(),
  organisation: z.string().nullable(),
  notes: z.string().nullable(),
  licenceCount: z.int(),
  createdAt: timeOutput,
});

type ExportedLicence = z.output<typeof exportedLicenceSchema>;
type ExportedCustomer = z.output<typeof exportedCustomerSchema>;

export async function exportLicences(
  core: Core,
  { cursor, limit, keys }: PageRequest & { keys: boolean },
): Promise<Page<ExportedLicence>> {
  const { sql, clock } = core;
  const rows = await sql<(Licence & { file: string | null })[]>`
    select *, (select file from revisions where ${keys} and licence_id = licences.id and revision = licences.revision)
    from licences ${cursor ? sql`where id < ${cursor}` : sql``}
    order by id desc
    limit ${limit + 1}`;
  const now = clock().toISOString();
  return pageOf(
    rows.map((row) => ({
      ...licenceSummary(row, now),
      ...(keys && { key: openKey(core, row), file: row.file }),
    })),
    limit,
  );
}

export async function exportCustomers(
  { sql }: Core,
  { cursor, limit }: PageRequest,
): Promise<Page<ExportedCustomer>> {
  const rows = await sql<ExportedCustomer[]>`
    select id, email, name, role, (select name from organisations where id = organisation_id) as organisation, notes,
      (select count(*)::integer from licences where customer_id = customers.id) as licence_count,
      iso(created_at) as created_at
    from customers ${cursor ? sql`where id < ${cursor}` : sql``}
    order by id desc
    limit ${limit + 1}`;
  return pageOf(rows, limit);
}
