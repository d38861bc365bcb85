import { join } from "node:path";
import type { JWK } from "jose";
import type { Settings } from "../config/settings.js";
import type { Core } from "../core.js";
import type { Queryable } from "../db/connect.js";
import { jsonb } from "../db/jsonb.js";
import { SetupError, WrongSetting } from "../failures.js";
import { createKmsSigner } from "./kms-signer.js";
import { openLocalSigner } from "./local-signer.js";
import type { PublicKey, Signer } from "./signer.js";

export type KeyPurpose = "licence" | "lease";

export interface PublishedSigner extends Signer {
  close(): void;
}

const purposes = {
  licence: { setting: "KMS_KEY_ID", algorithm: "EdDSA" },
  lease: { setting: "KMS_LEASE_KEY_ID", algorithm: "ES256" },
} as const;

export function localKeyPath(dataDir: string, purpose: KeyPurpose): string {
  return join(dataDir, "keys", `${purpose}.pem`);
}

/** The configured key, in KMS or in the data folder. It needs no database. */
export async function openSigner(settings: Settings, purpose: KeyPurpose): Promise<PublishedSigner> {
  const { setting, algorithm } = purposes[purpose];
  const keyId = settings[setting];
  if (keyId) return createKmsSigner({ keyId, env: settings.env });
  return { ...(await openLocalSigner(localKeyPath(settings.DATA_DIR, purpose), algorithm)), close() {} };
}

/**
 * A signer whose public key is in the JWKS before it signs anything. A wrong key stops start-up;
 * KMS being away or refusing for now does not.
 */
export async function openPublishedSigner(core: Core, purpose: KeyPurpose): Promise<PublishedSigner> {
  const signer = await openSigner(core.settings, purpose);
  let published: PublicKey | undefined;

  async function publicKey(): Promise<PublicKey> {
    published ??= await publish(core, purpose, await signer.publicKey());
    return published;
  }

  await publicKey().catch((err: unknown) => {
    if (!(err instanceof WrongSetting))
      return core.log.warn({ err, purpose }, "the signing key is not usable yet");
    signer.close();
    throw new SetupError(`${purposes[purpose].setting}: ${err.message}`);
  });
  return { ...signer, publicKey };
}

/** Each key says what it signs, so that an app can refuse a file made with the lease key. */
export async function publishedKeys(sql: Queryable): Promise<(JWK & { purpose: KeyPurpose })[]> {
  const rows = await sql<{ jwk: JWK; purpose: KeyPurpose }[]>`
    select jwk, purpose from signing_keys order by purpose desc, created_at desc`;
  return rows.map(({ jwk, purpose }) => ({ ...jwk, purpose }));
}

async function publish({ sql, clock }: Core, purpose: KeyPurpose, key: PublicKey): Promise<PublicKey> {
  if (purpose === "lease" && key.alg !== "ES256") throw new WrongSetting("Leases need a P-256 key.");
  const [stored] = await sql<[{ purpose: KeyPurpose }]>`
    insert into signing_keys (kid, purpose, jwk, created_at)
    values (${key.kid}, ${purpose}, ${jsonb(sql, key.jwk)}, ${clock()})
    on conflict (kid) do update set kid = excluded.kid
    returning purpose`;
  if (stored.purpose !== purpose)
    throw new WrongSetting(`This is already the ${stored.purpose} key. Use another.`);
  return key;
}
