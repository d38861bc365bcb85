import { decodeJwt } from "jose";
import { expect, test } from "vitest";
import { verifyFile } from "../../cli/verify/file.js";
import { trustedKeys } from "../../cli/verify/keys.js";
import { verifyLicenceFile } from "../../sdk/src/index.js";
import { signJws } from "../../shared/signing/jws.js";
import { openPublishedSigner } from "../../shared/signing/keyring.js";
import { sharedKeypost } from "../support/keypost.js";

const keypost = sharedKeypost();

async function verify(file: string) {
  const publicKeys = await (await fetch(`${keypost.url}/.well-known/jwks.json`)).json();
  return verifyLicenceFile(file, { product: "inkwell", publicKeys, now: keypost.clock() });
}

test("the server's file verifies against the keys it publishes", async () => {
  const { file, id, email, scopes, limits, expiresAt } = await keypost.comp();
  expect(await verify(file)).toMatchObject({
    valid: true,
    licence: { id, email, scopes, limits, expiresAt },
  });
});

test("the lease key cannot make a file that an app or `keypost verify` accepts", async () => {
  const { file } = await keypost.comp();
  const { jws } = await signJws(
    await openPublishedSigner(keypost.core, "lease"),
    "licence+jwt",
    decodeJwt(file),
  );
  expect(await verify(jws)).toMatchObject({ valid: false, reason: "unknown_signer" });
  const keys = trustedKeys(`${keypost.url}/.well-known/jwks.json`);
  await expect(verifyFile(jws, keys, "inkwell")).rejects.toThrow(/its key is not among/);
});
