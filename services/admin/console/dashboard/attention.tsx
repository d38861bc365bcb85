import type { JSX } from "preact";
import type { Core } from "../../../../shared/core.js";
import { listUndelivered } from "../../../../shared/mail/delivery.js";
import { figure, plural } from "../../../../shared/text/words.js";
import type { Tone } from "../../../../shared/web/flash.js";
import { Notice } from "../../../../shared/web/parts.js";
import { countDelayed, countWaiting } from "../waiting.js";

/** Finding an undelivered key takes a look at its licence, so they are counted only this far. */
const MOST_COUNTED = 200;

export interface Concern {
  count: number;
  andMore?: boolean;
  /** In the singular. */
  noun: string;
  advice: string;
  href: string;
  tone: Tone;
}

/** The gravest first. */
export async function findConcerns(core: Core): Promise<Concern[]> {
  const [waiting, delayed, undelivered] = await Promise.all([
    countWaiting(core),
    countDelayed(core),
    listUndelivered(core, { limit: MOST_COUNTED }),
  ]);
  const bounced = undelivered.data.filter(({ problem }) => problem === "bounced").length;
  const toned =
    (tone: Tone) =>
    (count: number, noun: string, advice: string, page: string): Concern => ({
      count,
      noun,
      advice,
      href: `/admin/${page}`,
      tone,
    });
  const [grave, slow, routine] = [toned("bad"), toned("warn"), toned("info")];
  return [
    grave(waiting.events, "Failed event", "A buyer may be without a licence", "events?status=failed"),
    {
      ...grave(bounced, "Bounced mail", "The key never arrived", "events/undelivered"),
      andMore: undelivered.next !== null,
    },
    grave(waiting.mails, "Failed mail", "It was never sent", "events/mail"),
    grave(waiting.signatures, "Stuck signature", "Mail waits for the file", "events/signing"),
    grave(
      waiting.notifications,
      "Failed webhook",
      "Your own system was not told",
      "events/deliveries?status=failed",
    ),
    slow(delayed.events, "Delayed event", "Being retried, or no worker is up", "events?status=pending"),
    slow(delayed.signatures, "Delayed signature", "Being retried, or no worker is up", "events/signing"),
    slow(delayed.mails, "Delayed mail", "Being retried, or waiting for a file", "events/mail"),
    routine(
      waiting.applications,
      "Pending application",
      "Waiting for an answer",
      "applications?status=pending",
    ),
  ].filter(({ count }) => count > 0);
}

export function Attention({ concerns }: { concerns: Concern[] }): JSX.Element {
  if (concerns.length === 0) return <Notice tone="good">Nothing needs a person just now.</Notice>;
  return (
    <section class="stack tight">
      <h2 class="label">Needs a person</h2>
      <div class="concerns">
        {concerns.map(({ noun, count, andMore, advice, href, tone }) => (
          <a class={tone} href={href}>
            <strong>
              {figure(count)}
              {andMore && "+"}
            </strong>
            <span class="lines">
              <b>{plural(count, noun)}</b>
              <span class="small">{advice}</span>
            </span>
          </a>
        ))}
      </div>
    </section>
  );
}
