import { execFile } from "node:child_process";
import { createHmac } from "node:crypto";
import { readFile } from "node:fs/promises";
import { win32 } from "node:path";
import { promisify } from "node:util";

/** The ways of asking the operating system. */
interface System {
  platform: string;
  read(path: string): Promise<string>;
  run(program: string, args: string[]): Promise<string>;
}

const thisSystem: System = {
  platform: process.platform,
  read: (path) => readFile(path, "utf8"),
  async run(program, args) {
    return (await promisify(execFile)(program, args, { timeout: 10_000, windowsHide: true })).stdout;
  },
};

/**
 * The operating system's id for this machine, hashed with the product's so that it reveals nothing and
 * differs between products. `undefined` where there is none, as in most containers.
 */
export async function machineId(product: string, system: System = thisSystem): Promise<string | undefined> {
  for (const [ask, pattern] of sources(system)) {
    const id = pattern.exec(await ask().catch(() => ""))?.[1];
    if (id) return createHmac("sha256", id.toLowerCase()).update(`keypost:${product}`).digest("hex");
  }
  return undefined;
}

/** Programs are named in full, so that nothing on the PATH can answer in their place. */
function sources({ platform, read, run }: System): [ask: () => Promise<string>, pattern: RegExp][] {
  if (platform === "darwin") {
    const args = ["-rd1", "-c", "IOPlatformExpertDevice"];
    return [[() => run("/usr/sbin/ioreg", args), /"IOPlatformUUID" = "([\da-f-]{36})"/i]];
  }
  if (platform === "win32") {
    const reg = win32.join(process.env.SystemRoot ?? "C:\\Windows", "System32", "reg.exe");
    // Without /reg:64, a 32-bit app is shown a part of the registry that lacks the value.
    const args = ["query", "HKLM\\SOFTWARE\\Microsoft\\Cryptography", "/v", "MachineGuid", "/reg:64"];
    return [[() => run(reg, args), /MachineGuid\s+REG_SZ\s+\{?([\da-f-]{36})/i]];
  }
  return ["/etc/machine-id", "/var/lib/dbus/machine-id"].map((path) => [
    () => read(path),
    /^([\da-f]{32})\s*$/,
  ]);
}
