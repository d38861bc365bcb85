import type { Router } from "express";
import type { Core } from "../../shared/core.js";
import { publishedKeys } from "../../shared/signing/keyring.js";

export function mountLicenceApi(app: Router, core: Core): void {
  app.get("/.well-known/jwks.json", async (_request, response) => {
    const keys = await publishedKeys(core.sql);
    response
      .set({ "Access-Control-Allow-Origin": "*", "Cache-Control": "public, max-age=60" })
      .json({ keys });
  });
}
