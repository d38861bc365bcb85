import { mkdir, readFile, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { z } from "zod";

const tokenSchema = z.object({ token: z.string(), expiresAt: z.string() });

export type Token = z.output<typeof tokenSchema>;

function tokensPath(): string {
  return join(process.env.XDG_CONFIG_HOME || join(homedir(), ".config"), "keypost", "tokens.json");
}

/** Tokens are kept by server, so one is never sent to another. */
async function liveTokens(): Promise<Record<string, Token>> {
  const stored = await readFile(tokensPath(), "utf8")
    .then(JSON.parse)
    .catch(() => ({}));
  const tokens = z.record(z.string(), tokenSchema).catch({}).parse(stored);
  return Object.fromEntries(
    Object.entries(tokens).filter(([, { expiresAt }]) => Date.parse(expiresAt) > Date.now()),
  );
}

export async function savedToken(url: string): Promise<string | undefined> {
  return (await liveTokens())[url]?.token;
}

export async function saveToken(url: string, token: Token): Promise<void> {
  await mkdir(dirname(tokensPath()), { recursive: true, mode: 0o700 });
  await writeFile(tokensPath(), JSON.stringify({ ...(await liveTokens()), [url]: token }), { mode: 0o600 });
}
