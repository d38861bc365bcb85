import type { Router } from "express";
import type { Core } from "../../shared/core.js";
import { adminApi } from "./api/router.js";
import { HOME } from "./console/route.js";
import { adminConsole } from "./console/router.js";
import { createSessions } from "./sessions.js";

export function mountAdmin(app: Router, core: Core): void {
  const sessions = createSessions(core);
  app.use("/api/admin", adminApi(core, sessions));
  app.use(HOME, adminConsole(core, sessions));
}
