// Installs and builds whatever is missing or out of date. It runs before any package is installed.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const sources = ["cli", "services", "workers", "shared", "sdk/src", "tsconfig.json", "sdk/tsconfig.json"];
const outputs = ["dist", "sdk/dist"];
const installStamp = "node_modules/.keypost-installed";
const buildStamp = "dist/.built";

process.chdir(fileURLToPath(new URL("..", import.meta.url)));
checkNode();

const lockfile = digest(`${process.platform} ${process.arch} ${readFileSync("package-lock.json", "utf8")}`);
if (read(installStamp) !== lockfile) {
  if (!isInstalled()) {
    npm("Installing packages", ["ci", "--include=dev", "--include=optional", "--no-audit", "--no-fund"]);
  }
  writeFileSync(installStamp, lockfile);
}

const source = digest(lockfile + sources.flatMap(describeFiles).join("\n"));
if (read(buildStamp) !== source || !outputs.every(existsSync)) {
  for (const folder of outputs) rmSync(folder, { recursive: true, force: true });
  npm("Building", ["run", "build"]);
  writeFileSync(buildStamp, source);
}

function checkNode() {
  const needed = JSON.parse(readFileSync("package.json", "utf8")).engines.node.replace(">=", "");
  if (process.versions.node.localeCompare(needed, "en", { numeric: true }) < 0) {
    fail(
      `Keypost needs Node.js ${needed} or later, and this is ${process.versions.node}. See https://nodejs.org.`,
    );
  }
}

/** Whether someone's own `npm ci` or `npm install` has already done the work, going by npm's record. */
function isInstalled() {
  const record = read("node_modules/.package-lock.json");
  if (!record) return false;
  const installed = JSON.parse(record).packages;
  const wanted = Object.entries(JSON.parse(readFileSync("package-lock.json", "utf8")).packages);
  return wanted.every(([path, { version, optional, os, cpu, libc }]) => {
    if (installed[path]) return installed[path].version === version;
    const isForThisMachine = os?.includes(process.platform) && cpu?.includes(process.arch);
    return path === "" || (optional && (!isForThisMachine || libc || path.includes("musl")));
  });
}

/** Changes when a file is edited, added or removed. */
function describeFiles(path) {
  if (!existsSync(path)) return [];
  const stats = statSync(path);
  if (!stats.isDirectory()) return [`${path} ${stats.size} ${stats.mtimeMs}`];
  return readdirSync(path).flatMap((name) => describeFiles(join(path, name)));
}

/** Shows npm's output only if it fails. Progress goes to stderr, as stdout belongs to the command that follows. */
function npm(activity, args) {
  console.error(`${activity}…`);
  const { status, stdout, stderr, error } = spawnSync("npm", args, {
    encoding: "utf8",
    maxBuffer: Infinity,
    shell: process.platform === "win32",
  });
  if (status !== 0) fail(`${error ? error.message : stdout + stderr}\n"npm ${args.join(" ")}" failed.`);
}

function read(path) {
  return existsSync(path) ? readFileSync(path, "utf8") : undefined;
}

function digest(text) {
  return createHash("sha256").update(text).digest("hex");
}

function fail(message) {
  console.error(message);
  process.exit(1);
}
