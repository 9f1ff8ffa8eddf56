// What finding and following packets costs against frames that are aligned already, false alarms,
// and the share of packets of version 2 that arrive whole.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Random } from "../../sim/channel/random.ts";
import { snrForBer } from "../../sim/channel/theory.ts";
import { PacketReceiver } from "../../sim/front-end/receiver.ts";
import { MODULATIONS } from "../../src/index.ts";
import { FECS, packetSlots } from "../../src/packet/format.ts";
import { PACKAGE_ROOT } from "../../targets/paths.ts";
import { deepPoint, scenarioOf, snrFor } from "../helpers/importance.ts";
import { linkOf, received, roundTrip, widestOffset, withTones } from "../helpers/radio.ts";

/** `side` is the sign of the offsets. */
const worst = (sps, side = 1) => ({
  sps,
  delay: 100.4,
  ppm: 200 * side,
  cfo: side * widestOffset(sps),
  dc: 1,
});
const TARGET = 1e-3;

const alignedAt = (link) => scenarioOf({ ...link, pilots: 2, fading: { kind: "none" } });
const alignedBer = async (link, snrDb, deepMargin) =>
  (await deepPoint(alignedAt(link), snrDb, { deepMargin })).fixedBer;

test.each([
  { code: "g2", modulation: "bpsk", sps: 2, count: 150 },
  { code: "g2", modulation: "qpsk", sps: 4, count: 200, side: -1 },
  { code: "g2", modulation: "16qam", sps: 4.096, count: 300 },
  { code: "g2", modulation: "256qam", sps: 2, count: 600, side: -1 },
  { code: "h3", modulation: "64qam", sps: 3, count: 300 },
  { code: "g4", modulation: "qpsk", sps: 2, count: 50, rx: 4 },
])(
  "with no fading, $code with $modulation loses under 0.5 dB",
  async ({ sps, count, side, ...link }) => {
    const start = snrFor(alignedAt(link), TARGET) + 1.7;
    const [before, after] = [
      await alignedBer(link, start, 0.01),
      await alignedBer(link, start + 0.5, 0.01),
    ];
    const { ber, packets } = await roundTrip({
      ...worst(sps, side),
      ...link,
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
  },
);

test.each(["bpsk", "qpsk"])(
  "in Rayleigh fading, G2 with %s loses under 0.5 dB, lost packets included",
  async (modulation) => {
    // A packet's BER depends on its own SNR alone, so the fading is an integral over measured points.
    const curves = { aligned: [], packets: [] };
    const snrs = Array.from({ length: 16 }, (_, at) => 1.5 * at - 10.5);
    for (const snrDb of snrs) {
      curves.aligned.push(await alignedBer({ modulation }, snrDb, 0.02));
      curves.packets.push(
        (await roundTrip({ ...worst(2), modulation, snrDb, count: 150, length: 128 })).ber,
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

// In cycles a sample. Two tones 1/16 of the slot rate apart repeat as the preamble does.
const TONES = [
  [10, 0],
  [30, 0.11],
  [3, -0.2],
  [3, -0.2 + 1 / 64],
  [0.3, 0.37],
];

test.each([
  ["noise", "g2", 1, 2, []],
  ["noise", "g4", 2, 4, []],
  ["noise and tones", "g2", 1, 4, TONES],
  ["noise and tones", "h3", 1, 8.192, TONES],
])(
  "10 million samples of %s hold no packet and no preamble: %s, %i rx, sps %f",
  async (_, code, rx, sps, tones) => {
    async function* noise() {
      const random = new Random(rx);
      for (let run = 0; run < 1000; run++) {
        const values = new Float64Array(2 * rx * 10_000);
        random.fillNormal(values, 1);
        yield values;
      }
    }
    const receiver = new PacketReceiver(linkOf({ code, sps }), rx, withTones(noise(), rx, tones));
    const { done } = await receiver.packets(() => {}).next();
    expect([done, receiver.unreadable, receiver.buffer.length]).toEqual([true, [], 1e7]);
  },
);

const TWO_RADIOS = { sps: 4.096, delay: 100.4, cfo: 1, ppm: 100, adcBits: 8, length: 1024 };

async function wholeShare(link, count) {
  const share = (await roundTrip({ ...TWO_RADIOS, ...link, count })).whole / count;
  console.log(`${JSON.stringify(link)}: ${Math.round(100 * share)}% of ${count} are whole`);
  return share;
}

test.each([
  [{ modulation: "16qam", fading: "rayleigh", snrDb: 15 }, 200, 0.8],
  [{ modulation: "16qam", fading: "rayleigh", snrDb: 20 }, 200, 0.95],
  [{ modulation: "qpsk", doppler: 1e-3, snrDb: 20 }, 100, 0.9],
])("--fec 1/2 brings the packets through %j", async (link, count, least) => {
  expect(await wholeShare({ ...link, fec: "1/2" }, count)).toBeGreaterThanOrEqual(least);
  expect(await wholeShare(link, count)).toBeLessThan(least);
});

test("the default frame follows a Doppler of 3e-3, and one twice as long does not", async () => {
  const link = { modulation: "qpsk", fec: "1/2", doppler: 3e-3, snrDb: 20 };
  expect(await wholeShare(link, 50)).toBeGreaterThanOrEqual(0.9);
  expect(await wholeShare({ ...link, dataBlocks: 64 }, 50)).toBeLessThan(0.9);
});

/** Whether at most 10 of 100 packets are lost or damaged. */
async function isEnough(mode, snrDb) {
  let whole = 0;
  for await (const { crc, header } of received({
    ...worst(2),
    ...mode,
    snrDb,
    count: 100,
    length: 1024,
  })) {
    if (crc === "ok") whole++;
    if (header.sequence + 1 - whole > 10) break;
  }
  return whole >= 90;
}

const PAGE = readFileSync(join(PACKAGE_ROOT, "docs/packets.md"), "utf8");

test.each(MODULATIONS.flatMap((modulation) => FECS.map((fec) => [modulation, fec])))(
  "the table of modes is right for %s with --fec %s",
  async (modulation, fec) => {
    const row = PAGE.split("\n").find((line) =>
      line.startsWith(`| \`${modulation}\` | \`${fec}\` |`),
    );
    const stated = row.split("|").slice(3, 5).map(Number);
    let snrDb = stated[1];
    while (snrDb < 40 && !(await isEnough({ modulation, fec }, snrDb))) snrDb += 0.5;
    while (snrDb <= stated[1] && (await isEnough({ modulation, fec }, snrDb - 0.5))) snrDb -= 0.5;
    const link = linkOf({ modulation, fec });
    const slots = packetSlots({ ...link, version: 2, modulation, length: 1024 }, link.code);
    const bits = ((8 * 1024) / slots).toFixed(2);
    console.log(`| \`${modulation}\` | \`${fec}\` | ${bits} | ${snrDb.toFixed(1)} |`);
    expect([Number(bits), snrDb]).toEqual(stated);
  },
);
