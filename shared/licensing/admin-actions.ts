import type { ExpiryEdit } from "./dates.js";
import { type Fact, licenceSubject, type Overrides, select } from "./facts.js";
import { latestBy, sortBy } from "./ordering.js";

export interface AdminActions {
  revoked: boolean;
  overrides: Overrides;
  expiryEdit: ExpiryEdit | undefined;
  keyRotations: number;
}

/** What the seller has decided about a licence. No webhook outranks it. */
export function adminActionsOn(licenceId: string, facts: readonly Fact[]): AdminActions {
  const about = [licenceSubject(licenceId)];
  const verdicts = [...select(facts, "revocation", about), ...select(facts, "reinstatement", about)];

  const overrides: Overrides = {};
  let expiryEdit: ExpiryEdit | undefined;
  for (const { at, set, reset } of sortBy(select(facts, "edit", about), ({ at }) => [at])) {
    for (const field of reset) delete overrides[field];
    Object.assign(overrides, set);
    if (reset.includes("expiresAt")) expiryEdit = undefined;
    if (set.expiresAt !== undefined) expiryEdit = { at, expiresAt: set.expiresAt };
  }

  return {
    revoked: latestBy(verdicts, ({ at }) => [at])?.kind === "revocation",
    overrides,
    expiryEdit,
    keyRotations: select(facts, "rotation", about).length,
  };
}
