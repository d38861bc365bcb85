import type { Catalog } from "../../shared/catalog/catalog.js";
import type { Core } from "../../shared/core.js";
import { jsonb } from "../../shared/db/jsonb.js";
import { throughOutage } from "../../shared/db/through-outage.js";
import { NeedsPerson } from "../../shared/failures.js";
import { newsFor } from "../../shared/licensing/news.js";
import type { LicenceState } from "../../shared/licensing/terms.js";
import type { Mailer } from "../../shared/mail/mailer.js";
import { queueMail } from "../../shared/mail/outbox.js";
import { recordFailure } from "../../shared/queue/failed-work.js";
import { inUnit, type Unit } from "../../shared/unit-of-work.js";
import { type ClaimedMail, claimMail, releaseMail, whileClaimed } from "./claim.js";
import { composerFor } from "./composers.js";
import { licenceLetter, licenceMailKind } from "./licence-letter.js";

interface Sent {
  as: string;
  to: string;
  providerId: string | null;
  /** The licence as the mail described it. */
  state?: LicenceState;
}

/** At least once, and twice only when the provider's answer was lost and it cannot find the first. */
export async function sendMail(core: Core, mailer: Mailer, id: string): Promise<void> {
  const { sql, log } = core;
  const mail = await claimMail(sql, id);
  if (!mail) return;
  const { eventId, attempts, licence } = mail;

  try {
    const catalog = await core.catalogs.atLeast(mail.catalogVersion);
    const sent = await whileClaimed(sql, id, () => deliver(core, mailer, catalog, mail));
    // Only this process knows that the mail has gone. Were it to give up, the mail could go again.
    await throughOutage(() => inUnit(core, (unit) => finish(unit, mail, sent), catalog));
    if (sent?.as === "issued" && eventId && sent.state) {
      core.meters.paymentToMail.observe((core.clock().getTime() - Date.parse(sent.state.purchasedAt)) / 1000);
    }
    log.info(
      { eventId, licenceId: licence?.id, mailId: id, kind: sent?.as },
      sent ? "mail sent" : "mail skipped",
    );
  } catch (error) {
    await releaseMail(sql, id);
    await recordFailure(core, { duty: "mail", id, attempts, eventId }, error);
  }
}

/** `null` when there is no longer anything to say. */
async function deliver(
  core: Core,
  mailer: Mailer,
  catalog: Catalog,
  mail: ClaimedMail,
): Promise<Sent | null> {
  const { id, licence, earlierTry } = mail;
  if (!licence) return deliverPlain(core, mailer, catalog, mail);
  const now = core.clock().toISOString();

  const found = earlierTry && (await mailer.findSent?.(id));
  if (found) {
    const state = earlierTry.state ?? licence.state;
    const as = licenceMailKind(mail.kind, { ...licence, state }, now) ?? mail.kind;
    return { ...found, as, to: state.owner.email, state };
  }

  const kind = licenceMailKind(mail.kind, licence, now);
  if (!kind) return null;
  const letter = licenceLetter(core, catalog, kind, licence);
  return { ...(await mailer.send({ id, ...letter })), as: kind, to: letter.to, state: licence.state };
}

async function deliverPlain(
  core: Core,
  mailer: Mailer,
  catalog: Catalog,
  mail: ClaimedMail,
): Promise<Sent | null> {
  const { id, kind, recipient: to, earlierTry } = mail;
  const compose = composerFor(kind);
  if (!compose || !to) throw new NeedsPerson("This version of Keypost does not know this kind of mail.");

  const found = earlierTry && (await mailer.findSent?.(id));
  if (found) return { ...found, as: kind, to };
  const letter = await compose(core, catalog, { ...mail, recipient: to });
  return letter && { ...(await mailer.send({ id, to, ...letter })), as: kind, to };
}

/**
 * The licence's lock comes first, as it does for whoever changes the licence and queues its mail.
 * Once the mail is recorded as sent, a repeat changes nothing.
 */
async function finish(unit: Unit, { id, kind, licence }: ClaimedMail, sent: Sent | null): Promise<void> {
  const { tx, now } = unit;
  const isNews = kind === "news";
  const isLapsedReminder = kind === "reminder" && !sent;
  const [[present]] = await Promise.all([
    tx<{ state: LicenceState; told: LicenceState | null }[]>`
      update licences set told = coalesce(${jsonb(tx, (isNews && sent?.state) || null)}, told)
        ${isLapsedReminder ? tx`, reminded_of = null, wake_at = ${now}` : tx``}
      where id = ${licence?.id ?? null} and not exists (select from mails where id = ${id} and status = 'sent')
      returning state, told`,
    tx`
      update mails
      set status = ${sent ? "sent" : "skipped"}, sent_as = ${sent?.as ?? null}, recipient = ${sent?.to ?? null},
        provider_id = ${sent?.providerId ?? null}, sent_at = ${sent && now}, attempts = attempts + 1,
        error = null, in_flight = null, claimed_until = null
      where id = ${id} and status <> 'sent'`,
  ]);

  // A change made while this mail was pending queued none of its own.
  if (licence && present && isNews && newsFor(present.told, present.state, now)) {
    await queueMail(unit, { kind: "news", licenceId: licence.id, cause: {} });
  }
}
