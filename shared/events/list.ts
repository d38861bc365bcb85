import { z } from "zod";
import { listingSchema } from "../catalog/schema.js";
import type { Core } from "../core.js";
import { type Page, pageFields, pageOf } from "../db/paging.js";
import { Refusal } from "../failures.js";
import { isId, type Licence } from "../licences/licence.js";
import { licenceSummary, licenceSummarySchema, timeOutput } from "../licences/view.js";
import { textField } from "../text/fields.js";

export const eventStatuses = ["pending", "processed", "ignored", "failed"] as const;

export const eventSelectionSchema = z.object({
  status: z.enum(eventStatuses).optional(),
  provider: textField(64).optional(),
  type: textField(100).optional(),
});

export const eventFilterSchema = eventSelectionSchema.extend(pageFields);

export const eventSchema = z.object({
  id: z.uuid(),
  provider: z.string(),
  externalId: z.string(),
  type: z.string(),
  origin: z.enum(["webhook", "signed", "api", "local"]),
  status: z.enum(eventStatuses),
  error: z.string().nullable().describe("Why it failed, was ignored, or is being retried."),
  unmapped: z.array(listingSchema).describe("What was sold that the catalogue does not list."),
  attempts: z.int(),
  receivedAt: timeOutput,
});

export const eventDetailSchema = eventSchema.extend({
  body: z.string().describe("The raw body, read as UTF-8."),
  licences: z.array(licenceSummarySchema),
});

export type EventSelection = z.output<typeof eventSelectionSchema>;
export type EventSummary = z.output<typeof eventSchema>;
export type EventDetail = z.output<typeof eventDetailSchema>;

const summaryColumns = `
  id, provider, external_id, type, origin, status, error, unmapped, attempts, iso(received_at) as received_at`;

export async function listEvents(
  { sql }: Core,
  { status, provider, type, cursor, limit }: z.output<typeof eventFilterSchema>,
): Promise<Page<EventSummary>> {
  const rows = await sql<EventSummary[]>`
    select ${sql.unsafe(summaryColumns)} from events
    where true
      ${status ? sql`and status = ${status}` : sql``}
      ${provider ? sql`and provider = ${provider}` : sql``}
      ${type ? sql`and type = ${type}` : sql``}
      ${cursor ? sql`and id < ${cursor}` : sql``}
    order by id desc
    limit ${limit + 1}`;
  return pageOf(rows, limit);
}

/** A Gumroad ping holds a key that opens the licence, which is masked unless `showKeys`. */
export async function showEvent({ sql, clock }: Core, id: string, showKeys: boolean): Promise<EventDetail> {
  const [row] = isId(id)
    ? await sql<(EventSummary & { body: Buffer; licenceIds: string[] })[]>`
        select ${sql.unsafe(summaryColumns)}, body, licence_ids from events where id = ${id}`
    : [];
  if (!row) throw new Refusal("not_found", "There is no such event.");

  const { body, licenceIds, ...event } = row;
  const licences = await sql<
    Licence[]
  >`select * from licences where id = any(${licenceIds}::uuid[]) order by id`;
  return {
    ...event,
    body: showKeys
      ? body.toString()
      : body.toString().replace(/(license_key(?:=|"\s*:\s*"))[^&"]+/g, "$1hidden"),
    licences: licences.map((licence) => licenceSummary(licence, clock().toISOString())),
  };
}
