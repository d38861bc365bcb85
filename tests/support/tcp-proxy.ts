import { once } from "node:events";
import { type AddressInfo, connect, createServer, type Socket } from "node:net";

export interface TcpProxy {
  /** The target's URL with the proxy's port. */
  url: string;
  /** Resets every connection, and each new one, until `restore`. */
  cut(): void;
  /** Keeps connections open and accepts new ones, but holds back every byte until `restore`. */
  freeze(): void;
  restore(): void;
  close(): Promise<void>;
}

/** Stands between one client and a loopback server, so that only that client loses it. */
export async function startTcpProxy(targetUrl: string): Promise<TcpProxy> {
  const url = new URL(targetUrl);
  const targetPort = Number(url.port);
  const sockets = new Set<Socket>();
  let state: "open" | "cut" | "frozen" = "open";

  function forward(from: Socket, to: Socket) {
    sockets.add(from);
    from.on("data", (chunk) => to.write(chunk));
    from.on("error", () => to.destroy());
    from.on("close", () => {
      sockets.delete(from);
      to.end();
    });
    if (state === "frozen") from.pause();
  }

  function cut() {
    state = "cut";
    for (const socket of sockets) {
      if (socket.readyState === "open") socket.resetAndDestroy();
      else socket.destroy();
    }
  }

  const server = createServer({ noDelay: true }, (client) => {
    if (state === "cut") return void client.on("error", () => {}).resetAndDestroy();
    const target = connect({ host: "127.0.0.1", port: targetPort, noDelay: true });
    forward(client, target);
    forward(target, client);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  url.port = String((server.address() as AddressInfo).port);

  return {
    url: url.href,
    cut,
    freeze() {
      state = "frozen";
      for (const socket of sockets) socket.pause();
    },
    restore() {
      state = "open";
      for (const socket of sockets) socket.resume();
    },
    async close() {
      cut();
      await once(server.close(), "close");
    },
  };
}
