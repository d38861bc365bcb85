import { parseArgs } from "node:util";
import { measureChecks } from "./checks.js";
import { measureLatency } from "./latency.js";
import { measureMemory } from "./memory.js";
import { measureDefault, measurePipeline } from "./pipeline.js";
import { startRig, withTeardown } from "./rig.js";
import { rounded } from "./rounds.js";
import { measureScale } from "./scale.js";
import { seedLicences } from "./seed.js";

const { values: options } = parseArgs({
  options: {
    quick: { type: "boolean" },
    json: { type: "boolean" },
    only: { type: "string" },
    profile: { type: "string" },
  },
});
const effort = options.quick
  ? { rounds: 3, seconds: 2, sales: 900, isQuick: true }
  : { rounds: 5, seconds: 4, sales: 1000, isQuick: false };

const figures = await withTeardown(async (teardown) => {
  const rig = await startRig(teardown, options.profile);
  const population = async (licences: number) => ({
    licences,
    database: await seedLicences(rig, `licences_${licences}`, licences, !options.quick),
  });
  let seeding: ReturnType<typeof population> | undefined;
  const million = () => (seeding ??= population(1_000_000));

  const measures = {
    pipeline: () => measurePipeline(rig, effort),
    latency: async () => ({
      ...(await measureLatency(rig, "redis", 20)),
      ...(await measureLatency(rig, "postgres", 20)),
    }),
    default: () => measureDefault(rig, effort),
    checks: () => million().then(({ database, licences }) => measureChecks(rig, database, licences, effort)),
    scale: async () => measureScale(rig, await population(100_000), await million(), effort),
    memory: () => measureMemory(rig),
  };
  const chosen = options.only?.split(",") ?? (options.quick ? ["pipeline", "checks"] : Object.keys(measures));
  if (!chosen.every((name) => name in measures))
    throw new Error(`--only takes some of ${Object.keys(measures)}.`);

  const all: [string, number][] = [];
  for (const name of chosen) {
    console.error(`Measuring ${name}, at ${Math.round(process.uptime())} s…`);
    const measured = Object.entries<number>(await measures[name]());
    for (const [figure, value] of measured) console.error(`  ${figure} = ${rounded(value)}`);
    all.push(...measured);
  }
  if (rig.mail.repeats() > 0) throw new Error(`${rig.mail.repeats()} mails were sent twice.`);
  return Object.fromEntries(all.map(([figure, value]) => [figure, rounded(value)]));
});

if (options.json) console.log(JSON.stringify(figures));
else console.table(figures);
