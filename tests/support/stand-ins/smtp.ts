import { randomUUID } from "node:crypto";
import type { Socket } from "node:net";
import { buffer } from "node:stream/consumers";
import PostalMime, { type Email } from "postal-mime";
import { SMTPServer } from "smtp-server";
import { createFaults, listen } from "./loopback.js";

/** An SMTP server that wants a login. Faults strike once a mail's body has arrived; `error` is a 451. */
export async function startSmtp() {
  const { nextFault, ...faultControls } = createFaults();
  const password = randomUUID();
  const messages: (Email & { recipients: string[] })[] = [];
  const unknownMailboxes = new Set<string>();
  const socketsByPort = new Map<number | undefined, Socket>();

  const smtp = new SMTPServer({
    disabledCommands: ["STARTTLS"],
    allowInsecureAuth: true,
    disableReverseLookup: true,
    onAuth(login, _session, done) {
      if (login.password === password) done(null, { user: login.username });
      else done(reply(535, "Wrong user or password"));
    },
    onRcptTo({ address }, _session, done) {
      done(unknownMailboxes.has(address.toLowerCase()) ? reply(550, `No mailbox for ${address}`) : undefined);
    },
    async onData(stream, { envelope, remotePort }, done) {
      const raw = await buffer(stream).catch(() => null);
      if (!raw) return;
      const fault = nextFault();
      if (fault === "hang") return;
      if (fault === "throttle") return done(reply(421, "Too many mails"));
      if (fault === "error") return done(reply(451, "Local error"));
      messages.push({
        ...(await PostalMime.parse(raw)),
        recipients: envelope.rcptTo.map(({ address }) => address),
      });
      if (fault === "drop-answer") socketsByPort.get(remotePort)?.destroy();
      else done();
    },
  });
  // A client that gives up mid-mail is reported as an error of the server's.
  smtp.on("error", () => {});
  smtp.server.on("connection", (socket) => socketsByPort.set(socket.remotePort, socket));

  const listener = await listen(smtp.server);
  return {
    ...listener,
    ...faultControls,
    url: `smtp://keypost:${password}@127.0.0.1:${listener.port}`,
    messages,
    removeMailbox: (email: string) => void unknownMailboxes.add(email.toLowerCase()),
  };
}

function reply(responseCode: number, text: string): Error {
  return Object.assign(new Error(text), { responseCode });
}
