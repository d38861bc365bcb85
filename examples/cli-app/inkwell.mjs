// A command-line app that needs a licence: node inkwell.mjs activate KEY | status | export | deactivate
import { readFileSync } from "node:fs";
import { hostname } from "node:os";
import { Licensing } from "keypost-sdk";
import { configPath, fileStore, machineId } from "keypost-sdk/node";

const licensing = new Licensing({
  product: "inkwell",
  server: process.env.KEYPOST_URL ?? "http://127.0.0.1:8080",
  // A real app compiles these in, so that they cannot be swapped.
  publicKeys: JSON.parse(readFileSync(new URL("jwks.json", import.meta.url), "utf8")),
  store: fileStore(configPath("inkwell")),
  deviceId: await machineId("inkwell"),
  device: { hostname: hostname(), os: process.platform, appVersion: "1.0.0" },
});

const commands = {
  async activate(key) {
    const outcome = await licensing.activate(key);
    if (!outcome.ok) fail(outcome.message);
    console.log(`Activated ${outcome.state.maskedKey}.`);
  },

  async status() {
    const { status, licence, message } = await licensing.check();
    console.log(`${status}: ${message ?? `${licence.tier} licence`}`);
  },

  async export() {
    const { usable, message } = await licensing.check();
    if (!usable) fail(message);
    if (!licensing.hasScope("export-stems")) fail("Your plan does not include exporting.");
    console.log("Exported.");
  },

  async deactivate() {
    const outcome = await licensing.deactivate();
    if (!outcome.ok) fail(outcome.message);
    console.log("Deactivated.");
  },
};

function fail(message) {
  console.error(message);
  process.exit(1);
}

const [command, ...words] = process.argv.slice(2);
if (!Object.hasOwn(commands, command)) fail("Usage: inkwell activate KEY | status | export | deactivate");
await commands[command](words.join(" "));
