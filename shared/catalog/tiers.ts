import type { Catalog, CatalogEntry } from "./catalog.js";

type TierMatch = CatalogEntry | { problem: string };

/** The plan that another system means by a tier: the plan with that id, else the only one with that tier. */
export function planForTier(catalog: Catalog, productId: string, tier: string): TierMatch {
  const product = catalog.product(productId);
  if (!product) return { problem: `product: The catalogue has no product ${productId}.` };

  const isNamed = (name: string | undefined): boolean => name?.toLowerCase() === tier.toLowerCase();
  const byId = product.plans.filter(({ id }) => isNamed(id));
  const [plan, ...others] = byId.length > 0 ? byId : product.plans.filter((one) => isNamed(one.tier));
  if (plan && others.length === 0) return { product, plan };

  const ids = (plan ? [plan, ...others] : product.plans).map(({ id }) => id).join(", ");
  return {
    problem: plan
      ? `tier: Several plans of ${productId} have the tier ${tier}. Name one by its id: ${ids}.`
      : `tier: The catalogue has no tier ${tier} in ${productId}. Its plans are: ${ids || "none"}.`,
  };
}
