import type { Command } from "commander";
import { loadSettings } from "../environment.js";
import { licenceText } from "../licence-text.js";
import { withCore } from "../local-database.js";
import { wholeNumber } from "../options.js";
import { print } from "../output.js";
import type { Rehearsal } from "../rehearse.js";

export function addSimulate(program: Command): void {
  program
    .command("simulate")
    .description("rehearse a sale: a test licence is signed and mailed as a real one would be")
    .argument("[plan]", "as product/plan; the catalogue's first by default")
    .option("--email <address>", "who gets the mail; needed when mail is really sent")
    .option("--name <name>", "the buyer's name")
    .option("--seats <count>", "the quantity bought", wholeNumber, 1)
    .action(async (plan: string | undefined, options: Rehearsal, command: Command) => {
      const { rehearse } = await import("../rehearse.js");
      const { licence, mail } = await withCore(await loadSettings(), (core) =>
        rehearse(core, { ...options, plan }),
      );
      print(command, licence, `${licenceText(licence)}\n\nMail: ${mail}`);
    });
}
