import { parse as parseCookies } from "cookie";
import type { CookieOptions, Request } from "express";
import { z } from "zod";
import type { Core } from "../../shared/core.js";
import { hmac, randomToken, secretsMatch } from "../../shared/crypto/digests.js";
import { Refusal } from "../../shared/failures.js";
import { clientNetwork } from "../../shared/http/client-address.js";
import { createRateLimit } from "../../shared/http/rate-limit.js";
import { audit } from "../../shared/operators/audit.js";
import type { Operator } from "../../shared/operators/operator.js";
import { textField } from "../../shared/text/fields.js";

export const SESSION_COOKIE = "admin_session";
export const SESSION_HOURS = 12;
const FIRST_ADMIN = "admin";

export const credentialsSchema = z.object({
  password: z.string().max(1024),
  username: textField(64).optional(),
});

export interface Session {
  token: string;
  expiresAt: Date;
}

export interface Sessions {
  /** Ten wrong passwords from one address close it for up to a quarter of an hour. */
  open(request: Request, credentials: z.output<typeof credentialsSchema>, hours: number): Promise<Session>;
  operatorOf(request: Request): Promise<Operator | undefined>;
  close(request: Request): Promise<void>;
  cookieOptions: CookieOptions;
}

export function createSessions(core: Core): Sessions {
  const { sql, secrets, settings, clock } = core;
  const attempts = createRateLimit(core, { name: "admin-login", points: 10, seconds: 900 });
  // Keyed by both secrets, so changing either ends every session.
  const hashOf = (token: string): Buffer => hmac(secrets.SESSION_SECRET, secrets.ADMIN_PASSWORD, "\0", token);

  return {
    cookieOptions: {
      httpOnly: true,
      sameSite: "strict",
      secure: settings.PUBLIC_URL.startsWith("https:"),
      path: "/",
    },

    async open(request, { username, password }, hours) {
      await attempts.spend(clientNetwork(request));
      const isFirstAdmin =
        (username || FIRST_ADMIN) === FIRST_ADMIN && secretsMatch(password, secrets.ADMIN_PASSWORD);
      if (!isFirstAdmin) throw new Refusal("unauthorised", "The username or password is wrong.");
      await attempts.refund(clientNetwork(request));

      const operator: Operator = { name: FIRST_ADMIN, role: "admin" };
      const session = { token: randomToken(), expiresAt: new Date(clock().getTime() + hours * 3_600_000) };
      await sql`
        insert into admin_sessions (token_hash, operator, role, expires_at)
        values (${hashOf(session.token)}, ${operator.name}, ${operator.role}, ${session.expiresAt})`;
      await audit(core, operator, { action: "operator.login" });
      return session;
    },

    async operatorOf(request) {
      const token = tokenOf(request);
      if (!token) return undefined;
      const [operator] = await sql<Operator[]>`
        select operator as name, role from admin_sessions
        where token_hash = ${hashOf(token)} and expires_at > ${clock()}`;
      return operator;
    },

    async close(request) {
      await sql`delete from admin_sessions where token_hash = ${hashOf(tokenOf(request) ?? "")}`;
    },
  };
}

export function bearerToken(request: Request): string | undefined {
  return /^Bearer +(\S+)$/i.exec(request.get("authorization") ?? "")?.[1];
}

function tokenOf(request: Request): string | undefined {
  return bearerToken(request) ?? parseCookies(request.get("cookie") ?? "")[SESSION_COOKIE];
}
