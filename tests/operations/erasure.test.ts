import { readdir } from "node:fs/promises";
import { join } from "node:path";
import { createLocalJWKSet, jwtVerify } from "jose";
import { expect, test } from "vitest";
import { runCliJson } from "../support/cli.js";
import { databaseText } from "../support/database-text.js";
import { ADMIN_PASSWORD, newEmail, ownKeypost, sharedKeypost } from "../support/keypost.js";

const at = "2026-09-28T09:30:00Z";
const later = "2026-09-29T09:30:00Z";
const pro = [{ price: "price_pro" }];
const keypost = sharedKeypost({ gumroadToken: true });

const erase = (email: string) => keypost.admin.post("/erasures", { email });
const traces = async (word: string) =>
  (await databaseText(keypost.core.sql)).split("\n").filter((line) => line.includes(word));
const postJson = async (path: string, body: object) =>
  (
    await fetch(`${keypost.url}${path}`, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(body),
    })
  ).json();
const validate = (key: string) => postJson("/v1/licences/validate", { key, product: "inkwell" });

test("no trace is left in any table, and nothing brings the person back", async () => {
  const buyer = { at, email: "xanthe+work@example.com", name: "Xanthe Vale" };
  const [stripe, gumroad] = [keypost.stripeAccount(), keypost.gumroadAccount()];
  const checkout = stripe.checkout({ ...buyer, businessName: "Xanthe Ltd", lines: pro });
  stripe.checkout({ ...buyer, lines: [{ price: "price_unmapped" }] });
  stripe.checkout({ ...buyer, lines: [{ price: "price_ebook" }] });
  const subscription = stripe.subscribe({
    ...buyer,
    email: "xanthe.old@example.com",
    items: [{ price: "price_basic" }],
  });
  stripe.updateCustomer({ at: later, customer: subscription.customerId, email: buyer.email });
  const sale = gumroad.sale({ ...buyer, product: "qzkvm" });
  gumroad.sale({ ...buyer, product: "unmapped" });
  const bystander = await keypost.comp();
  await keypost.deliver(...stripe.takeEvents(), ...gumroad.takePings());

  const [{ id, key, file, customerId }] = await keypost.licencesOf(buyer.email);
  await keypost.admin.patch(`/licences/${id}`, { notes: "Xanthe rang" });
  await postJson("/v1/licences/activate", {
    key,
    product: "inkwell",
    deviceId: "xanthe-1",
    hostname: "xanthes-mac",
  });
  await postJson("/api/beta/subscribe", { email: buyer.email, name: buyer.name, product: "inkwell" });
  await fetch(`${keypost.url}/portal/login`, {
    method: "POST",
    body: new URLSearchParams({ email: buyer.email }),
  });
  await keypost.settled();
  expect(await traces("xanthe")).not.toEqual([]);

  const erasure = await keypost.admin.delete(`/users/${customerId}`);
  expect(erasure).toMatchObject({ licences: 3, liveSubscriptions: [`stripe:${subscription.id}`] });
  // A later check shows that the log of checks has been written up to here.
  await validate(bystander.key);
  await expect
    .poll(() => keypost.core.sql`select from checks where licence_id = ${bystander.id}`)
    .toHaveLength(1);
  expect(await traces("xanthe")).toEqual([]);

  const mails = keypost.postmark.messages.length;
  checkout.payment.refund({ at: later, amount: 100 });
  subscription.renew();
  stripe.updateCustomer({ at: later, customer: subscription.customerId, email: "xanthe.new@example.com" });
  sale.resend();
  gumroad.testPing();
  gumroad.sale({ ...buyer, product: "qzkvm" });
  await keypost.deliver(...stripe.events, ...gumroad.pings.slice(0, -1));
  await keypost.admin.post("/events/retry", { status: "ignored" });
  await runCliJson(["reconcile", "--since", "2026-01-01"], {
    cwd: keypost.dataDir,
    env: { KEYPOST_URL: keypost.url, ADMIN_PASSWORD },
  });
  await keypost.settled();
  expect(await traces("xanthe")).toEqual([]);
  expect(keypost.postmark.messages).toHaveLength(mails);

  expect(await validate(key)).toMatchObject({ valid: false, reason: "unknown_key" });
  expect(await validate(bystander.key)).toMatchObject({ valid: true });
  const keys = createLocalJWKSet(await (await fetch(`${keypost.url}/.well-known/jwks.json`)).json());
  await expect(jwtVerify(file, keys, { currentDate: keypost.clock() })).resolves.toBeDefined();
});

