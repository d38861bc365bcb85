import { readFile } from "node:fs/promises";
import fc from "fast-check";
import { createLog } from "../../shared/log.js";
import { repeat } from "../../shared/repeat.js";
import type { Teardown } from "../../shared/teardown.js";
import type { adminClient } from "../support/admin-client.js";
import { openAccounts, playHistory, scripts } from "../support/model/index.js";
import { compareWithModel, exportLicences, isValid, lostEvents, withoutFile, withoutMail } from "./audit.js";
import { backlogSize, settle, workLeft } from "./backlog.js";
import { type Deployment, deploy } from "./deployment.js";
import { diceFor } from "./dice.js";
import { findRepeats } from "./mailbox.js";
import { interleave, Providers, type Webhook } from "./providers.js";
import type { Report } from "./report.js";
import { type Storm, startStorm } from "./storm.js";
import { withoutUntoldDowngrades } from "./untold.js";
import { pause, until } from "./waiting.js";

const MOST_PER_SECOND = 500;
/** New webhooks wait above this, so that on any machine the faults meet every stage at work. */
const MOST_BACKLOG = 1500;
/** Until every kind of fault has struck, the webhooks that are left are spread over this long. */
const RESERVE_SECONDS = 8;
const TICK_MS = 20;

export interface Options {
  seed: number;
  histories: number;
  queue: "redis" | "postgres";
  sabotage?: boolean;
}

export interface Run {
  signal: AbortSignal;
  teardown: Teardown;
  say(progress: string): void;
}

export async function runFaults(options: Options, run: Run): Promise<Report> {
  const { seed } = options;
  const { signal, teardown, say } = run;
  const { histories, accounts } = purchaseHistories(options);
  const webhooks = interleave(histories, diceFor(seed, "interleaving"));

  const deployment = await deploy(options, accounts, teardown);
  const { postgres, servers, mails, publicKey } = deployment;
  const { sql } = postgres;
  teardown.add(() => signal.aborted && say(complaintsOf(deployment).join("\n")));
  const admin = await deployment.open(signal);
  if (options.sabotage) await sql.unsafe(await readFile(new URL("sabotage.sql", import.meta.url), "utf8"));

  say(`Delivering ${webhooks.length} webhooks under faults`);
  const began = performance.now();
  const providers = new Providers(deployment.receivers, signal);
  teardown.add(() => providers.close());
  const storm = startStorm(seed, deployment, providers, signal);
  teardown.add(() => storm.end());
  await Promise.race([send(webhooks, providers, deployment, storm, run), storm.blowing]);
  await storm.end();

  say("The faults have stopped; waiting for the last retries");
  const calmed = performance.now();
  await until(() => providers.unsettled === 0, signal);
  await settle(sql, signal);
  const settled = performance.now();

  // Reconciliation would hide what the webhooks' path got wrong, so that is judged first.
  const lost = await lostEvents(sql, providers.acknowledged);
  const early = compareWithModel(
    histories,
    await exportLicences(admin),
    new Set(providers.lost.map(({ history }) => history)),
  );
  say(
    `Reconciling, with ${lost.length} events lost and ${early.wrong.length + early.duplicates.length} histories wrong so far`,
  );
  const path = await reconcile(admin, signal);
  await settle(sql, signal);
  const reconciliation = await admin.get(path);

  const licences = await exportLicences(admin);
  const untold = withoutUntoldDowngrades(providers.lost);
  const final = compareWithModel(
    histories.map((history) => untold.get(history) ?? history),
    licences,
  );
  const obituaries = servers.flatMap((server) => server.obituaries);
  const repeats = findRepeats(mails, obituaries, postgres.upMs);
  const seconds = (from: number, to: number) => Math.round((to - from) / 1000);
  const { kms, stripe, gumroad, postmark } = deployment;
  return {
    options,
    figures: {
      "webhooks, with repeats": webhooks.length,
      "tries to deliver them": providers.tries,
      "distinct webhooks acknowledged": providers.acknowledged.size,
      "distinct webhooks that never came through": providers.lost.length,
      "downgrades among them that Gumroad keeps no record of": untold.size,
      "licences repaired by reconciliation": reconciliation.repaired,
      licences: licences.length,
      "valid licences": licences.filter(isValid).length,
      "calls to providers spoiled": [kms, stripe, gumroad, postmark].reduce(
        (sum, each) => sum + each.spoiled(),
        0,
      ),
      "mails accepted": mails.length,
      "mails whose answer was lost": mails.filter(({ isAnswerLost }) => isAnswerLost).length,
      "mails repeated after a lost answer": repeats.answerLost,
      "mails repeated after their sender was killed": repeats.senderKilled,
      "seconds under faults": seconds(began, calmed),
      "seconds to settle": seconds(calmed, settled),
      "seconds to reconcile": seconds(settled, performance.now()),
    },
    strikes: storm.strikes,
    violations: {
      "acknowledged events lost": lost,
      "duplicate licences": [...new Set([...early.duplicates, ...final.duplicates])],
      "wrong end states before reconciliation": early.wrong,
      "wrong end states": final.wrong,
      "valid licences without a verifying file": withoutFile(licences, publicKey),
      "valid licences without a mail": withoutMail(licences, mails, publicKey),
      "mails repeated though their outcome was known": repeats.needless,
      "work left for a person": await workLeft(sql),
      "processes that crashed by themselves": obituaries.flatMap(({ life, crash }) =>
        crash === undefined ? [] : `${life}: ${crash}`,
      ),
      "kinds of fault that never struck": Object.keys(storm.strikes).filter(
        (kind) => storm.strikes[kind] === 0,
      ),
    },
    complaints: complaintsOf(deployment),
  };
}

