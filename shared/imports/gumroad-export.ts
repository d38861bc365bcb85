import { batched } from "../batch.js";
import { describeListing } from "../catalog/schema.js";
import { hashKey } from "../keys/format.js";
import { factsAbout } from "../licences/subjects.js";
import type { Subject } from "../licensing/facts.js";
import { exportRowSchema, saleOf, standingFacts } from "../providers/gumroad/export-row.js";
import { keySubject } from "../providers/gumroad/fields.js";
import type { Sale } from "../providers/gumroad/sale.js";
import { translateSale } from "../providers/gumroad/sale-facts.js";
import type { Records } from "../providers/translation.js";
import type { Unit } from "../unit-of-work.js";
import { keyHolders, type Proposal, type Reading } from "./batch.js";
import { BATCH_ROWS, type Row, refused, refusedFields, skipped, type Verdict } from "./protocol.js";

/** A row becomes the facts that its pings would, under the same names, so the two meet in one licence. */
export async function readGumroadExport(unit: Unit, rows: Row[]): Promise<Reading> {
  const records = batchRecords(unit);
  const parsed = rows.map(({ line, fields }) => ({ line, ...exportRowSchema.safeParse(fields) }));
  const hex = (key: string): string => hashKey(key).toString("hex");
  const holders = await keyHolders(
    unit.tx,
    parsed.flatMap(({ data }) => data?.["License Key"] ?? []).map(hex),
  );
  const opensAnother = ({ key }: Sale): boolean =>
    key !== undefined && holders.get(hex(key))?.subjects.includes(keySubject(key)) === false;

  async function propose(row: (typeof parsed)[number]): Promise<Proposal | Verdict> {
    const { line } = row;
    if (!row.success) return refusedFields(line, row.error);
    const sale = saleOf(row.data);
    // Dated by the sale, so that a row never undoes an address that a ping has corrected.
    const { facts, ignored, unmapped } = await translateSale(sale, records, {
      heardAt: sale.at,
      mustGuessInstalments: true,
    });
    if (ignored) return skipped(line, ignored);
    if (unmapped) {
      const names = unmapped.map(describeListing).join(", ");
      return refused(line, `Not in the catalogue: ${names}. Add it to a plan's soldAs, or to ignore.`);
    }
    if (opensAnother(sale))
      return refused(line, "License Key: Already opens a licence that is not from Gumroad.");
    if (sale.isRecurringCharge && !sale.recurrence && !sale.key) {
      return skipped(line, "A later instalment. The licence comes from the first.");
    }
    return { line, facts: [...facts, ...standingFacts(row.data, sale)], claims: [] };
  }

  return { rows: await Promise.all(parsed.map(propose)) };
}

/** Answers a whole batch's questions together. The export holds no renewal tokens. */
function batchRecords({ tx, catalog, now }: Unit): Records {
  async function answer(questions: Subject[][]): Promise<Awaited<ReturnType<Records["about"]>>[]> {
    const [facts, links] = await Promise.all([
      factsAbout(tx, questions.flat()),
      tx<
        { subject: Subject }[]
      >`select subject from licence_subjects where subject = any(${questions.flat()}::text[])`,
    ]);
    return questions.map((subjects) => ({
      facts: facts.filter(({ subject }) => subjects.includes(subject)),
      hasLicence: links.some(({ subject }) => subjects.includes(subject)),
    }));
  }
  return {
    catalog,
    now,
    about: batched(answer, { lanes: 1, size: BATCH_ROWS }),
    renews: async () => undefined,
  };
}
