import { z } from "zod";

/** Kept exactly as sent, since an app compares it with its lease. It must also fit in a URL's path. */
export const deviceIdField = z
  .string()
  .min(1)
  .max(255)
  .refine((id) => id.isWellFormed() && !/\p{Cc}|^\.\.?$/u.test(id), "Not usable as a device's id")
  .describe("Any stable text that tells this device from the owner's others.");
