// The integer packet receiver against the float front end, and its false alarms.

import { expect, test } from "vitest";
import { Random } from "../../sim/channel/random.ts";
import { createUnrolledPacketReceiver } from "../../src/codegen/index.ts";
import { pushed, roundTrip, samplesOf } from "../helpers/radio.ts";

const RADIO = { count: 100, length: 1024, cfo: 0.3, ppm: 100, delay: 50.3, dc: 0.3, adcBits: 12 };
const STEP_DB = 0.5;

/** Walks from `startDb` until 90% lies between two steps, and interpolates. */
async function snrForTenPercent(wholeAt, startDb) {
  let [snrDb, whole] = [startDb, await wholeAt(startDb)];
  const step = whole < 90 ? STEP_DB : -STEP_DB;
  while (Math.abs(snrDb - startDb) < 4) {
    const next = await wholeAt(snrDb + step);
    if (next < 90 !== whole < 90) return snrDb + (step * (90 - whole)) / (next - whole);
    [snrDb, whole] = [snrDb + step, next];
  }
  throw new Error(`10% of packets are not lost within 4 dB of ${startDb} dB`);
}

test.each([
  [{ modulation: "bpsk", fec: "1/2" }, 0.5, 1],
  [{ modulation: "qpsk", fec: "1/2", sps: 4, adcBits: 8 }, 3.5, 1],
  [{ modulation: "16qam", fec: "3/4", inverted: true }, 13, 1],
  [{ modulation: "64qam", fec: "none" }, 25.5, 1],
  [{ modulation: "qpsk" }, 13, 1],
  [{ modulation: "qpsk", fec: "1/2", code: "g4", rx: 2, length: 256 }, -2.5, 1],
  [{ modulation: "qpsk", fec: "1/2", fading: "rayleigh", length: 256 }, 9, 1],
  [{ modulation: "qpsk", fec: "1/2", doppler: 1e-3, length: 256 }, 7.5, 1],
  // Those that lose more.
  [{ modulation: "256qam", fec: "none" }, 32, 2],
  [{ modulation: "bpsk", fec: "1/2", rx: 8, length: 64 }, -8, 2.5],
  [{ modulation: "qpsk", fec: "1/2", dataBlocks: 200 }, 4, 2],
])("%j: the loss at 10% packet errors", async (given, startDb, mostDb) => {
  const options = { code: "g2", rx: 1, sps: 2, ...RADIO, ...given };
  const { code, rx, modulation, sps, dataBlocks } = options;
  const link = { code, rx, modulation, sps, dataBlocks };
  const float = await snrForTenPercent(
    async (snrDb) => (await roundTrip({ ...options, snrDb })).whole,
    startDb,
  );
  const fixed = await snrForTenPercent(
    async (snrDb) => {
      const samples = await samplesOf({ ...options, snrDb });
      return pushed(createUnrolledPacketReceiver, link, samples).filter(({ ok }) => ok).length;
    },
    float + mostDb / 2,
  );
  console.log(JSON.stringify(given), `float ${float.toFixed(1)}, fixed ${fixed.toFixed(1)} dB`);
  expect(fixed - float).toBeLessThan(mostDb);
});

test.each([
  ["g2", 1, 4, 1000],
  ["g4", 2, 2, 2],
])("10 million samples of noise hold no packet: %s, %i rx", (code, rx, sps, level) => {
  const random = new Random(rx);
  const values = new Float64Array(2 * rx * 1e7);
  random.fillNormal(values, level);
  const link = { code, rx, sps, modulation: "qpsk" };
  expect(pushed(createUnrolledPacketReceiver, link, new Int16Array(values))).toEqual([]);
});
