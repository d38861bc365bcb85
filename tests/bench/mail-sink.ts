import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";

/** Accepts whatever the Postmark client sends, as cheaply as it can, and notes when. */
export async function startMailSink() {
  const arrivals = new Map<string, number>();
  let repeats = 0;

  const server = createServer((request, response) => {
    let recipient: string | undefined;
    request.on("data", (chunk: Buffer) => {
      recipient ??= /"To":"([^"]+)"/.exec(chunk.toString("latin1", 0, 200))?.[1];
    });
    request.on("end", () => {
      if (recipient && arrivals.has(recipient)) repeats += 1;
      else if (recipient) arrivals.set(recipient, performance.now());
      response.end(`{"ErrorCode":0,"MessageID":"${arrivals.size}"}`);
    });
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    /** When each address first got a mail. */
    arrivals,
    repeats: () => repeats,
    close() {
      server.close();
      server.closeAllConnections();
    },
  };
}
