import { posix } from "node:path";
import type { Request } from "express";

interface RouteList {
  /** True if the request is on the list however its path is read. For letting requests through. */
  surelyHas(request: Request): boolean;
  /** True if it is on the list under any reading. For stopping them. */
  mayHave(request: Request): boolean;
}

const routeSyntax = /^(?:(?<method>[A-Z]+) )?(?<path>(?:\/[^\s/*?]*)*?)(?<below>\/\*)?$/;

/** Routes look like `/login`, `POST /api/users/:id` or `/api/*`. Case and a last slash matter no more than to Express. */
export function routeList(option: string, routes: readonly string[]): RouteList {
  const tests = routes.map((route) => compile(option, route));
  const has = (request: Request) => (path: string) => tests.some((test) => test(request.method, path));
  return {
    surelyHas: (request) => readings(request).every(has(request)),
    mayHave: (request) => readings(request).some(has(request)),
  };
}

function compile(option: string, route: string): (method: string, path: string) => boolean {
  const parts = routeSyntax.exec(route)?.groups;
  if (!parts || !(parts.path || parts.below)) {
    throw new TypeError(`${option} has "${route}". Write routes as "/login", "POST /users/:id" or "/api/*".`);
  }
  const wanted = segments(parts.path ?? "");
  return (method, path) => {
    if (parts.method && parts.method !== method && !(parts.method === "GET" && method === "HEAD")) {
      return false;
    }
    const given = segments(path);
    if (parts.below ? given.length < wanted.length : given.length !== wanted.length) return false;
    return wanted.every((segment, index) => segment.startsWith(":") || segment === given[index]);
  };
}

function segments(path: string): string[] {
  return path.toLowerCase().split("/").filter(Boolean);
}

/** Express's router takes a path as it comes, while its static files decode it and resolve `..`. */
function readings({ baseUrl, path }: Request): string[] {
  const raw = baseUrl + path;
  try {
    return [raw, posix.normalize(decodeURIComponent(raw).replaceAll("\\", "/"))];
  } catch {
    return [raw];
  }
}
