/** Admits `perSecond` calls in any second of `milliseconds`; with no limit, admits all. */
export function rateLimit(
  perSecond: number | undefined,
  milliseconds: () => number = Date.now,
): () => boolean {
  let admitted: number[] = [];
  return () => {
    if (perSecond === undefined) return true;
    const now = milliseconds();
    admitted = admitted.filter((time) => time > now - 1000);
    if (admitted.length >= perSecond) return false;
    admitted.push(now);
    return true;
  };
}