/** The model's histories, without its admin's actions: no person takes part. */
function purchaseHistories({ seed, histories: numRuns }: Options) {
  const setting = { now: new Date(), gumroadToken: true };
  const accounts = openAccounts(setting);
  const histories = fc
    .sample(scripts, { seed, numRuns, unbiased: true })
    .map((script, index) =>
      playHistory({ ...script, admin: [] }, `buyer-${index}@example.com`, accounts, setting),
    );
  return { histories, accounts };
}

/** Gives each webhook its first try. */
async function send(
  webhooks: Webhook[],
  providers: Providers,
  { postgres }: Deployment,
  storm: Storm,
  { signal, say }: Run,
) {
  let backlog = 0;
  let sent = 0;
  const log = createLog("silent");
  const stops = [
    repeat("watching", 250, log, async () => {
      backlog = await backlogSize(postgres.sql);
    }),
    repeat(
      "telling",
      30_000,
      log,
      async () => sent > 0 && say(`${sent} sent, ${backlog} pieces of work waiting`),
    ),
  ];
  try {
    for (let due = 0; sent < webhooks.length; await pause(TICK_MS, signal)) {
      if (backlog + providers.unsettled > MOST_BACKLOG) continue;
      const mustLast = Object.values(storm.strikes).includes(0);
      const perSecond = Math.min(
        MOST_PER_SECOND,
        mustLast ? (webhooks.length - sent) / RESERVE_SECONDS : Number.POSITIVE_INFINITY,
      );
      due = Math.min(webhooks.length, due + (perSecond * TICK_MS) / 1000);
      while (sent + 1 <= due) void providers.deliver(webhooks[sent++]);
    }
  } finally {
    await Promise.all(stops.map((stop) => stop()));
  }
}

/** Stands in for the timer, whose runs would take these back-dated purchases for old ones and mail nobody. */
async function reconcile(admin: ReturnType<typeof adminClient>, signal: AbortSignal): Promise<string> {
  const { id } = await admin.post("/reconciliations", { mail: true });
  const path = `/reconciliations/${id}`;
  await until(async () => (await admin.get(path)).status === "finished", signal, 500);
  return path;
}

function complaintsOf({ servers }: Deployment): string[] {
  const totals = new Map<string, number>();
  for (const [complaint, times] of servers.flatMap(({ complaints }) => [...complaints])) {
    totals.set(complaint, (totals.get(complaint) ?? 0) + times);
  }
  return [...totals].sort(([, a], [, b]) => b - a).map(([complaint, times]) => `${times} × ${complaint}`);
}
