import { describe } from "vitest";
import { testCatalog } from "../support/catalog.js";
import { describeWith } from "../support/programs.js";
import { stripePurchases } from "./stripe-purchases.js";
import { stripeSubscriptions } from "./stripe-subscriptions.js";
import { stripeWithoutKey } from "./stripe-without-key.js";
import { testTable } from "./table.js";

const histories = { ...stripePurchases, ...stripeSubscriptions };
const shapes = ["current", "old"] as const;

describe("on the Postgres queue", () => testTable(histories, { orders: ["in order", "backwards"], shapes }));

describeWith("redis-server", "on Redis, with KMS", () =>
  testTable(histories, { orders: ["shuffled", "all at once"], shapes }, { queue: "redis", kms: true }),
);

describe("without an API key", () => {
  const catalog = { ...testCatalog, ignore: [{ stripePaymentLink: "plink_ebook" }] };
  testTable(
    stripeWithoutKey,
    { orders: ["in order", "backwards", "all at once"], shapes },
    { stripeKey: false, catalog },
  );
});
