import { expect, test } from "vitest";
import { findRepeats, type Mail } from "./mailbox.js";
import { senderOf } from "./server-process.js";

const first: Mail = {
  tag: "1",
  from: senderOf("worker-1.1"),
  to: "ada@example.com",
  text: "key",
  file: "file",
  at: 1000,
  isAnswerLost: false,
};
const again: Mail = { ...first, from: senderOf("worker-2.1"), at: 20_000 };
const none = { answerLost: 0, senderKilled: 0, needless: [] };
const needless = { ...none, needless: [expect.stringContaining("ada@example.com")] };
const alwaysUp = (from: number, to: number) => to - from;
const killed = (life: string, at: number) => [{ life, at }];

test("a lost answer excuses one repeat, and no more", () => {
  const mails = [{ ...first, isAnswerLost: true }, again, { ...again, at: 21_000 }];
  expect(findRepeats(mails, [], alwaysUp)).toEqual({ ...needless, answerLost: 1 });
});

test("a kill excuses a repeat only if it took the sender before the answer could be recorded", () => {
  const judge = (life: string, at: number, upMs = alwaysUp) =>
    findRepeats([first, again], killed(life, at), upMs);
  expect(judge("worker-1.1", 1010)).toEqual({ ...none, senderKilled: 1 });
  expect(judge("worker-1.1", 9000, () => 5)).toEqual({ ...none, senderKilled: 1 });
  expect(judge("worker-1.1", 9000)).toEqual(needless);
  expect(judge("worker-3.1", 1010)).toEqual(needless);
});

test("a new tag does not hide a repeat, and the same notice about another licence is none", () => {
  expect(findRepeats([first, { ...again, tag: "2" }], [], alwaysUp)).toEqual(needless);
  const notices = [first, { ...again, tag: "2" }].map((mail) => ({ ...mail, file: undefined }));
  expect(findRepeats(notices, [], alwaysUp)).toEqual(none);
});
