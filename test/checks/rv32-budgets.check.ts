// Exact instruction counts, held under their budgets. G2, 1 rx, 16-QAM unless named.

import { expect, test } from "vitest";
import { codeBytes, emulatedProfiles } from "../../scripts/measurements.ts";
import { xtensaInstructions } from "../../scripts/xtensa.ts";

const G2 = { code: "g2", rx: 1, modulation: "16qam" };
const PER_BLOCK = { channel: "per-block" };

test.each([
  ["decoding", {}, {}, { unrolled: 5500, portable: 29000, native: 75 }],
  ["a new channel", PER_BLOCK, {}, { unrolled: 12000, native: 170 }],
  ["a new channel, scaled", { ...PER_BLOCK, decision: "scaled" }, {}, { unrolled: 9700 }],
  ["52 carriers", { channel: "per-carrier", carriers: 52 }, { blocks: 52 * 8 }, { unrolled: 7200 }],
  ["LLRs", { output: "llr" }, {}, { unrolled: 16500 }],
  ["G3, 2 rx", { code: "g3", rx: 2 }, {}, { native: 400 }],
  ["G4", { code: "g4" }, {}, { portable: 150000, native: 230 }],
  ["encoding", {}, { part: "encoder" }, { unrolled: 6000, native: 50 }],
  ["an estimate", {}, { part: "estimator", pilotBlocks: 2, blocks: 2 }, { unrolled: 26700 }],
  [
    "a frame",
    {},
    { part: "receiver", pilotBlocks: 2, blocks: 32 },
    { unrolled: 218500, native: 4300 },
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
  ["g2", 72],
  ["g4", 300],
])("the C of %s keeps its budget on Xtensa", async (code, limit) => {
  expect(await xtensaInstructions({ ...G2, code })).toBeLessThanOrEqual(limit);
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
