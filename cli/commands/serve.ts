import { type Command, InvalidArgumentError } from "commander";
import { type Role, roles } from "../../shared/config/roles.js";
import { secretsPath } from "../../shared/config/secrets.js";
import { loadSettings } from "../environment.js";
import { commaList } from "../options.js";
import { stopRequested } from "../shutdown.js";

export function addServe(program: Command): void {
  program
    .command("serve")
    .description("migrate, then run the server until SIGTERM")
    .option("--role <roles>", `some of ${roles.join(",")} (default: all)`, parseRoles)
    .action(async ({ role }: { role?: Role[] }) => {
      const stopping = stopRequested();
      const settings = await loadSettings();
      const { startServer } = await import("../server.js");
      const server = await startServer(settings, { roles: role });
      const { log } = server.core;
      if (!settings.ADMIN_PASSWORD)
        log.info({ file: secretsPath(settings) }, "the admin password is in this file");

      await stopping;
      log.info("draining");
      await server.close();
      log.info("stopped");
      // A queue that is unreachable can leave a socket retrying.
      process.exit();
    });
}

function parseRoles(text: string, earlier: Role[] = []): Role[] {
  const chosen = commaList(text).map((name) => roles.find((role) => role === name));
  if (chosen.length === 0 || chosen.includes(undefined)) {
    throw new InvalidArgumentError(`The roles are ${roles.join(", ")}.`);
  }
  return [...earlier, ...chosen.filter((role) => role !== undefined)];
}
