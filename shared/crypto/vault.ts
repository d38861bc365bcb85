import { createCipheriv, createDecipheriv, hkdfSync, randomBytes } from "node:crypto";
import { NeedsPerson } from "../failures.js";

const ID_BYTES = 8;
const IV_BYTES = 12;
const TAG_BYTES = 16;

/** Encrypts secrets at rest. A sealed value opens only for its owner, so it cannot be moved to another row. */
export interface Vault {
  /** Names the encryption key without revealing it. */
  keyId: string;
  seal(text: string, owner: string): Buffer;
  open(sealed: Buffer, owner: string): string;
}

/** AES-256-GCM, laid out as key id, IV, ciphertext, tag. */
export function createVault(encryptionKey: string): Vault {
  const derive = (purpose: string, bytes: number): Buffer =>
    Buffer.from(hkdfSync("sha256", encryptionKey, "keypost", purpose, bytes));
  const key = derive("vault key", 32);
  const id = derive("vault key id", ID_BYTES);

  return {
    keyId: id.toString("hex"),

    seal(text, owner) {
      const iv = randomBytes(IV_BYTES);
      const cipher = createCipheriv("aes-256-gcm", key, iv).setAAD(Buffer.from(owner));
      return Buffer.concat([id, iv, cipher.update(text, "utf8"), cipher.final(), cipher.getAuthTag()]);
    },

    open(sealed, owner) {
      if (!sealed.subarray(0, ID_BYTES).equals(id)) {
        throw new NeedsPerson("This key was stored under another ENCRYPTION_KEY. Restore that setting.");
      }
      const start = ID_BYTES + IV_BYTES;
      const decipher = createDecipheriv("aes-256-gcm", key, sealed.subarray(ID_BYTES, start));
      decipher.setAAD(Buffer.from(owner)).setAuthTag(sealed.subarray(-TAG_BYTES));
      return Buffer.concat([
        decipher.update(sealed.subarray(start, -TAG_BYTES)),
        decipher.final(),
      ]).toString();
    },
  };
}
