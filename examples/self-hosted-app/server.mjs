// A product that customers run on their own servers: ADMIN_TOKEN=… node server.mjs
import { createHash, timingSafeEqual } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import express from "express";
import { licenceGate, storeCounter } from "keypost-sdk/express";
import { fileStore } from "keypost-sdk/node";

const { ADMIN_TOKEN, PORT = 3000, APP_DATA = "data", KEYPOST_URL = "http://127.0.0.1:8080" } = process.env;
if (!ADMIN_TOKEN) {
  console.error("Set ADMIN_TOKEN to the administrator's bearer token.");
  process.exit(1);
}

const digest = (text = "") => createHash("sha256").update(text).digest();

const gate = licenceGate({
  product: "inkwell",
  server: KEYPOST_URL,
  publicKeys: JSON.parse(readFileSync(new URL("jwks.json", import.meta.url), "utf8")),
  store: fileStore(join(APP_DATA, "licence.json")),
  counter: storeCounter(fileStore(join(APP_DATA, "usage.json"))),
  isAdmin: (request) =>
    timingSafeEqual(digest(request.get("authorization")), digest(`Bearer ${ADMIN_TOKEN}`)),
  gated: ["/api/*"],
  blockedInGrace: ["POST /api/users"],
  upgradeUrl: "https://example.com/pricing",
});

const users = [];
const app = express();
app.use(gate);

app.get("/", (_request, response) => response.send("Inkwell is running."));
app.get("/api/users", (_request, response) => response.json(users));
app.post(
  "/api/users",
  gate.limitCount("users", () => users.length),
  (_request, response) => {
    users.push({ id: users.length + 1 });
    response.status(201).json(users.at(-1));
  },
);
app.post("/api/campaigns", gate.limitPerMonth("campaigns"), (_request, response) => response.sendStatus(201));
app.get("/api/stems", gate.requireScope("export-stems"), (_request, response) => response.json([]));

const server = app.listen(PORT, "127.0.0.1", (error) => {
  if (error) throw error;
  console.log(`Listening on http://127.0.0.1:${server.address().port}`);
});
