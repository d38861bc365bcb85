import { adminClient } from "./admin-client.js";
import type { Keypost } from "./keypost.js";

let operators = 0;

/** Adds a named operator, and gives their credentials with a client that signs in as them. */
export async function addOperator(keypost: Keypost, role: "admin" | "ops") {
  operators += 1;
  const [name, password] = [`${role}-${operators}`, `a long password ${operators}`];
  await keypost.admin.post("/operators", { name, role, password });
  return { name, password, client: adminClient(keypost.url, password, name) };
}
