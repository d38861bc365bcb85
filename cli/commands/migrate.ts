import type { Command } from "commander";
import { loadSettings } from "../environment.js";
import { withCore } from "../local-database.js";
import { print } from "../output.js";

export function addMigrate(program: Command): void {
  program
    .command("migrate")
    .description("bring the database up to date, as serve does when it starts")
    .action(async (_options: unknown, command: Command) => {
      const rows = await withCore(
        await loadSettings(),
        async ({ sql }) => await sql<{ name: string }[]>`select name from schema_migrations order by name`,
      );
      const migrations = rows.map(({ name }) => name);
      print(command, { migrations }, `The database is up to date, at ${migrations.at(-1)}.`);
    });
}
