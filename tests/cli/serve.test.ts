import { readFile, stat, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { expect, test } from "vitest";
import { testCatalog } from "../support/catalog.js";
import { runCli, runCliJson, serveCli } from "../support/cli.js";
import { newEmail, ownKeypost } from "../support/keypost.js";
import { tempFolder } from "../support/temp-folder.js";

test("with nothing set it serves, rehearses a sale, survives kill -9 and stops cleanly", async () => {
  const cwd = await tempFolder();
  await writeFile(join(cwd, "catalog.json"), JSON.stringify(testCatalog));
  await writeFile(join(cwd, ".env"), "CATALOG_FILE=catalog.json\n");
  const first = await serveCli({ cwd });
  const beside = ({ url }) => ({ cwd, env: { PORT: new URL(url).port } });

  const sold = await runCliJson(["simulate", "cloud/plus", "--seats", "3"], beside(first));
  expect(sold).toMatchObject({ plan: "plus", seats: 3, test: true, mails: [{ status: "sent" }] });
  expect(await readFile(join(cwd, `.keypost/outbox/${sold.mails[0].id}.eml`), "utf8")).toContain(sold.key);
  expect((await stat(join(cwd, ".keypost/secrets.env"))).mode & 0o777).toBe(0o600);

  await first.stop("SIGKILL");
  const second = await serveCli({ cwd });
  expect(await runCliJson(["licences", "show", sold.key], beside(second))).toMatchObject({ file: sold.file });
  expect(await second.stop()).toMatchObject({ code: 0, stderr: "" });
  await expect(stat(join(cwd, ".keypost/postgres/postmaster.pid"))).rejects.toThrow("ENOENT");

  const alone = await runCliJson(["simulate"], beside(second));
  expect(alone).toMatchObject({ plan: "pro", mails: [{ status: "sent" }] });
  const mail = `.keypost/outbox/${alone.mails[0].id}.eml`;
  expect(await runCliJson(["verify", mail], beside(second))).toMatchObject({
    valid: true,
    claims: { sub: alone.id },
  });
});

test("a worker killed while Postmark hangs loses no mail", async () => {
  const keypost = await ownKeypost({ roles: ["webhooks", "admin"] });
  const worker = await serveCli({ cwd: keypost.dataDir, env: keypost.env }, ["--role", "workers"]);
  expect((await fetch(`${worker.url}/api/admin/licences`)).status).toBe(404);

  keypost.postmark.fail("hang", 1);
  const email = newEmail();
  await keypost.admin.post("/licences", { email, product: "cloud", plan: "basic" });
  await expect.poll(() => keypost.postmark.calls.length).toBe(1);
  await worker.stop("SIGKILL");

  await keypost.addServer(["workers"]);
  await keypost.settled();
  expect(keypost.mailsTo(email)).toHaveLength(1);
});

test("start-up stops and names what is wrong", async () => {
  const { env, url, dataDir: cwd } = await ownKeypost({ roles: ["admin"] });
  await writeFile(join(cwd, "wrong.json"), '{"products":[{"id":"inkwell"}]}');
  const cases: [Record<string, string>, string][] = [
    [{ PORT: "eighty" }, "PORT: Expected a whole number"],
    [{ PORT: new URL(url).port }, "already in use"],
    [{ CATALOG_FILE: "wrong.json" }, "products[0].name: "],
    [{ DATABASE_URL: "postgres://keypost@127.0.0.1:1/keypost" }, "DATABASE_URL: Could not connect"],
    [{ KMS_KEY_ID: "alias/missing" }, "KMS_KEY_ID: "],
  ];
  for (const [wrong, named] of cases) {
    const { code, stderr } = await runCli(["serve"], { cwd, env: { ...env, ...wrong } });
    expect([code, stderr]).toEqual([1, expect.stringContaining(named)]);
    expect(stderr).not.toMatch(/^\s+at /m);
  }
  expect(await runCliJson(["migrate"], { cwd, env })).toEqual({
    migrations: expect.arrayContaining(["001_core.sql"]),
  });
});
