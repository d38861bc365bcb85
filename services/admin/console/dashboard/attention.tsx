import type { JSX } from "preact";
import type { Core } from "../../../../shared/core.js";
import { listUndelivered } from "../../../../shared/mail/delivery.js";
import type { Tone } from "../../../../shared/web/flash.js";
import { Notice } from "../../../../shared/web/parts.js";
import { figure } from "../wording.js";
import { countDelayed, countWaiting } from "./waiting.js";

/** Finding an undelivered key takes a look at its licence, so they are counted only this far. */
const MOST_COUNTED = 200;

export interface Concern {
  label: string;
  count: number;
  andMore?: boolean;
  advice: string;
  href: string;
  tone: Tone;
}

export async function findConcerns(core: Core): Promise<Concern[]> {
  const [waiting, delayed, undelivered] = await Promise.all([
    countWaiting(core),
    countDelayed(core),
    listUndelivered(core, { limit: MOST_COUNTED }),
  ]);
  const bounced = undelivered.data.filter(({ problem }) => problem === "bounced").length;
  const concerns: Concern[] = [
    {
      label: "Failed events",
      count: waiting.events,
      advice: "A buyer may be without a licence",
      href: "/admin/events?status=failed",
      tone: "bad",
    },
    {
      label: "Bounced mail",
      count: bounced,
      andMore: undelivered.next !== null,
      advice: "The key never arrived",
      href: "/admin/events/undelivered",
      tone: "bad",
    },
    {
      label: "Failed mail",
      count: waiting.mails,
      advice: "It was never sent",
      href: "/admin/events/mail",
      tone: "bad",
    },
    {
      label: "Stuck signing",
      count: waiting.signatures,
      advice: "Mail waits for the file",
      href: "/admin/events/signing",
      tone: "bad",
    },
    {
      label: "Delayed events",
      count: delayed.events,
      advice: "Being retried, or no worker is up",
      href: "/admin/events?status=pending",
      tone: "warn",
    },
    {
      label: "Delayed signing",
      count: delayed.signatures,
      advice: "Being retried, or no worker is up",
      href: "/admin/events/signing",
      tone: "warn",
    },
    {
      label: "Delayed mail",
      count: delayed.mails,
      advice: "Being retried, or waiting for a file",
      href: "/admin/events/mail",
      tone: "warn",
    },
    {
      label: "Pending applications",
      count: waiting.applications,
      advice: "Testers waiting for an answer",
      href: "/admin/applications?status=pending",
      tone: "info",
    },
  ];
  return concerns.filter(({ count }) => count > 0);
}

export function Attention({ concerns }: { concerns: Concern[] }): JSX.Element {
  if (concerns.length === 0) return <Notice tone="good">Nothing needs a person just now.</Notice>;
  return (
    <section class="stack tight">
      <h2 class="label">Needs a person</h2>
      <div class="concerns">
        {concerns.map(({ label, count, andMore, advice, href, tone }) => (
          <a class={tone} href={href}>
            <strong>
              {figure(count)}
              {andMore && "+"}
            </strong>
            <span class="lines">
              <b>{label}</b>
              <span class="small">{advice}</span>
            </span>
          </a>
        ))}
      </div>
    </section>
  );
}
