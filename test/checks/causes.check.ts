// How often a cause is named for a clean recording, and how often the right one for a faulty one.

import { expect, test } from "vitest";
import { Random } from "../../sim/channel/random.ts";
import { CODE_NAMES } from "../../src/signal/codes.ts";
import { causesOf } from "../helpers/faults.ts";

function* links(count, snrs) {
  const words = new Int32Array(16 * count);
  new Random(3).fillWords(words, words.length);
  let next = 0;
  const pick = (...values) => values[(words[next++] >>> 4) % values.length];
  for (let seed = 0; seed < count; seed++) {
    const sps = pick(2, 4, 4, 8);
    yield {
      seed,
      sps,
      code: pick(...CODE_NAMES),
      modulation: pick("bpsk", "qpsk", "16qam"),
      fec: pick(undefined, "1/2"),
      rx: pick(1, 1, 2, 4),
      snrDb: pick(...snrs),
      fading: pick("none", "rayleigh"),
      ppm: pick(-200, 0, 50, 200),
      cfo: pick(0, 0.01, -0.2),
      dc: pick(0, 0, 1),
      tone: sps > 2 ? pick(undefined, 1.3) : undefined,
      level: pick(undefined, 20),
      order: pick([0, 1, 2], [1, 2, 0, 1], [2, 0, 1], [0, 2], [0]),
      length: 64,
    };
  }
}

test("clean recordings draw no cause", async () => {
  const named = [];
  for (const link of links(120, [3, 6, 10, 20, 40, 90])) {
    const causes = await causesOf(link);
    if (causes.length > 0) named.push(`${causes} ${JSON.stringify(link)}`);
  }
  expect(named).toEqual([]);
});

const COUNT = 20;

test.each([
  ["clipping", () => [{ level: 200, dc: 0, tone: undefined }]],
  ["echo", ({ seed }) => [{ echo: [0.5, 1 + (seed % 5)] }]],
  ["dropped-samples", ({ sps, seed }) => [{ drop: [700 + sps * (1000 + 31 * seed), 37] }]],
  ["doppler", ({ fec }) => [{ doppler: fec ? 3e-3 : 1e-3, dataBlocks: 64 }]],
  ["sps", ({ sps }) => [{}, { sps: sps + 1 }]],
  ["no-signal", () => [{ snrDb: -40 }]],
])("%s is named, and no other cause", async (cause, faultOf) => {
  const [missed, wrong] = [[], []];
  for (const link of links(COUNT, [10, 20, 40])) {
    const [fault, given] = faultOf(link);
    const causes = await causesOf({ ...link, order: [0, 1, 2, 3], ...fault }, given);
    if (!causes.includes(cause)) missed.push(JSON.stringify(link));
    if (causes.some((other) => other !== cause)) wrong.push(`${causes} ${JSON.stringify(link)}`);
  }
  console.log(`${cause}: named in ${COUNT - missed.length} of ${COUNT}`, missed.join("\n"));
  expect(wrong).toEqual([]);
  expect(missed.length).toBeLessThanOrEqual(0.1 * COUNT);
});
