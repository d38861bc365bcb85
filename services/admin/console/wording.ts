import type { Catalog } from "../../../shared/catalog/catalog.js";
import type { Limits } from "../../../shared/licensing/terms.js";

export function capitalised(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** `autoRenews` and `key-replaced` become "auto renews" and "key replaced". */
export function inWords(name: string): string {
  return name.replace(/[A-Z]/g, " $&").replace(/[-_]/g, " ").toLowerCase().trim();
}

export function figure(count: number): string {
  return count.toLocaleString("en-GB");
}

export function plural(count: number, noun: string): string {
  return count === 1 ? noun : `${noun}s`;
}

export function counted(count: number, noun: string): string {
  return `${figure(count)} ${plural(count, noun)}`;
}

/** Falls back on the id, since a licence outlives its product's place in the catalogue. */
export function productName(catalog: Catalog, product: string): string {
  return catalog.product(product)?.name ?? product;
}

export function planName(catalog: Catalog, { product, plan }: { product: string; plan: string }): string {
  return `${productName(catalog, product)} ${catalog.entry(product, plan)?.plan.name ?? plan}`;
}

/** For a menu whose values are `product/plan`. */
export function planOptions(catalog: Catalog): [string, string][] {
  return catalog.entries.map(({ product, plan }) => [
    `${product.id}/${plan.id}`,
    `${product.name} ${plan.name}`,
  ]);
}

export function describeLimits(limits: Limits): string {
  const amount = (limit: number | null): string => (limit === null ? "unlimited" : figure(limit));
  return Object.entries(limits)
    .map(
      ([name, limit]) =>
        `${name}: ${limit && typeof limit === "object" ? `${amount(limit.perMonth)} a month` : amount(limit as number | null)}`,
    )
    .join(", ");
}
