import { execFile } from "node:child_process";
import { cp, mkdir, readdir, symlink, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { tempFolder } from "../support/temp-folder.js";

const root = join(import.meta.dirname, "../..");

async function run(cwd: string, program: string, ...args: string[]) {
  // Under `npm test`, npm's own variables would point these commands back at the checkout.
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^npm_/i.test(name)));
  const { stdout } = await promisify(execFile)(program, args, { cwd, env }).catch((error) => {
    throw new Error(`${error.message}${error.stdout}`);
  });
  return stdout.trim();
}

/** Packs an unbuilt copy, so that the package has to build itself and other tests keep their sdk/dist. */
async function pack(destination: string) {
  const checkout = await tempFolder();
  await cp(join(root, "sdk"), join(checkout, "sdk"), {
    recursive: true,
    filter: (p) => basename(p) !== "dist",
  });
  await cp(join(root, "tsconfig.json"), join(checkout, "tsconfig.json"));
  await symlink(join(root, "node_modules"), join(checkout, "node_modules"));
  await run(checkout, "npm", "pack", "./sdk", "--pack-destination", destination);
}

test("the packed SDK installs alone, and works from ES modules, CommonJS and TypeScript", async () => {
  const app = join(await tempFolder(), "app");
  await mkdir(app);
  await writeFile(join(app, "package.json"), '{"type":"module"}');
  await pack(app);
  const [tarball = ""] = (await readdir(app)).filter((name) => name.endsWith(".tgz"));
  await run(app, "npm", "install", "--offline", "--no-audit", "--no-fund", `./${tarball}`);

  expect(await readdir(join(app, "node_modules"))).toEqual([".package-lock.json", "keypost-sdk"]);
  expect(await readdir(join(app, "node_modules/keypost-sdk"))).toEqual([
    "LICENSE",
    "README.md",
    "dist",
    "package.json",
    "vectors",
  ]);

  await writeFile(
    join(app, "app.cjs"),
    `const { product, publicKeys, accepted: [{ file, now }] } = require("keypost-sdk/vectors/licence-files.json");
     Promise.all([
       require("keypost-sdk").verifyLicenceFile(file, { product, publicKeys, now }),
       import("keypost-sdk/node"),
       import("keypost-sdk/express"),
     ]).then(([verdict, ...entries]) => console.log(verdict.status, entries.flatMap(Object.keys).join(" ")));`,
  );
  expect(await run(app, process.execPath, "app.cjs")).toBe(
    "active configPath fileStore machineId licenceGate storeCounter",
  );

  await writeFile(
    join(app, "app.ts"),
    `import { Licensing, type Status } from "keypost-sdk";
     import { fileStore } from "keypost-sdk/node";
     import vectors from "keypost-sdk/vectors/licence-files.json" with { type: "json" };
     const licensing = new Licensing({ product: "inkwell", publicKeys: vectors.publicKeys, store: fileStore("x") });
     export const status: Status = (await licensing.check()).status;
     // @ts-expect-error: there is no such status
     export const wrong = status === "expired";`,
  );
  const tsc = join(root, "node_modules/.bin/tsc");
  expect(await run(app, tsc, "--strict", "--noEmit", "--module", "nodenext", "app.ts")).toBe("");
});
