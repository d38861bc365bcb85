import { z } from "zod";
import { type Route, routesFor } from "../../../shared/http/route.js";
import type { OperatorRole } from "../../../shared/operators/operator.js";
import type { Desk } from "../desk.js";

interface Guarded {
  /** The least role that may call it. */
  role: OperatorRole;
}

export type AdminRoute = Route<Desk> & Guarded;

export const adminRoute = routesFor<Desk, Guarded>();

export const retriedSchema = z.object({ retried: z.int() });
