import {
  createPrivateKey,
  createPublicKey,
  generateKeyPair,
  type KeyObject,
  randomUUID,
  sign,
} from "node:crypto";
import { link, mkdir, open, readFile, rm, writeFile } from "node:fs/promises";
import { dirname } from "node:path";
import { promisify } from "node:util";
import { SetupError } from "../failures.js";
import { type Algorithm, describePublicKey, digestFor, requireSignableSize, type Signer } from "./signer.js";

/** Signs with the PKCS#8 PEM file at `path`, which is generated if absent and never replaced. */
export async function openLocalSigner(path: string, algorithmIfNew: Algorithm): Promise<Signer> {
  const key = parsePrivateKey(await readOrGenerate(path, algorithmIfNew));
  const publicKey = key && describePublicKey(createPublicKey(key));
  if (!key || !publicKey) {
    throw new SetupError(
      `${path} is not an unencrypted Ed25519 or P-256 private key in PEM form. Restore it from a backup.`,
    );
  }
  return {
    publicKey: async () => publicKey,
    async sign(input) {
      requireSignableSize(input);
      return sign(digestFor(publicKey.alg), input, { key, dsaEncoding: "ieee-p1363" });
    },
  };
}

async function readOrGenerate(path: string, algorithm: Algorithm): Promise<string> {
  try {
    return await readFile(path, "utf8").catch(async (error: NodeJS.ErrnoException) => {
      if (error.code !== "ENOENT") throw error;
      await writeUnlessPresent(path, await generatePem(algorithm));
      return readFile(path, "utf8");
    });
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw new SetupError(
      `Cannot read or create the signing key ${path} (${code}). Check the path and its owner.`,
    );
  }
}

async function generatePem(algorithm: Algorithm): Promise<string | Buffer> {
  const generate = promisify(generateKeyPair);
  const { privateKey } = await (algorithm === "EdDSA"
    ? generate("ed25519")
    : generate("ec", { namedCurve: "P-256" }));
  return privateKey.export({ type: "pkcs8", format: "pem" });
}

/** A link appears whole and never overwrites, so processes that race all end up with the winner's key. */
async function writeUnlessPresent(path: string, pem: string | Buffer): Promise<void> {
  const draft = `${path}.${randomUUID()}.tmp`;
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  try {
    await writeFile(draft, pem, { mode: 0o600, flush: true });
    await link(draft, path);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== "EEXIST") throw error;
  } finally {
    await rm(draft, { force: true });
  }
  await flushFolder(dirname(path));
}

/** A key that has signed must survive a power cut. Windows cannot flush a folder. */
async function flushFolder(path: string): Promise<void> {
  if (process.platform === "win32") return;
  const folder = await open(path, "r");
  await folder.sync().finally(() => folder.close());
}

function parsePrivateKey(pem: string): KeyObject | null {
  try {
    return createPrivateKey(pem);
  } catch {
    return null;
  }
}
