import { expect, test } from "vitest";
import { type Keypost, type KeypostOptions, ownKeypost } from "../support/keypost.js";
import { generateHistories, type History } from "../support/model/index.js";
import { describeWith } from "../support/programs.js";

const SEED = Number(process.env.MODEL_SEED ?? 1);
const HISTORIES = Number(process.env.MODEL_HISTORIES ?? 24);

/** Posts to two servers at once, and makes the admin's changes while the second half is on its way. */
async function deliver(keypost: Keypost, urls: string[], history: History): Promise<void> {
  const { webhooks, adminActions, email, formerEmails } = history;
  const post = (some: object[]) =>
    Promise.all(
      some.map(async (webhook, index) => {
        expect((await keypost.post(webhook, urls[index % 2])).status).toBe(200);
      }),
    );
  async function administer() {
    if (adminActions.length === 0) return;
    const find = () => keypost.core.sql`
      select id from licences where state -> 'owner' ->> 'email' = any(${[email, ...formerEmails]}::text[])`;
    await expect.poll(find, { interval: 100 }).toHaveLength(1);
    const [{ id }] = await find();
    for (const { method, path, body } of adminActions) {
      expect(await keypost.admin.request(method, `/licences/${id}${path}`, body)).toMatchObject({
        status: 200,
      });
    }
  }

  const half = Math.ceil(webhooks.length / 2);
  await post(webhooks.slice(0, half));
  await Promise.all([post(webhooks.slice(half)), administer()]);
}

async function checkHistories(seed: number, options: KeypostOptions): Promise<void> {
  const keypost = await ownKeypost(options);
  const second = await keypost.addServer();
  const { histories, accounts } = generateHistories({
    ...options,
    seed,
    count: HISTORIES,
    now: keypost.clock(),
  });
  for (const account of accounts.stripe) keypost.stripeApi.add(account);
  keypost.gumroadApi.add(accounts.gumroad);

  await Promise.all(histories.map((history) => deliver(keypost, [keypost.url, second.url], history)));
  await keypost.settled();

  expect((await keypost.admin.get("/events?status=failed")).data).toEqual([]);
  for (const { email, expected, script } of histories) {
    const licences = await keypost.licencesOf(email);
    licences.sort((a, b) => a.purchasedAt.localeCompare(b.purchasedAt));
    expect(licences, JSON.stringify(script)).toMatchObject(expected);
    for (const { key } of licences.filter(({ status }) => status === "active")) {
      expect(keypost.mailsTo(email).filter(({ TextBody }) => TextBody.includes(key))).not.toEqual([]);
    }
  }

  const snapshot = async () => ({
    licences: [...(await keypost.core.sql`select id, revision, state, sealed_key from licences order by id`)],
    mails: keypost.postmark.messages.length,
  });
  const before = await snapshot();
  expect(before.licences).toHaveLength(histories.flatMap(({ expected }) => expected).length);
  for (const status of ["processed", "ignored"]) await keypost.admin.post("/events/retry", { status });
  await keypost.settled();
  expect(await snapshot()).toEqual(before);
}

test("histories delivered together end right with both providers' APIs, and a replay changes nothing", () =>
  checkHistories(SEED, { gumroadToken: true }));

test("histories delivered together end right on webhooks alone, and a replay changes nothing", () =>
  checkHistories(SEED + 1, { stripeKey: false }));

describeWith("redis-server", "on Redis", () => {
  test("histories delivered together end right, and a replay changes nothing", () =>
    checkHistories(SEED + 2, { queue: "redis" }));
});
