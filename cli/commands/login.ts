import type { Command } from "commander";
import { requestToken, serverUrl } from "../admin-client.js";
import { loadClientSettings } from "../environment.js";
import { print } from "../output.js";
import { askPassword } from "../password.js";
import { saveToken } from "../tokens.js";

export function addLogin(program: Command): void {
  program
    .command("login")
    .description(
      "get a one-hour token for the server at KEYPOST_URL; the password is read from standard input",
    )
    .option("--username <name>", "an operator other than the first admin")
    .action(async ({ username }: { username?: string }, command: Command) => {
      const settings = await loadClientSettings();
      const url = serverUrl(settings);
      const password = (!username && settings.ADMIN_PASSWORD) || (await askPassword(`Password for ${url}: `));
      const token = await requestToken(url, { username, password });
      await saveToken(url, token);
      print(command, token, `Signed in to ${url} until ${token.expiresAt}.`);
    });
}
