/** Keeps one piece of text, a few kilobytes long, between runs of the app. */
export interface Store {
  /** `null` or `undefined` when nothing has been written. Throw if the text cannot be had just now. */
  read(): string | null | undefined | Promise<string | null | undefined>;
  write(text: string): unknown;
}

/** Forgets everything when the process ends. For tests. */
export function memoryStore(): Store {
  let kept: string | null = null;
  return {
    read: () => kept,
    write(text) {
      kept = text;
    },
  };
}

/** Keeps the text in `localStorage`, under `name`. */
export function browserStore(name: string): Store {
  return {
    read: () => localStorage.getItem(name),
    write: (text) => localStorage.setItem(name, text),
  };
}
