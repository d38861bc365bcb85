import { z } from "zod";
import { routesFor } from "../../../shared/http/route.js";
import { timeOutput } from "../../../shared/licences/view.js";
import { credentialsSchema, SESSION_COOKIE, SESSION_HOURS, type Sessions } from "../sessions.js";

const TOKEN_HOURS = 1;

const route = routesFor<Sessions>();

/** The only admin routes that need no session. */
export const signInRoutes = [
  route({
    method: "post",
    path: "/login",
    summary: "Start a 12-hour session, kept in a cookie",
    body: credentialsSchema,
    reply: z.object({ expiresAt: timeOutput }),
    async handle({ body, request, response }, sessions) {
      const { token, expiresAt } = await sessions.open(request, body, SESSION_HOURS);
      response.cookie(SESSION_COOKIE, token, sessions.cookieOptions);
      return { expiresAt: expiresAt.toISOString() };
    },
  }),
  route({
    method: "post",
    path: "/logout",
    summary: "End the session or token that the request carries",
    reply: z.object({ signedOut: z.literal(true) }),
    async handle({ request, response }, sessions) {
      await sessions.close(request);
      response.clearCookie(SESSION_COOKIE, sessions.cookieOptions);
      return { signedOut: true as const };
    },
  }),
  route({
    method: "post",
    path: "/tokens",
    summary: "Get a one-hour Bearer token",
    body: credentialsSchema,
    reply: z.object({ token: z.string(), expiresAt: timeOutput }),
    async handle({ body, request }, sessions) {
      const { token, expiresAt } = await sessions.open(request, body, TOKEN_HOURS);
      return { token, expiresAt: expiresAt.toISOString() };
    },
  }),
];
