import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { SetupError } from "../failures.js";

const DRAIN_MS = 10_000;
/** Longer than a load balancer's usual minute, so that it is never we who close a connection in use. */
const KEEP_ALIVE_MS = 65_000;

export interface Listener {
  port: number;
  /** Lets requests in progress finish. */
  close(): Promise<void>;
}

/** `settings` names what to change if the address cannot be used. */
export async function listen(
  app: RequestListener,
  host: string,
  port: number,
  settings: string,
): Promise<Listener> {
  const server = createServer({ keepAliveTimeout: KEEP_ALIVE_MS, requestTimeout: 30_000 }, app);
  await once(server.listen(port, host), "listening").catch(({ code }: NodeJS.ErrnoException) => {
    const reason = code === "EADDRINUSE" ? "it is already in use" : code;
    throw new SetupError(`${settings}: Cannot listen on ${host}:${port} (${reason}).`);
  });

  return {
    port: (server.address() as AddressInfo).port,
    async close() {
      const idle = setInterval(() => server.closeIdleConnections(), 20);
      const deadline = setTimeout(() => server.closeAllConnections(), DRAIN_MS);
      await once(server.close(), "close");
      clearInterval(idle);
      clearTimeout(deadline);
    },
  };
}
