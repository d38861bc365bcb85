import type { PostmarkMessage } from "../support/stand-ins/postmark.js";
import { type Obituary, senderOf } from "./server-process.js";

/** A worker with a database to write to has this long to record Postmark's answer. */
const RECORDING_MS = 2000;

/** What Postmark saw of a mail that it accepted. */
export interface Mail {
  tag: string | undefined;
  from: string;
  to: string;
  text: string;
  file: string | undefined;
  at: number;
  isAnswerLost: boolean;
}

export function mailOf(message: PostmarkMessage, isAnswerLost: boolean): Mail {
  const [attachment] = message.Attachments ?? [];
  return {
    tag: message.Metadata?.mail,
    from: message.From,
    to: message.To,
    text: message.TextBody,
    file: attachment && Buffer.from(attachment.Content, "base64").toString(),
    at: performance.now(),
    isAnswerLost,
  };
}

export interface Repeats {
  answerLost: number;
  senderKilled: number;
  /** The earlier copy's sender had Postmark's answer, and lived to record it. */
  needless: string[];
}

/**
 * A mail repeats an earlier one with the same tag, or with the same words and licence file. It is
 * excused only by what the harness itself did to that earlier copy, or to the process that sent it.
 */
export function findRepeats(
  mails: Mail[],
  obituaries: Obituary[],
  databaseUpMs: (from: number, to: number) => number,
): Repeats {
  const deaths = new Map(obituaries.map(({ life, at }) => [senderOf(life), at]));
  const latest = new Map<string, Mail>();
  const repeats: Repeats = { answerLost: 0, senderKilled: 0, needless: [] };

  for (const mail of mails) {
    const names = [mail.tag, mail.file && mail.text].flatMap((name) => name || []);
    const earlier = names.map((name) => latest.get(name)).find(Boolean);
    for (const name of names) latest.set(name, mail);
    if (!earlier) continue;

    const death = deaths.get(earlier.from);
    if (earlier.isAnswerLost) repeats.answerLost += 1;
    else if (death && death < mail.at && databaseUpMs(earlier.at, death) < RECORDING_MS)
      repeats.senderKilled += 1;
    else
      repeats.needless.push(
        `${mail.to}: from ${earlier.from}, then from ${mail.from} ${Math.round(mail.at - earlier.at)} ms later`,
      );
  }
  return repeats;
}
