import type { Request, RequestHandler, Response } from "express";
import type { Licensing } from "../client/licensing.js";
import { type Licence, limitOf } from "../licence.js";
import { type Denial, guard } from "./answers.js";
import type { Counter } from "./counter.js";
import { allowsReading, isWrite, paymentRequired } from "./policy.js";

export interface EntitlementOptions {
  /** Needed by `limitPerMonth`. */
  counter?: Counter;
  /** Added to every 403, for the app to link to. */
  upgradeUrl?: string;
  now?: () => Date;
  onError?: (error: unknown) => void;
}

type Quantity = (request: Request) => number | Promise<number>;

export interface Entitlements {
  /** 403 unless the licence has the scope. */
  requireScope(scope: string): RequestHandler;
  /** For a route that adds things: 403 if `count` so far, plus `adding` (default 1), is over the limit. */
  limitCount(name: string, count: Quantity, adding?: Quantity): RequestHandler;
  /** 403 once this calendar month's (UTC) allowance is spent. A request that the app fails costs nothing. */
  limitPerMonth(name: string, cost?: Quantity): RequestHandler;
}

const one: Quantity = () => 1;

/** With no `licensing`, which is vendor mode, every guard lets everything by. */
export function entitlements(licensing: Licensing | null, options: EntitlementOptions): Entitlements {
  const { counter, upgradeUrl, now = () => new Date(), onError = console.error } = options;

  function withLicence(
    judge: (licence: Licence, request: Request, response: Response) => Promise<Denial | undefined>,
  ): RequestHandler {
    return guard(async (request, response) => {
      if (!licensing) return undefined;
      const state = licensing.state.usable ? licensing.state : await licensing.check();
      const isAllowed = isWrite(request) ? state.usable : allowsReading(state);
      return isAllowed && state.licence ? judge(state.licence, request, response) : paymentRequired(state);
    });
  }

  function upgrade(code: string, problem: string, details: object): Denial {
    return {
      status: 403,
      code,
      message: `${problem} Upgrade your licence to go further.`,
      ...details,
      upgradeUrl,
    };
  }

  return {
    requireScope: (scope) =>
      withLicence(async ({ scopes }) =>
        scopes.includes(scope)
          ? undefined
          : upgrade("scope_required", `Your plan does not include ${scope}.`, { scope }),
      ),

    limitCount: (name, count, adding = one) =>
      withLicence(async (licence, request) => {
        const limit = limitOf(licence, name);
        if (limit === Number.POSITIVE_INFINITY) return undefined;
        const used = await measure(count, request, name);
        if (used + (await measure(adding, request, name)) <= limit) return undefined;
        return upgrade("limit_reached", `Your plan's limit for ${name} is ${limit}.`, { name, limit, used });
      }),

    limitPerMonth(name, cost = one) {
      if (!counter) {
        throw new TypeError("limitPerMonth needs the counter option, such as storeCounter(store).");
      }
      return withLicence(async (licence, request, response) => {
        const limit = limitOf(licence, name);
        const month = now().toISOString().slice(0, 7);
        const amount = await measure(cost, request, name);

        // Taking first and giving back means that requests in a race cannot share the last unit.
        const total = Number(await counter.add(name, month, amount));
        if (total <= limit) {
          response.once("finish", () => {
            if (response.statusCode >= 400) counter.add(name, month, -amount).catch(onError);
          });
          return undefined;
        }
        await counter.add(name, month, -amount);
        const problem = `Your plan's limit for ${name} is ${limit} a month.`;
        return upgrade("monthly_limit_reached", problem, { name, limit, used: total - amount });
      });
    },
  };
}

/** Database drivers give counts as text, and anything else that is not a count must not pass as zero. */
async function measure(quantity: Quantity, request: Request, name: string): Promise<number> {
  const given = String(await quantity(request));
  if (!/^\d{1,15}$/.test(given)) throw new TypeError(`A count of ${name} must be a whole number, 0 or more.`);
  return Number(given);
}
