import { createServer, get } from "node:http";
import express, { type ErrorRequestHandler, type RequestHandler } from "express";
import { describe, expect, onTestFinished, test } from "vitest";
import { type GateOptions, licenceGate, storeCounter } from "../../sdk/src/express/index.js";
import { memoryStore } from "../../sdk/src/index.js";
import { listen } from "../support/stand-ins/loopback.js";
import { day, issueFile, trust } from "./issuer.js";

const admin = { authorization: "admin" };

const gateOptions = (): GateOptions => ({
  ...trust,
  store: memoryStore(),
  counter: storeCounter(memoryStore()),
  isAdmin: async (request) => request.headers.authorization === "admin",
  gated: ["/api/*"],
  exempt: ["POST /api/login", "/api/open/*"],
  blockedInGrace: ["POST /api/users", "GET /api/reports/:id"],
  upgradeUrl: "https://example.com/upgrade",
});

async function startApp(options: Partial<GateOptions> = {}, { parseFirst = false } = {}) {
  const world = { day: 0, users: 0 as unknown };
  const gate = licenceGate({ ...gateOptions(), now: () => day(world.day), ...options });
  const done: RequestHandler = (request, response) =>
    void response.status(Number(request.query.status ?? 200)).json({});
  const failed: ErrorRequestHandler = (error, _request, response, _next) =>
    void response.status(500).json({ thrown: error.message });

  const app = express();
  if (parseFirst) app.use(express.json());
  app.use(gate);
  app.all("/api/sso", gate.requireScope("sso"), done);
  app.all("/api/audit", gate.requireScope("audit"), done);
  app.post(
    "/api/users",
    gate.limitCount(
      "users",
      () => world.users as number,
      (r) => Number(r.query.n ?? 1),
    ),
    done,
  );
  app.post(
    "/api/servers",
    gate.limitCount("servers", () => 1e6),
    done,
  );
  app.post(
    "/api/campaigns",
    gate.limitPerMonth("campaigns", (r) => Number(r.query.n ?? 1)),
    done,
  );
  app.use(done, failed);
  const { port, close } = await listen(createServer(app));
  onTestFinished(() => {
    gate.close();
    return close();
  });

  async function call(route: string, headers = {}, body?: string) {
    const [method, path] = route.split(" ");
    const response = await fetch(`http://127.0.0.1:${port}${path}`, { method, headers, body });
    const json = await response.json().catch(() => null);
    return { status: response.status, header: response.headers.get("x-license-status"), json };
  }
  const send = (body: string, headers = {}) =>
    call("POST /api/license/activate", { "content-type": "application/json", ...headers }, body);
  const activate = (licenseKey: string, headers = {}) => send(JSON.stringify({ licenseKey }), headers);
  const statuses = (...routes: string[]) =>
    Promise.all(routes.map(async (route) => (await call(route)).status));
  return { world, port, call, send, activate, statuses };
}

async function startLicensedApp() {
  const app = await startApp();
  expect((await app.activate(await issueFile())).status).toBe(200);
  return app;
}

describe("with no licence", () => {
  test("gated routes answer 402, and public and exempt ones work", async () => {
    const { call, statuses } = await startApp();
    expect(await call("GET /api/things")).toMatchObject({
      status: 402,
      json: { error: { code: "unlicensed", reason: "no_licence" } },
    });
    expect(
      await statuses("GET /", "POST /contact", "GET /apiary", "POST /api/login", "GET /api/open/a/b"),
    ).toEqual([200, 200, 200, 200, 200]);
    expect(
      await statuses("GET /api", "GET /api/login", "POST /api/login/x", "GET /api/license/other"),
    ).toEqual([402, 402, 402, 402]);
  });

  test("no spelling of a gated path gets by", async () => {
    const { port } = await startApp();
    const paths = [
      "/API/things",
      "/api/things/",
      "//api/things",
      "/%61pi/things",
      "/x/../api/things",
      "/api/open/../things",
      "/api/open/%2e%2e/things",
      "/api/%zz",
      "/api/things?/api/open/",
    ];
    for (const path of paths) {
      const status = await new Promise((resolve) =>
        get({ host: "127.0.0.1", port, path }, (response) => resolve(response.resume().statusCode)),
      );
      expect(status, path).toBe(402);
    }
  });

  test("everything is gated by default, but the licence routes and preflights", async () => {
    const { statuses } = await startApp({ gated: undefined, exempt: ["/"] });
    expect(await statuses("GET /page", "GET /", "GET /api/license/status", "OPTIONS /page")).toEqual([
      402, 200, 200, 200,
    ]);
  });

  test("a guard on a public route still needs one", async () => {
    const { statuses } = await startApp({ gated: [] });
    expect(await statuses("GET /api/things", "GET /api/sso", "POST /api/users")).toEqual([200, 402, 402]);
  });
});

