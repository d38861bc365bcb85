import type { Command } from "commander";
import type { LicenceDetail } from "../../shared/licences/detail.js";
import { connectAdmin } from "../admin-client.js";
import { licenceText } from "../licence-text.js";
import { commaList, wholeNumber } from "../options.js";
import { print } from "../output.js";

interface MintOptions {
  email: string;
  product: string;
  plan: string;
  name?: string;
  organisation?: string;
  seats?: number;
  scopes?: string[];
  startsAt?: string;
  expiresAt?: string;
  notes?: string;
  mail: boolean;
  idempotencyKey?: string;
}

export function addMint(program: Command): void {
  program
    .command("mint")
    .description("issue a comp")
    .requiredOption("--email <address>", "the owner")
    .requiredOption("--product <id>", "a product in the catalogue")
    .requiredOption("--plan <id>", "one of its plans")
    .option("--name <name>", "the owner's name")
    .option("--organisation <name>", "the owner's organisation")
    .option("--seats <count>", "1 by default", wholeNumber)
    .option("--scopes <list>", "instead of the plan's, separated by commas", commaList)
    .option("--starts-at <time>", "an ISO date or time")
    .option("--expires-at <time>", 'an ISO date or time, or "never"; the plan\'s term by default')
    .option("--notes <text>", "for operators only")
    .option("--no-mail", "send the owner nothing")
    .option("--idempotency-key <key>", "makes the command safe to repeat")
    .action(async ({ mail, idempotencyKey, expiresAt, ...comp }: MintOptions, command: Command) => {
      const admin = await connectAdmin();
      const licence = await admin<LicenceDetail>("POST", "/licences", {
        body: { ...comp, expiresAt: expiresAt === "never" ? null : expiresAt, sendMail: mail },
        headers: idempotencyKey ? { "idempotency-key": encodeURIComponent(idempotencyKey) } : {},
      });
      print(command, licence, licenceText(licence));
    });
}
