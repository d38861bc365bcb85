import fc from "fast-check";
import { GumroadAccount } from "../gumroad/index.js";
import { DAY, seconds, type Time } from "../stand-ins/time.js";
import { StripeAccount } from "../stripe/index.js";
import { type AdminAction, type ExpectedLicence, expectedLicence, playAdmin } from "./expectation.js";
import { gumroadInstalments, gumroadMembership, gumroadSale } from "./gumroad-stories.js";
import { type Script, scripts } from "./script.js";
import { shuffleAndRepeat } from "./shuffle.js";
import { play, type Stage, type Story } from "./story.js";
import { stripeCheckout, stripeSubscription } from "./stripe-stories.js";

export type { AdminAction, ExpectedLicence } from "./expectation.js";
export { type Script, scripts } from "./script.js";
export { shuffleAndRepeat } from "./shuffle.js";

/** Must match the server under test, which needs the tests' catalogue. */
export interface Setting {
  /** The server's clock. Nothing changes by itself within six hours of it. */
  now: Time;
  /** True by default. */
  stripeKey?: boolean;
  /** False by default. */
  gumroadToken?: boolean;
}

export interface History {
  provider: "stripe" | "gumroad";
  /** Where the buyer's licences end up. No other history uses it. */
  email: string;
  /** Where they may be on the way. */
  formerEmails: string[];
  /** Stripe events or Gumroad pings, shuffled, with repeats. */
  webhooks: object[];
  /** For the buyer's only licence: in this order, at any time once it exists. */
  adminActions: AdminAction[];
  /** Oldest purchase first. */
  expected: ExpectedLicence[];
  script: Script;
}

/** For the API stand-ins to serve. */
export interface Accounts {
  stripe: [current: StripeAccount, old: StripeAccount];
  gumroad: GumroadAccount;
}

/** The same options give the same histories. Ids count up through the process, so two calls never clash. */
export function generateHistories({ seed, count, ...setting }: Setting & { seed: number; count: number }): {
  histories: History[];
  accounts: Accounts;
} {
  const accounts = openAccounts(setting);
  const histories = fc
    .sample(scripts, { seed, numRuns: count, unbiased: true })
    .map((script, index) => playHistory(script, `buyer-${seed}-${index}@example.com`, accounts, setting));
  return { histories, accounts };
}

export function openAccounts({ stripeKey = true }: Setting): Accounts {
  // Without an API key, only this event ties a current invoice to its payment.
  const current = new StripeAccount({ shape: "current", invoicePaymentEvents: !stripeKey });
  return { stripe: [current, new StripeAccount({ shape: "old" })], gumroad: new GumroadAccount() };
}

export function playHistory(script: Script, address: string, accounts: Accounts, setting: Setting): History {
  const { stripeKey = true, gumroadToken = false } = setting;
  const now = seconds(setting.now);
  const provider = script.sale.startsWith("stripe") ? "stripe" : "gumroad";
  const stripe = accounts.stripe[script.shape === "current" ? 0 : 1];
  const stage: Stage = {
    script,
    now,
    start: now - script.daysAgo * DAY + DAY / 2,
    addresses: [address],
    hasApi: provider === "stripe" ? stripeKey : gumroadToken,
  };
  const stories: Record<Script["sale"], () => Story> = {
    "stripe-checkout": () => stripeCheckout(stripe, stage),
    "stripe-subscription": () => stripeSubscription(stripe, stage),
    "gumroad-sale": () => gumroadSale(accounts.gumroad, stage),
    "gumroad-membership": () => gumroadMembership(accounts.gumroad, stage),
    "gumroad-instalments": () => gumroadInstalments(accounts.gumroad, stage),
  };

  const truths = play(stories[script.sale](), stage);
  const { actions, decided } = playAdmin(truths.length === 1 ? script.admin : [], now);
  const webhooks: object[] = provider === "stripe" ? stripe.takeEvents() : accounts.gumroad.takePings();
  const [email, ...formerEmails] = stage.addresses;
  return {
    provider,
    email,
    formerEmails,
    webhooks: shuffleAndRepeat(webhooks, script.shuffle),
    adminActions: actions,
    expected: truths.map((truth) => expectedLicence(truth, email, decided, now)),
    script,
  };
}
