// @supabase/stripe-sync-engine behind Express. It verifies, applies the update, and then answers.
import { createRequire } from "node:module";
import express from "express";
import pg from "pg";
import Stripe from "stripe";

// Its ES module build cannot find its own migrations.
const { StripeSync, runMigrations } = createRequire(import.meta.url)("@supabase/stripe-sync-engine");
const { DATABASE_URL, WEBHOOK_SECRET, PORT } = process.env;

// One migration hands a function to this role.
const client = new pg.Client(DATABASE_URL);
await client.connect();
await client.query("do $$ begin create role postgres; exception when duplicate_object then end $$");
await client.end();
await runMigrations({ databaseUrl: DATABASE_URL, schema: "stripe" });

const sync = new StripeSync({
  poolConfig: { connectionString: DATABASE_URL, max: 16 },
  stripeSecretKey: "sk_test_unused",
  stripeWebhookSecret: WEBHOOK_SECRET,
  autoExpandLists: false,
  backfillRelatedEntities: false,
  revalidateObjectsViaStripeApi: [],
});
// It should call nothing. If it did, it would reach only a closed port on this machine, and fail the run.
sync.stripe = new Stripe("sk_test_unused", { host: "127.0.0.1", port: 1, protocol: "http" });

express()
  .disable("etag")
  .post("/webhooks/stripe", express.raw({ type: () => true, limit: "1mb" }), async (request, response) => {
    await sync.processWebhook(request.body, request.get("stripe-signature"));
    response.json({ received: true });
  })
  .listen(PORT, "127.0.0.1");
