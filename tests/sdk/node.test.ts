import { mkdir, readdir, stat } from "node:fs/promises";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { fileStore, machineId } from "../../sdk/src/node/index.js";
import { tempFolder } from "../support/temp-folder.js";

describe("fileStore", () => {
  test("makes its folder, and keeps the file to its user", async () => {
    const path = join(await tempFolder(), "inkwell", "licence.json");
    const store = fileStore(path);
    expect(await store.read()).toBeNull();
    await store.write("kept");
    expect(await store.read()).toBe("kept");
    expect((await stat(path)).mode & 0o777).toBe(0o600);
  });

  test("never shows half a write", async () => {
    const folder = await tempFolder();
    const store = fileStore(join(folder, "licence.json"));
    const texts = [..."abcdefgh"].map((letter) => letter.repeat(100_000));
    const seen = await Promise.all(
      texts.map(async (text) => {
        await store.write(text);
        return store.read();
      }),
    );
    expect(seen.every((text) => texts.includes(text as string))).toBe(true);
    expect(await readdir(folder)).toEqual(["licence.json"]);
  });

  test("does not take a failure for an empty store, and leaves no draft", async () => {
    const folder = await tempFolder();
    await mkdir(join(folder, "licence.json"));
    const store = fileStore(join(folder, "licence.json"));
    await expect(store.read()).rejects.toThrow(/EISDIR/);
    await expect(store.write("text")).rejects.toThrow();
    expect(await readdir(folder)).toEqual(["licence.json"]);
  });
});

describe("machineId", () => {
  const uuid = "6F1D2C3B-4A59-4E68-9B7A-0C1D2E3F4A5B";
  const hex = "0123456789abcdef0123456789abcdef";

  /** Answers for files and programs whose path ends in one of the names. */
  function system(platform: string, answers: Record<string, string>) {
    const answer = async (path: string) => {
      const found = Object.entries(answers).find(([name]) => path.endsWith(name));
      if (!found) throw new Error("ENOENT");
      return found[1];
    };
    return { platform, read: answer, run: answer };
  }

  test("hashes the same id alike from macOS and Windows", async () => {
    const ioreg = `  "IOPlatformSerialNumber" = "C02"\n  "IOPlatformUUID" = "${uuid}"\n`;
    const reg = `\r\nHKEY_LOCAL_MACHINE\\SOFTWARE\r\n    MachineGuid    REG_SZ    ${uuid.toLowerCase()}\r\n`;
    const onMac = await machineId("inkwell", system("darwin", { ioreg }));
    expect(onMac).toMatch(/^[\da-f]{64}$/);
    expect(await machineId("inkwell", system("win32", { "reg.exe": reg }))).toBe(onMac);
  });

  test("never changes for a machine, as that would cost its user a place, and differs by product", async () => {
    const linux = system("linux", { "/etc/machine-id": `${hex}\n` });
    expect(await machineId("inkwell", linux)).toBe(
      "a29746eb9e3e8c27337f0b5110d7a3c95ca6b5766e614da461eb9f87878338c5",
    );
    expect(await machineId("quill", linux)).not.toBe(await machineId("inkwell", linux));
  });

  test("falls back to D-Bus's id, and then to none", async () => {
    const unset = { "/etc/machine-id": "uninitialized\n" };
    expect(await machineId("inkwell", system("linux", { ...unset, "dbus/machine-id": hex }))).toBeDefined();
    expect(await machineId("inkwell", system("linux", unset))).toBeUndefined();
    expect(await machineId("inkwell", system("win32", {}))).toBeUndefined();
  });
});