test("an erased person can buy again", async () => {
  const [email, stripe] = [newEmail(), keypost.stripeAccount()];
  const { customerId: customer } = stripe.checkout({ at, email, lines: pro, createCustomer: true });
  await keypost.deliver(...stripe.takeEvents());
  await erase(email);

  stripe.checkout({ at: keypost.clock(), customer, lines: pro });
  await keypost.deliver(...stripe.events);
  expect(await keypost.licencesOf(email)).toMatchObject([{ status: "active" }]);
});

test("a similar address is left alone", async () => {
  const { events } = keypost.stripeAccount().checkout({ at, email: "joanna@example.com", lines: pro });
  await keypost.deliver(...events);
  expect(await erase("anna@example.com")).toEqual({ licences: 0, events: 0, liveSubscriptions: [] });
  expect((await keypost.event(events[0])).body).toContain("joanna@example.com");
});

test("what they gave away or handed over stays with its new owner", async () => {
  const giver = { at, email: "quintus@example.com", name: "Quintus Reed" };
  const [heir, friend] = [newEmail(), newEmail()];
  const stripe = keypost.stripeAccount();
  const checkout = stripe.checkout({ ...giver, lines: pro });
  await keypost.deliver(
    ...stripe.takeEvents(),
    ...keypost.gumroadAccount().gift({ ...giver, to: friend, product: "qzkvm" }).pings,
  );
  const [{ id, key }] = await keypost.licencesOf(giver.email);
  await keypost.admin.patch(`/licences/${id}`, { email: heir });
  await keypost.settled();

  await erase(giver.email);
  await keypost.settled();
  expect(await traces("quintus")).toEqual([]);
  expect(await keypost.licencesOf(friend)).toMatchObject([{ status: "active" }]);
  expect(await keypost.licencesOf(heir)).toMatchObject([
    { key, status: "active", name: null, file: expect.any(String) },
  ]);

  await keypost.deliver(...checkout.payment.refund({ at: later }).events);
  expect(await keypost.licencesOf(heir)).toMatchObject([{ status: "revoked" }]);
  expect(await traces("quintus")).toEqual([]);
});

test("a gift of theirs that is still unmapped reaches its recipient afterwards", async () => {
  const own = await ownKeypost({ catalog: { products: [] } });
  const [giver, friend] = ["perpetua@example.com", newEmail()];
  await own.deliver(
    ...own.gumroadAccount().gift({ at, email: giver, name: "Perpetua", to: friend, product: "new" }).pings,
  );
  await own.admin.post("/erasures", { email: giver });
  expect(await databaseText(own.core.sql)).not.toContain("perpetua");

  const plans = [{ id: "one", name: "One", soldAs: [{ gumroadProduct: "new" }] }];
  await own.admin.put("/catalog", { products: [{ id: "new", name: "New", plans }] });
  await own.admin.post("/events/retry");
  await own.settled();
  expect(own.mailsTo(friend)).toHaveLength(1);
});

test("keypost erase also removes their mails from the outbox folder", async () => {
  const own = await ownKeypost({ env: { POSTMARK_SERVER_TOKEN: "" } });
  const [leaving, staying] = [await own.comp(), await own.comp()];
  const shell = { cwd: own.dataDir, env: { KEYPOST_URL: own.url, ADMIN_PASSWORD } };

  expect(await runCliJson(["erase", leaving.email.toUpperCase()], shell)).toMatchObject({ licences: 1 });
  expect(await readdir(join(own.dataDir, "outbox"))).toEqual([`${staying.mails[0].id}.eml`]);
});
