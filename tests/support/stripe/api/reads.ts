import { DAY } from "../../stand-ins/time.js";
import { invoiceLinePayload } from "../payloads/invoice.js";
import { sessionLinePayload } from "../payloads/session.js";
import { subscriptionItemPayload } from "../payloads/subscription.js";
import type { ChargeRecord, Stored, StripeEvent, SubscriptionRecord } from "../records.js";
import { createdFilter, PAGING, page } from "./paging.js";
import { invalid, type Request, type Route } from "./request.js";
import * as resources from "./resources.js";

interface Listing<T> {
  /** Parameters that must equal a value of the record. */
  filters?: Record<string, (record: T) => string | null | undefined>;
  takes?: string[];
  where?(request: Request): (record: T) => boolean;
}

function list<T extends Stored>(
  path: string,
  resource: resources.Resource<T>,
  listing: Listing<T> = {},
): Route {
  const filters = Object.entries(listing.filters ?? {});
  return {
    on: `GET /v1/${path}`,
    takes: [
      ...PAGING,
      "created",
      ...filters.map(([name]) => name.replace(/\[.*/, "")),
      ...(listing.takes ?? []),
    ],
    answer(request) {
      const { params, ledgers } = request;
      const inRange = createdFilter(params);
      const wanted = listing.where?.(request) ?? (() => true);
      const given = filters
        .filter(([name]) => params.has(name))
        .map(([name, read]) => ({ read, value: params.get(name) }));
      return page(
        request,
        resource.newestFirst(ledgers),
        resource.render,
        ({ record }) =>
          given.every(({ read, value }) => read(record) === value) &&
          inRange(record.created) &&
          wanted(record),
      );
    },
  };
}

function listAndRetrieve<T extends Stored>(
  path: string,
  resource: resources.Resource<T>,
  listing?: Listing<T>,
): Route[] {
  return [
    list(path, resource, listing),
    { on: `GET /v1/${path}/:id`, answer: ({ ledgers, id }) => resource.retrieve(ledgers, id) },
  ];
}

const isRetained = (event: StripeEvent, now: number) => event.created >= now - 30 * DAY;

function wantedEvents({ params, now }: Request) {
  const types = params.list("types");
  const type = params.get("type");
  if (types.length > 20) throw invalid("types", "You may pass at most 20 types.");
  if (type && types.length > 0)
    throw invalid("types", "You may only specify one of these parameters: type, types.");
  const pattern = new RegExp(`^${(type ?? "*").replace(/[^\w*]/g, "\\$&").replaceAll("*", ".*")}$`);
  return (event: StripeEvent) =>
    isRetained(event, now) && pattern.test(event.type) && (types.length === 0 || types.includes(event.type));
}

function wantedSubscriptions({ params }: Request) {
  const wanted = params.get("status");
  return ({ status }: SubscriptionRecord) => {
    if (wanted === undefined) return status !== "canceled";
    if (wanted === "ended") return status === "canceled" || status === "incomplete_expired";
    return wanted === "all" || wanted === status;
  };
}

const byCharge = {
  filters: {
    charge: ({ charge }: { charge: ChargeRecord }) => charge.id,
    payment_intent: ({ charge }: { charge: ChargeRecord }) => charge.paymentIntent,
  },
};

export const reads: Route[] = [
  list("events", resources.events, { takes: ["type", "types"], where: wantedEvents }),
  ...listAndRetrieve("checkout/sessions", resources.sessions, {
    filters: {
      customer: (session) => session.customer,
      "customer_details[email]": (session) => session.buyer?.email,
      payment_intent: (session) => session.paymentIntent,
      payment_link: (session) => session.paymentLink,
      status: (session) => session.status,
      subscription: (session) => session.subscription,
    },
  }),
  {
    on: "GET /v1/checkout/sessions/:id/line_items",
    takes: PAGING,
    answer(request) {
      const { record, view } = resources.sessions.find(request.ledgers, request.id);
      return page(request, record.lines, (line) => sessionLinePayload(line, record, view));
    },
  },
  ...listAndRetrieve("invoices", resources.invoices, {
    filters: {
      customer: (invoice) => invoice.customer.id,
      status: (invoice) => invoice.status,
      subscription: (invoice) => invoice.subscription?.id,
    },
  }),
  {
    on: "GET /v1/invoices/:id/lines",
    takes: PAGING,
    answer(request) {
      const { record, view } = resources.invoices.find(request.ledgers, request.id);
      return page(request, record.lines, (line) => invoiceLinePayload(line, record, view));
    },
  },
  ...listAndRetrieve("invoice_payments", resources.invoicePayments, {
    filters: {
      invoice: (payment) => payment.invoice,
      "payment[payment_intent]": (payment) => payment.charge.paymentIntent,
      status: () => "paid",
    },
    where({ params }) {
      if (params.has("payment")) params.require("payment[type]");
      if (params.has("payment[charge]"))
        throw invalid("payment[charge]", "Received unknown parameter: payment[charge]", "parameter_unknown");
      const type = params.oneOf("payment[type]", ["payment_intent", "payment_record"]);
      return () => type !== "payment_record";
    },
  }),
  ...listAndRetrieve("subscriptions", resources.subscriptions, {
    filters: { customer: (subscription) => subscription.customer.id },
    takes: ["status"],
    where: wantedSubscriptions,
  }),
  {
    on: "GET /v1/subscription_items",
    takes: [...PAGING, "subscription"],
    answer(request) {
      const id = request.params.require("subscription");
      const { record, view } = resources.subscriptions.find(request.ledgers, id, "subscription");
      return page(request, record.items, (item) => subscriptionItemPayload(item, record, view));
    },
  },
  ...listAndRetrieve("customers", resources.customers, { filters: { email: (customer) => customer.email } }),
  ...listAndRetrieve("prices", resources.prices, {
    filters: { active: () => "true", product: (price) => price.product },
  }),
  ...listAndRetrieve("charges", resources.charges, {
    filters: { customer: (charge) => charge.customer, payment_intent: (charge) => charge.paymentIntent },
  }),
  ...listAndRetrieve("refunds", resources.refunds, byCharge),
  ...listAndRetrieve("disputes", resources.disputes, byCharge),
];
