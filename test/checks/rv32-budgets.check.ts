// Exact instruction counts, held under their budgets. G2, 1 rx, 16-QAM unless named.

import { expect, test } from "vitest";
import { codeBytes, emulatedProfiles } from "../../scripts/measurements.ts";
import { packetCounts } from "../../scripts/packet-measurements.ts";
import { xtensaInstructions } from "../../scripts/xtensa.ts";

const G2 = { code: "g2", rx: 1, modulation: "16qam" };
const PER_BLOCK = { channel: "per-block" };

test.each([
  ["decoding", {}, {}, { unrolled: 5150, portable: 29000, native: 56 }],
  ["a new channel", PER_BLOCK, {}, { unrolled: 11000, native: 125 }],
  ["a new channel, scaled", { ...PER_BLOCK, decision: "scaled" }, {}, { unrolled: 8400 }],
  ["52 carriers", { channel: "per-carrier", carriers: 52 }, { blocks: 52 * 8 }, { unrolled: 6800 }],
  ["LLRs", { output: "llr" }, {}, { unrolled: 15000, native: 170 }],
  ["G3, 2 rx", { code: "g3", rx: 2 }, {}, { native: 400 }],
  ["G4", { code: "g4" }, {}, { portable: 150000, native: 230 }],
  ["encoding", {}, { part: "encoder" }, { unrolled: 6000, native: 50 }],
  ["an estimate", {}, { part: "estimator", pilotBlocks: 2, blocks: 2 }, { unrolled: 13500 }],
  [
    "a frame",
    {},
    { part: "receiver", pilotBlocks: 2, blocks: 32 },
    { unrolled: 200000, native: 3200 },
  ],
])("%s keeps its budget", async (_, changes, work, limits) => {
  const rows = await emulatedProfiles({ ...G2, ...changes }, Object.keys(limits), work);
  for (const [backend, { call, perBlock }] of Object.entries(rows)) {
    expect
      .soft(work.pilotBlocks ? call.min : perBlock, backend)
      .toBeLessThanOrEqual(limits[backend]);
  }
  expect(Object.keys(rows)).toEqual(Object.keys(limits));
});

test.each([
  ["g2", "without", 57],
  ["g4", "without", 272],
  ["g2", "with", 44],
  ["g4", "with", 200],
])("the C of %s keeps its budget on Xtensa %s MAC16", async (code, unit, limit) => {
  expect(await xtensaInstructions({ ...G2, code }, unit === "with")).toBeLessThanOrEqual(limit);
});

test.each([
  ["listening", { packets: 0 }, 250],
  ["receiving", { packets: 4, fec: "none" }, 400],
  ["receiving with a code", { packets: 4, fec: "1/2" }, 650],
])("the native packet receiver keeps its budget while %s", async (_, work, limit) => {
  const link = { ...G2, modulation: "qpsk", sps: 4 };
  expect((await packetCounts({ link, ...work }, "native")).perSample).toBeLessThanOrEqual(limit);
});

test.each(["unrolled", "native"])(
  "%s code does not grow with the pilot blocks",
  async (backend) => {
    const [few, many] = await Promise.all(
      [4, 64].map((pilotBlocks) => codeBytes({ ...G2, code: "g4" }, backend, { pilotBlocks })),
    );
    // A larger constant may take a byte more.
    expect(many).toBeLessThan(1.02 * few);
  },
);
