const SHOWN = 4;

/** Hides all but the last four characters, and those too if they are over a third of the key. */
export function maskKey(key: string): string {
  const text = key.trim();
  const hidden = text.length >= 3 * SHOWN ? text.length - SHOWN : text.length;
  return text.slice(0, hidden).replace(/[^-]/g, "•") + text.slice(hidden);
}

/** Compares as the server does, whatever the case, spaces, dashes, or O/0 and I/L/1 mix-ups. */
export function isSameKey(a: string, b: string): boolean {
  return normalise(a) === normalise(b);
}

function normalise(key: string): string {
  return key
    .normalize("NFKC")
    .toUpperCase()
    .replace(/[^\p{L}\p{N}]/gu, "")
    .replaceAll("O", "0")
    .replace(/[IL]/g, "1");
}
