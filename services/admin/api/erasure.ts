import { z } from "zod";
import { type Erasure, erasePerson, erasureSchema } from "../../../shared/erasure/erase.js";
import { Refusal } from "../../../shared/failures.js";
import { isId } from "../../../shared/licences/licence.js";
import { emailField } from "../../../shared/text/fields.js";
import type { Desk } from "../desk.js";
import { adminRoute } from "./route.js";

export function eraseCustomer(desk: Desk, id: string): Promise<Erasure> {
  return desk.perform("admin", { action: "customer.erase", target: id }, async () => {
    const { sql } = desk.core;
    const [customer] = isId(id)
      ? await sql<{ email: string }[]>`select email from customers where id = ${id}`
      : [];
    if (!customer) throw new Refusal("not_found", "There is no such customer.");
    return erasePerson(desk.core, customer.email);
  });
}

export const erasureRoutes = [
  adminRoute({
    method: "delete",
    path: "/users/:id",
    summary: "Erase a customer, their licences and every trace of them",
    role: "admin",
    reply: erasureSchema,
    handle: ({ param }, desk) => eraseCustomer(desk, param("id")),
  }),
  adminRoute({
    method: "post",
    path: "/erasures",
    summary: "Erase whoever has this address, whether or not they ever became a customer",
    role: "admin",
    body: z.strictObject({ email: emailField }),
    reply: erasureSchema,
    handle: ({ body }, desk) =>
      desk.perform("admin", { action: "customer.erase" }, () => erasePerson(desk.core, body.email)),
  }),
];
