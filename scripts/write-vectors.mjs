// Writes sdk/vectors/licence-files.json afresh, with keys that are thrown away afterwards.
// It shares no code with the SDK or the server, so that it can check them. Run `npm run format` after it.
import { createHash, createHmac, generateKeyPairSync, sign } from "node:crypto";
import { writeFileSync } from "node:fs";

const seconds = (time) => Date.parse(time) / 1000;
const encode = (value) => Buffer.from(JSON.stringify(value)).toString("base64url");

function newKey(alg, purpose) {
  const pair =
    alg === "EdDSA" ? generateKeyPairSync("ed25519") : generateKeyPairSync("ec", { namedCurve: "P-256" });
  const { crv, kty, x, y } = pair.publicKey.export({ format: "jwk" });
  const kid = createHash("sha256").update(JSON.stringify({ crv, kty, x, y })).digest("base64url");
  return {
    jwk: { crv, kty, x, y, kid, alg, use: "sig", purpose },
    sign: (input, dsaEncoding = "ieee-p1363") =>
      sign(alg === "ES256" ? "sha256" : null, Buffer.from(input), { key: pair.privateKey, dsaEncoding }),
  };
}

const current = newKey("EdDSA", "licence");
const earlier = newKey("EdDSA", "licence");
const p256 = newKey("ES256", "licence");
const leaseKey = newKey("ES256", "lease");
const stranger = newKey("EdDSA", "licence");

const claims = {
  iss: "https://licences.example.com",
  sub: "0199c7a2-5e00-7000-8000-3f6b1c9d2e41",
  aud: "inkwell",
  iat: seconds("2027-01-10T09:00:00Z"),
  exp: seconds("2028-01-17T09:00:00Z"),
  rev: 1,
  org: null,
  plan: "pro",
  tier: "pro",
  seats: 2,
  scopes: ["export-stems"],
  limits: { users: 100, servers: null, campaigns: { perMonth: 500 } },
  expiresAt: "2028-01-10T09:00:00.000Z",
  updatesUntil: null,
  offlineDays: 7,
  test: false,
  name: "Zoë Example",
  email: "zoe@example.com",
};

function file({ key = current, header = {}, change = {}, signWith = key.sign } = {}) {
  const { alg, kid } = key.jwk;
  const input = `${encode({ alg, typ: "licence+jwt", kid, ...header })}.${encode({ ...claims, ...change })}`;
  return `${input}.${signWith(input).toString("base64url")}`;
}

const good = file();
const [header, payload, signature] = good.split(".");
const perpetual = { exp: undefined, expiresAt: null };
const withUpdates = file({ change: { ...perpetual, updatesUntil: "2028-01-10T09:00:00.000Z" } });
const startsLater = file({ change: { nbf: seconds("2027-07-01T00:00:00Z") } });
const lease = { name: undefined, email: undefined, machineId: "device-1" };
// A signature's last character has four bits to spare, and the next letter sets one of them.
const respelt = good.slice(0, -1) + String.fromCharCode(good.charCodeAt(good.length - 1) + 1);
const hmac = (input) => createHmac("sha256", Buffer.from(current.jwk.x, "base64url")).update(input).digest();

const accepted = [
  ["signed with Ed25519", good, "active"],
  ["signed with P-256", file({ key: p256 }), "active"],
  ["signed with an earlier key", file({ key: earlier }), "active"],
  ["wrapped by a mail client", `\uFEFF  ${good.replace(/.{72}/g, "$&\r\n")}\n`, "active"],
  ["with a claim added later", file({ change: { colour: "teal" } }), "active"],
  ["perpetual", file({ change: perpetual }), "active", { now: "2127-01-01T00:00:00Z" }],
  ["at its start", startsLater, "active", { now: "2027-07-01T00:00:00Z" }],
  ["in the last second before expiry", good, "active", { now: "2028-01-10T08:59:59Z" }],
  ["at expiry", good, "grace", { now: "2028-01-10T09:00:00Z" }],
  ["in the last second of grace", good, "grace", { now: "2028-01-17T08:59:59Z" }],
  [
    "for the last build covered",
    withUpdates,
    "active",
    { now: "2030-01-01T00:00:00Z", releasedAt: "2028-01-10T09:00:00Z" },
  ],
];

const refused = [
  ["at the end of grace", good, "expired", { now: "2028-01-17T09:00:00Z" }],
  ["a second before its start", startsLater, "not_yet_valid", { now: "2027-06-30T23:59:59Z" }],
  ["for a build after updates ended", withUpdates, "updates_ended", { releasedAt: "2028-01-10T09:00:01Z" }],
  ["for another product", file({ change: { aud: "quill" } }), "wrong_product"],
  ["a lease", file({ key: leaseKey, header: { typ: "lease+jwt" }, change: lease }), "wrong_type"],
  ["with no typ", file({ header: { typ: undefined } }), "wrong_type"],
  ["signed with the lease key", file({ key: leaseKey }), "unknown_signer"],
  ["signed with an unknown key", file({ key: stranger }), "unknown_signer"],
  ["carrying its own key", file({ key: stranger, header: { jwk: stranger.jwk } }), "unknown_signer"],
  ["with no kid", file({ header: { kid: undefined } }), "unknown_signer"],
  ["with alg none", file({ header: { alg: "none" }, signWith: () => Buffer.alloc(0) }), "wrong_algorithm"],
  [
    "with HS256 keyed by the public key",
    file({ header: { alg: "HS256" }, signWith: hmac }),
    "wrong_algorithm",
  ],
  ["with ES256 naming an Ed25519 key", file({ header: { alg: "ES256" } }), "wrong_algorithm"],
  ["under a known kid but another key", file({ signWith: stranger.sign }), "bad_signature"],
  ["with its seats raised", `${header}.${encode({ ...claims, seats: 200 })}.${signature}`, "bad_signature"],
  ["with an empty signature", `${header}.${payload}.`, "bad_signature"],
  ["with a P-256 signature of zeros", file({ key: p256, signWith: () => Buffer.alloc(64) }), "bad_signature"],
  [
    "with a DER signature",
    file({ key: p256, signWith: (input) => p256.sign(input, "der") }),
    "bad_signature",
  ],
  ["with its signature's spare bits set", respelt, "malformed"],
  ["with base64 padding", `${good}==`, "malformed"],
  ["with a critical header", file({ header: { crit: ["zone"], zone: 1 } }), "malformed"],
  ["signed, but with scopes that are no list", file({ change: { scopes: "export-stems" } }), "malformed"],
  ["in two parts", `${header}.${payload}`, "malformed"],
  ["in four parts", `${good}.${signature}`, "malformed"],
  ["empty", "", "malformed"],
];

const now = "2027-06-01T00:00:00Z";
const vectors = {
  product: "inkwell",
  publicKeys: { keys: [current, earlier, p256, leaseKey].map(({ jwk }) => jwk) },
  accepted: accepted.map(([name, file, status, when]) => ({ name, now, ...when, status, file })),
  refused: refused.map(([name, file, reason, when]) => ({ name, now, ...when, reason, file })),
};
writeFileSync(
  new URL("../sdk/vectors/licence-files.json", import.meta.url),
  `${JSON.stringify(vectors, null, 2)}\n`,
);
