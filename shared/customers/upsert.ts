import { v7 as uuid } from "uuid";
import type { Queryable } from "../db/connect.js";
import type { Owner } from "../licensing/terms.js";
import type { Instant } from "../licensing/time.js";

/** The id of the customer at this address. A purchase fills in what is missing and overwrites nothing. */
export async function upsertCustomer(sql: Queryable, owner: Owner, now: Instant): Promise<string> {
  const organisationId = owner.organisation && (await upsertOrganisation(sql, owner.organisation));
  const [customer] = await sql<[{ id: string }]>`
    insert into customers (id, email, name, organisation_id, created_at)
    values (${uuid()}, ${owner.email}, ${owner.name}, ${organisationId}, ${now})
    on conflict (email) do update set
      name = coalesce(customers.name, excluded.name),
      organisation_id = coalesce(customers.organisation_id, excluded.organisation_id)
    returning id`;
  return customer.id;
}

/** Names match whatever their case. */
export async function upsertOrganisation(sql: Queryable, name: string): Promise<string> {
  const [organisation] = await sql<[{ id: string }]>`
    insert into organisations (id, name) values (${uuid()}, ${name})
    on conflict (lower(name)) do update set name = organisations.name
    returning id`;
  return organisation.id;
}
