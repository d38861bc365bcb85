import { NIL } from "uuid";
import type { Core } from "../core.js";
import type { Subject } from "../licensing/facts.js";
import { eraseEvents, isAboutErasedPurchase } from "./guard.js";
import { entomb, type Person } from "./licences.js";
import { addressesIn, gumroadOwnerOf, type RawEvent, subjectsIn } from "./mentions.js";

const BATCH = 2000;

interface Candidate extends RawEvent {
  id: string;
  isOpen: boolean;
}

/** Reads every stored body, since an event that made no licence can name the person too. Returns how many it emptied. */
export async function eraseFromEvents(core: Core, person: Person): Promise<number> {
  const { sql } = core;
  const tombs = await sql<{ subject: Subject }[]>`
    select subject from erasures where person = address_mark(${person.email}) and subject ~ '^(stripe|gumroad):[^/]+$'`;
  const sought = [...person.addresses, ...tombs.map(({ subject }) => subject.replace(/^\w+:/, ""))];
  // A loose match in SQL, on the longest run that no encoding alters; each candidate is then read properly.
  const patterns = sought.map((text) => `%${longestPlainRun(text)}%`);

  let erased = 0;
  for (let after: string | undefined = NIL; after; ) {
    const rows: (Candidate | { id: string; body: null })[] = await sql`
      select id, provider, status in ('pending', 'failed') or awaits is not null as is_open,
        case when lower(encode(body, 'escape')) like any(${patterns}::text[]) then body end as body
      from events where id > ${after} order by id limit ${BATCH}`;
    for (const row of rows) if (row.body && (await eraseEvent(core, person, row))) erased += 1;
    after = rows.length === BATCH ? rows.at(-1)?.id : undefined;
  }
  return erased;
}

async function eraseEvent(core: Core, person: Person, event: Candidate): Promise<boolean> {
  const { sql } = core;
  const named = addressesIn(event).filter((address) => person.addresses.includes(address));
  if (named.length === 0 && !(await isAboutErasedPurchase(sql, event))) return false;

  const owner = gumroadOwnerOf(event);
  const isAnothersSale = named.length > 0 && owner !== undefined && !person.addresses.includes(owner);
  if (isAnothersSale && event.isOpen) {
    // A gift from them that is yet to be fulfilled must still reach its recipient.
    await sql`update events set body = ${withoutGiver(event.body, named)} where id = ${event.id}`;
    return false;
  }
  if (!isAnothersSale) await entomb(sql, person, subjectsIn(event), core.clock());
  await eraseEvents(sql, [event.id]);
  return true;
}

/** The name on a gift is the giver's too. */
function withoutGiver(body: Buffer, addresses: string[]): Buffer {
  const forms = addresses.flatMap((address) => [address, encodeURIComponent(address)]);
  const pattern = new RegExp(forms.map((form) => form.replace(/[^\w]/g, "\\$&")).join("|"), "gi");
  const text = body.toString().replace(pattern, "erased@erased.invalid");
  return Buffer.from(text.replace(/(full_name(?:=|"\s*:\s*"))(?:[^&"\\]|\\.)*/, "$1"));
}

function longestPlainRun(text: string): string {
  const runs = text
    .toLowerCase()
    .replace(/@.*/, "")
    .match(/[a-z0-9._-]+/g) ?? [""];
  return runs.reduce((longest, run) => (run.length > longest.length ? run : longest));
}
