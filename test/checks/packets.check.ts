// What finding and following packets costs against frames that are aligned already, and false alarms.

import { expect, test } from "vitest";
import { Random } from "../../sim/channel/random.ts";
import { snrForBer } from "../../sim/channel/theory.ts";
import { PacketReceiver } from "../../sim/front-end/receiver.ts";
import { deepPoint, scenarioOf, snrFor } from "../helpers/importance.ts";
import { linkOf, roundTrip } from "../helpers/radio.ts";

const WORST = { delay: 100.4, ppm: 50, cfo: 0.02, dc: 0.5 };
const TARGET = 1e-3;

const alignedAt = (link) => scenarioOf({ ...link, pilots: 2, fading: { kind: "none" } });
const alignedBer = async (link, snrDb, deepMargin) =>
  (await deepPoint(alignedAt(link), snrDb, { deepMargin })).fixedBer;

test.each([
  { code: "g2", modulation: "bpsk", sps: 2, count: 250 },
  { code: "g2", modulation: "qpsk", sps: 4, count: 250 },
  { code: "g2", modulation: "16qam", sps: 4, count: 500 },
  { code: "g2", modulation: "256qam", sps: 2, count: 1000 },
  { code: "h3", modulation: "64qam", sps: 3, count: 500 },
  { code: "g4", modulation: "qpsk", sps: 2, count: 100, rx: 4 },
])("with no fading, $code with $modulation loses under 0.5 dB", async ({ sps, count, ...link }) => {
  const start = snrFor(alignedAt(link), TARGET) + 1.7;
  const [before, after] = [
    await alignedBer(link, start, 0.01),
    await alignedBer(link, start + 0.5, 0.01),
  ];
  const { ber, packets } = await roundTrip({
    ...WORST,
    ...link,
    sps,
    count,
    snrDb: start,
    length: 1024,
  });
  const lossDb = (0.5 * Math.log(ber / before)) / Math.log(before / after);
  console.log(
    `${link.code}, ${link.rx ?? 1} rx, ${link.modulation}, sps ${sps}: ${lossDb.toFixed(2)} dB`,
  );
  expect([packets.length, before / TARGET > 0.5 && before / TARGET < 2]).toEqual([count, true]);
  expect(lossDb).toBeLessThan(0.5);
});

test.each(["bpsk", "qpsk"])(
  "in Rayleigh fading, G2 with %s loses under 0.5 dB, lost packets included",
  async (modulation) => {
    // A packet's BER depends on its own SNR alone, so the fading is an integral over measured points.
    const curves = { aligned: [], packets: [] };
    const snrs = Array.from({ length: 16 }, (_, at) => 1.5 * at - 10.5);
    for (const snrDb of snrs) {
      curves.aligned.push(await alignedBer({ modulation }, snrDb, 0.02));
      curves.packets.push(
        (await roundTrip({ ...WORST, modulation, snrDb, sps: 2, count: 150, length: 128 })).ber,
      );
    }
    const [aligned, packets] = Object.values(curves).map((bers) =>
      snrForBer((meanDb) => {
        // The density of ln ‖H‖² for two paths. Far under the mean, all is lost.
        const shares = snrs
          .map((snrDb) => 2 * 10 ** ((snrDb - meanDb) / 10))
          .map((x) => x * x * Math.exp(-x) * 0.15 * Math.LN10);
        return meanDb < 5 ? 0.5 : shares.reduce((sum, share, at) => sum + share * bers[at], 0);
      }, TARGET),
    );
    console.log(`Rayleigh, ${modulation}: ${(packets - aligned).toFixed(2)} dB`);
    expect(Math.abs(packets - aligned)).toBeLessThan(0.5);
  },
);

test.each([
  ["g2", 1, 2],
  ["g4", 2, 4],
])(
  "10 million samples of noise hold no packet and no preamble: %s, %i rx",
  async (code, rx, sps) => {
    async function* noise() {
      const random = new Random(rx);
      for (let run = 0; run < 1000; run++) {
        const values = new Float64Array(2 * rx * 10_000);
        random.fillNormal(values, 1);
        yield values;
      }
    }
    const receiver = new PacketReceiver(linkOf({ code, sps }), rx, noise());
    const { done } = await receiver.packets(() => {}).next();
    expect([done, receiver.unreadable, receiver.buffer.length]).toEqual([true, [], 1e7]);
  },
);
