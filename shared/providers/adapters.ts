import type { Settings } from "../config/settings.js";
import { createGumroadAdapter } from "./gumroad/adapter.js";
import { translateRehearsal } from "./rehearsal.js";
import { createStripeAdapter } from "./stripe/adapter.js";
import type { Adapter } from "./translation.js";

/** By the `provider` of a stored event. */
export function createAdapters(settings: Settings): Record<string, Adapter> {
  return {
    stripe: createStripeAdapter(settings),
    gumroad: createGumroadAdapter(settings),
    rehearsal: translateRehearsal,
  };
}