describe("the licence routes", () => {
  test.each([true, false])("activate a file, with the app's parser first: %s", async (parseFirst) => {
    const { activate, call } = await startApp({}, { parseFirst });
    expect(await activate(await issueFile())).toMatchObject({ status: 200, json: { status: "active" } });
    expect(await call("POST /api/things")).toMatchObject({ status: 200, header: null });
  });

  test("name what is wrong with a request", async () => {
    const { send, activate } = await startApp();
    const answers = [
      await send("{"),
      await send('{"licenseKey":["x"]}'),
      await send(JSON.stringify({ licenseKey: await issueFile() }), { "content-type": "text/plain" }),
      await activate("x".repeat(200_000)),
      await activate(await issueFile({ aud: "quill" })),
      await activate("INK-AAAA-BBBB"),
    ];
    expect(answers.map(({ status, json }) => `${status} ${json.error.code}`)).toEqual([
      "400 bad_request",
      "400 bad_request",
      "400 bad_request",
      "413 too_large",
      "400 wrong_product",
      "400 file_required",
    ]);
  });

  test("let only an administrator replace a working licence, see its owner or validate it", async () => {
    const { activate, call } = await startLicensedApp();
    const other = await issueFile({ tier: "team" });
    expect((await activate(other)).status).toBe(403);
    expect((await activate(other, admin)).status).toBe(200);

    const { json: seenByAnyone } = await call("GET /api/license/status");
    expect(seenByAnyone).toMatchObject({ status: "active", licence: { tier: "team", scopes: ["sso"] } });
    expect(JSON.stringify(seenByAnyone)).not.toMatch(/ada|maskedKey/i);
    expect((await call("GET /api/license/status", admin)).json.licence.email).toBe("ada@example.com");

    expect((await call("GET /api/license/validate")).status).toBe(403);
    expect((await call("GET /api/license/validate", admin)).json).toMatchObject({
      status: "active",
      check: { ok: false, reason: "no_key" },
    });
  });

  test("activate every process that shares the store", async () => {
    const store = memoryStore();
    const [one, two] = [await startApp({ store }), await startApp({ store })];
    expect(await two.statuses("GET /api/things")).toEqual([402]);
    await one.activate(await issueFile());
    expect(await two.statuses("GET /api/things")).toEqual([200]);
  });
});

describe("after expiry", () => {
  test("grace blocks only the configured routes, and says so on every answer", async () => {
    const { world, call, statuses } = await startLicensedApp();
    world.day = 31;
    expect(await call("POST /api/things")).toMatchObject({ status: 200, header: "grace-period" });
    expect(await call("POST /api/users")).toMatchObject({
      status: 402,
      header: "grace-period",
      json: { error: { code: "grace-period" } },
    });
    expect(await statuses("GET /api/users", "GET /api/reports/7", "HEAD /api/reports/7")).toEqual([
      200, 402, 402,
    ]);
  });

  test("the end of grace blocks every write but the exempt ones, until a renewal", async () => {
    const { world, call, statuses, activate } = await startLicensedApp();
    world.day = 37;
    expect(await call("PUT /api/things")).toMatchObject({
      status: 402,
      header: "expired-read-only",
      json: { error: { code: "expired-read-only" } },
    });
    expect(
      await statuses("DELETE /api/things", "PATCH /api/things", "POST /contact", "GET /api/reports/7"),
    ).toEqual([402, 402, 402, 402]);
    expect(await statuses("GET /api/things", "GET /api/sso", "POST /api/login")).toEqual([200, 200, 200]);

    await activate(await issueFile({ issued: 37, expires: 400 }));
    expect(await statuses("PUT /api/things")).toEqual([200]);
  });
});

describe("guards", () => {
  test("requireScope", async () => {
    const { call } = await startLicensedApp();
    expect((await call("GET /api/sso")).status).toBe(200);
    expect(await call("GET /api/audit")).toMatchObject({
      status: 403,
      json: { error: { code: "scope_required", scope: "audit", upgradeUrl: "https://example.com/upgrade" } },
    });
  });

  test("limitCount admits up to the limit", async () => {
    const { world, call, statuses } = await startLicensedApp();
    world.users = "2";
    expect(await statuses("POST /api/users", "POST /api/users?n=2", "POST /api/servers")).toEqual([
      200, 403, 200,
    ]);
    world.users = 3;
    expect((await call("POST /api/users")).json.error).toMatchObject({
      code: "limit_reached",
      message: expect.stringContaining("Upgrade"),
      limit: 3,
      used: 3,
    });
  });

  test("a count that is no count is an error, not a way round", async () => {
    const { world, call } = await startLicensedApp();
    world.users = null;
    for (const route of ["POST /api/users", "POST /api/campaigns?n=-5", "POST /api/campaigns?n=x"]) {
      expect((await call(route)).json.thrown).toMatch(/whole number/);
    }
  });

  test("limitPerMonth holds in a race, charges nothing for failures, and starts again next month", async () => {
    const { world, call, statuses } = await startLicensedApp();
    expect(await statuses("POST /api/campaigns?n=5&status=422")).toEqual([422]);
    const raced = await statuses(...Array(20).fill("POST /api/campaigns"));
    expect(raced.filter((status) => status === 200)).toHaveLength(5);

    world.day = 21.4;
    expect((await call("POST /api/campaigns")).json.error).toMatchObject({
      code: "monthly_limit_reached",
      used: 5,
    });
    world.day = 21.5;
    expect(await statuses("POST /api/campaigns?n=5")).toEqual([200]);
  });
});

test("vendor mode enforces nothing and needs no keys or store", async () => {
  const { world, call, statuses } = await startApp({
    vendorMode: true,
    publicKeys: undefined,
    store: undefined,
  });
  world.users = 1000;
  expect(
    await statuses("POST /api/things", "GET /api/audit", "POST /api/users", "POST /api/campaigns?n=99"),
  ).toEqual([200, 200, 200, 200]);
  expect((await call("GET /api/license/status")).json).toMatchObject({ status: "active", vendorMode: true });
  expect(await statuses("POST /api/license/activate")).toEqual([409]);
});

test.each([
  [{ vendorMode: "false" }, /vendorMode/],
  [{ isAdmin: undefined }, /isAdmin/],
  [{ exempt: ["login"] }, /exempt has "login"/],
  [{ gated: ["/api*"] }, /gated has/],
  [{ blockedInGrace: [""] }, /blockedInGrace has/],
])("the options %o are refused at once", (options, message) => {
  expect(() => licenceGate({ ...gateOptions(), ...options } as never)).toThrow(message);
});
