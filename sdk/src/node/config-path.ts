import { homedir } from "node:os";
import { join } from "node:path";

/** A path in the folder where this system keeps a user's settings, such as `~/.config/inkwell/licence.json`. */
export function configPath(app: string, file = "licence.json"): string {
  return join(settingsFolder(), app, file);
}

function settingsFolder(): string {
  // Not APPDATA: a roaming profile would carry one machine's lease to another.
  if (process.platform === "win32") return process.env.LOCALAPPDATA || join(homedir(), "AppData", "Local");
  if (process.platform === "darwin") return join(homedir(), "Library", "Application Support");
  return process.env.XDG_CONFIG_HOME || join(homedir(), ".config");
}
