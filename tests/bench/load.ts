import { once } from "node:events";
import { connect } from "node:net";

const CONNECTIONS = 32;

export interface Load {
  port: number;
  /** A whole HTTP request, or `undefined` when there are no more. */
  next(): Buffer | string | undefined;
  /** Every answer must be a 200 that holds this. */
  expected: string;
  seconds?: number;
}

export function post(path: string, body: string, headers: Record<string, string> = {}): string {
  const lines = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
  const length = Buffer.byteLength(body);
  return `POST ${path} HTTP/1.1\r\nHost: bench\r\nContent-Type: application/json\r\nContent-Length: ${length}\r\n${lines.join("")}\r\n${body}`;
}

/**
 * Keeps one request in flight on each connection, and gives how many were answered. It writes to plain
 * sockets, because an HTTP client would take a good part of the cores that it shares with the server.
 */
export async function drive({ port, next, expected, seconds = Infinity }: Load): Promise<number> {
  const deadline = performance.now() + seconds * 1000;
  let answered = 0;

  async function converse(): Promise<void> {
    const socket = connect({ port, host: "127.0.0.1", noDelay: true }).setEncoding("latin1");
    let answer = "";
    let isFinished = false;
    function ask(): void {
      const request = performance.now() < deadline ? next() : undefined;
      isFinished = !request;
      if (request) socket.write(request);
      else socket.destroy();
    }
    socket.on("connect", ask).on("data", (chunk: string) => {
      answer += chunk;
      const bodyAt = answer.indexOf("\r\n\r\n") + 4;
      if (bodyAt < 4 || answer.length < bodyAt + Number(/content-length: (\d+)/i.exec(answer)?.[1])) return;
      if (!answer.startsWith("HTTP/1.1 200") || !answer.includes(expected, bodyAt)) {
        return void socket.destroy(new Error(`A wrong answer: ${answer.slice(0, 600)}`));
      }
      answer = "";
      answered += 1;
      ask();
    });
    await once(socket, "close");
    if (!isFinished) throw new Error("The server closed a connection.");
  }

  await Promise.all(Array.from({ length: CONNECTIONS }, converse));
  return answered;
}
