import { accessSync, constants } from "node:fs";
import { delimiter, join } from "node:path";
import { describe, test } from "vitest";

const commands = {
  "redis-server": ["redis-server"],
  chromium: ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"],
};

export type Program = keyof typeof commands;

/** The program's full path, if it is on the PATH. */
export function findProgram(program: Program): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter).filter(Boolean);
  return commands[program].flatMap((name) => folders.map((folder) => join(folder, name))).find(isExecutable);
}

/** Tests that need a program npm cannot install. Without it they are skipped aloud, or fail in CI. */
export function describeWith(program: Program, name: string, tests: () => void): void {
  if (findProgram(program)) {
    describe(name, tests);
    return;
  }
  const reason = `${program} is not on the PATH`;
  test(name, (context) => {
    if (process.env.CI === "true") throw new Error(`${reason}, and CI must run every test.`);
    process.stderr.write(`\nSKIPPED "${name}": ${reason}. Install it to run these tests.\n`);
    context.skip(reason);
  });
}

function isExecutable(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
