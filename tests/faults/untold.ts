import { plans } from "../support/model/expectation.js";
import type { History } from "../support/model/index.js";
import type { Webhook } from "./providers.js";

interface Ping {
  type?: "upgrade" | "downgrade";
  sale_timestamp?: string;
  effective_as_of: string;
  purchase_ids: string[];
  old_plan: { tier: { name: string }; quantity: number };
}

/**
 * Gumroad's API shows a downgrade only once it is charged. If the membership ends first and the ping
 * is lost, nothing can tell of it, so the licence must end on the plan that was last paid for.
 * Gives each such history with that expectation.
 */
export function withoutUntoldDowngrades(lost: Webhook[]): Map<History, History> {
  const amended = new Map<History, History>();
  for (const { history, payload } of lost) {
    const { type, effective_as_of: dueAt, purchase_ids, old_plan } = payload as Ping;
    if (type !== "downgrade" || Date.parse(dueAt) > Date.now()) continue;
    const isOvertaken = (history.webhooks as Ping[]).some(
      (ping) =>
        (ping.sale_timestamp ?? "") >= dueAt ||
        (ping.type === "upgrade" && ping.purchase_ids.length > purchase_ids.length),
    );
    if (isOvertaken) continue;
    const plan = old_plan.tier.name.toLowerCase();
    const paidFor = { plan, seats: old_plan.quantity, scopes: plans[plan].scopes };
    amended.set(history, {
      ...history,
      expected: history.expected.map((licence) => ({ ...licence, ...paidFor })),
    });
  }
  return amended;
}
