import type { Command } from "commander";
import { readCatalogFile } from "../../shared/catalog/file.js";
import type { CatalogDocument } from "../../shared/catalog/schema.js";
import { connectAdmin } from "../admin-client.js";
import { print } from "../output.js";

export function addCatalog(program: Command): void {
  const catalog = program.command("catalog").description("apply or export the catalogue");

  catalog
    .command("apply")
    .description("replace the catalogue; licences already sold keep their terms")
    .argument("<file>", "JSON")
    .action(async (file: string, _options: unknown, command: Command) => {
      const body = await readCatalogFile(file);
      const admin = await connectAdmin();
      const applied = await admin<CatalogDocument>("PUT", "/catalog", { body });
      const plans = applied.products.flatMap(({ id, plans }) => plans.map((plan) => `${id}/${plan.id}`));
      print(command, applied, `Applied. Plans: ${plans.join(", ") || "none"}.`);
    });

  catalog
    .command("export")
    .description("print the catalogue as JSON")
    .action(async (_options: unknown, command: Command) => {
      const admin = await connectAdmin();
      const document = await admin<CatalogDocument>("GET", "/catalog");
      print(command, document, JSON.stringify(document, null, 2));
    });
}
