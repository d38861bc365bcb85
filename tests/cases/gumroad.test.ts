import { describe } from "vitest";
import { describeWith } from "../support/programs.js";
import { gumroadReadBack, gumroadSales } from "./gumroad-sales.js";
import { gumroadSamples } from "./gumroad-samples.js";
import { testTable } from "./table.js";

const now = "2026-11-26T12:00:00Z";
const histories = { ...gumroadSamples, ...gumroadSales };

describe("on the Postgres queue", () => testTable(histories, { orders: ["in order", "backwards"] }, { now }));

describeWith("redis-server", "on Redis", () =>
  testTable(histories, { orders: ["shuffled", "all at once"] }, { now, queue: "redis" }),
);

describe("with an access token", () =>
  testTable(
    { ...gumroadSales, ...gumroadReadBack },
    { orders: ["in order", "backwards", "all at once"] },
    { now, gumroadToken: true },
  ));
