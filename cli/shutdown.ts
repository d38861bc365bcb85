/** Resolves on the first SIGTERM or SIGINT. Later ones are ignored, since npm passes each on a second time. */
export function stopRequested(): Promise<void> {
  return new Promise((resolve) => {
    for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, () => resolve());
  });
}
