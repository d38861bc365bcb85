import { z } from "zod";
import { type Proposal, type Reading, settleBatch } from "../../../shared/imports/batch.js";
import { readGumroadExport } from "../../../shared/imports/gumroad-export.js";
import { readIssuanceLog } from "../../../shared/imports/issuance-log.js";
import { type Batch, batchSchema, verdictSchema } from "../../../shared/imports/protocol.js";
import { audit } from "../../../shared/operators/audit.js";
import { inUnit, type Unit } from "../../../shared/unit-of-work.js";
import type { Desk } from "../desk.js";
import { adminRoute } from "./route.js";

const replySchema = z.object({ data: z.array(verdictSchema).describe("One for each row, in order.") });

export const importRoutes = [
  adminRoute({
    method: "post",
    path: "/imports/jsonl",
    summary: "Import a batch of lines from an issuance log",
    role: "admin",
    body: batchSchema,
    reply: replySchema,
    handle: ({ body }, desk) =>
      inUnit(desk.core, async (unit) =>
        importBatch(unit, desk, "jsonl", await readIssuanceLog(unit, body.rows), body),
      ),
  }),
  adminRoute({
    method: "post",
    path: "/imports/gumroad-csv",
    summary: "Import a batch of rows from Gumroad's sales export",
    role: "admin",
    body: batchSchema,
    reply: replySchema,
    async handle({ body }, desk) {
      const catalog = await desk.core.catalogs.current();
      const reading = await readGumroadExport(desk.core, catalog, body.rows);
      return inUnit(desk.core, (unit) => importBatch(unit, desk, "gumroad-csv", reading, body), catalog);
    },
  }),
];

async function importBatch<Accepted extends Proposal>(
  unit: Unit,
  { core, operator }: Desk,
  format: string,
  reading: Reading<Accepted>,
  batch: Batch,
): Promise<z.output<typeof replySchema>> {
  const data = await settleBatch(unit, reading, batch, {
    description: `import ${format}`,
    actor: operator.name,
  });
  if (!batch.dryRun && data.some(({ outcome }) => outcome === "imported")) {
    await audit(core, operator, { action: `import.${format}` }, unit.tx);
  }
  return { data };
}
