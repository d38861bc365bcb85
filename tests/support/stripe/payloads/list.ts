import type { Json } from "../records.js";

/** A list inside another object holds only its first entries. */
export function embeddedList<T>(all: T[], render: (entry: T) => Json, url: string, limit = 10) {
  return {
    object: "list",
    data: all.slice(0, limit).map(render),
    has_more: all.length > limit,
    total_count: all.length,
    url,
  };
}
