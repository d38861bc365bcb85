import { expect, test } from "vitest";
import { createRunner } from "../../shared/queue/runner.js";
import { createFulfiller } from "../../workers/fulfil/fulfil.js";
import { type Keypost, newEmail, ownKeypost } from "../support/keypost.js";
import { describeWith } from "../support/programs.js";

const at = "2026-10-01T09:30:00Z";

/** Stores the webhooks, then does what a worker would that is handed them all in the same moment. */
async function fulfilAtOnce(keypost: Keypost, webhooks: object[]) {
  const { core } = keypost;
  for (const webhook of webhooks) await keypost.post(webhook);
  const fulfil = createFulfiller(core);
  await Promise.all((await core.sql`select id from events`).map(({ id }) => fulfil(id)));
  return core.sql`select status, error from events`;
}

test("sales that cannot be written do not take down those that shared their transaction", async () => {
  const keypost = await ownKeypost({ roles: ["webhooks", "admin"] });
  await keypost.core.sql`alter table customers add check (email not like 'unlucky%')`;
  const buyers = Array.from({ length: 20 }, (_, n) => `${n % 2 ? "lucky" : "unlucky"}${n}@example.com`);
  const gumroad = keypost.gumroadAccount();

  const events = await fulfilAtOnce(
    keypost,
    buyers.map((email) => gumroad.sale({ at, email, product: "qzkvm" }).ping),
  );

  expect(keypost.logs.join()).toContain("could not be settled together");
  expect(events.filter(({ status }) => status === "pending")).toHaveLength(10);
  const { data } = await keypost.admin.get("/licences");
  expect(data.map(({ email }) => email).sort()).toEqual(buyers.filter((_, n) => n % 2).sort());
});

test("a year of one subscription's events, all at once, needs no retry", async () => {
  const keypost = await ownKeypost({ roles: ["webhooks", "admin"] });
  const [stripe, email] = [keypost.stripeAccount(), newEmail()];
  const subscription = stripe.subscribe({
    at: "2025-09-30T09:00:00Z",
    email,
    items: [{ price: "price_basic" }],
  });
  for (let month = 0; month < 12; month += 1) subscription.renew();

  const events = await fulfilAtOnce(keypost, stripe.takeEvents());

  expect(events.filter(({ status }) => status !== "processed" && status !== "ignored")).toEqual([]);
  expect(await keypost.licencesOf(email)).toMatchObject([{ expiresAt: "2026-10-30T09:00:00.000Z" }]);
});

describeWith("redis-server", "a worker with room to spare", () => {
  test("signs and mails what it has just written, without the queue", async () => {
    const keypost = await ownKeypost({ queue: "redis" });
    await keypost.redis.stop();
    const { email, file } = await keypost.comp();
    expect(keypost.mailsTo(email)).toMatchObject([{ TextBody: expect.stringContaining(file) }]);
  });
});

test("a runner keeps to its limit, and never has one row running twice", async () => {
  const running: string[] = [];
  const seen: string[] = [];
  const runner = createRunner(2, async (id) => {
    running.push(id);
    seen.push(running.join(""));
    await new Promise(setImmediate);
    running.splice(running.indexOf(id), 1);
  });

  for (const id of "aabc") void runner.run(id);
  expect(runner.hasRoom()).toBe(false);
  await runner.finished();

  expect(seen).toEqual(["a", "ab", "bc", "ca"]);
  expect(runner.hasRoom()).toBe(true);
});
