import { Redis } from "ioredis";
import { expect, onTestFinished, test } from "vitest";
import { describeWith } from "../support/programs.js";
import { startRedis } from "../support/redis.js";

describeWith("redis-server", "the tests' Redis", () => {
  test("loses its data when flushed or stopped, and returns at the same URL", async () => {
    const redis = await startRedis();
    onTestFinished(() => redis.close());
    const client = new Redis(redis.url).on("error", () => {});
    onTestFinished(() => client.disconnect());

    redis.freeze();
    const written = client.set("job", "1");
    redis.thaw();
    expect(await written).toBe("OK");
    await redis.flush();
    expect(await client.get("job")).toBeNull();

    await client.set("job", "2");
    await redis.stop();
    await redis.start();
    await expect.poll(() => client.get("job")).toBeNull();
  });
});
