import { expect, test } from "vitest";
import { profileTable } from "../../../targets/cli/terminal/profile-table.ts";

const ESTIMATOR = {
  options: { code: "g2", rx: 1 },
  part: "estimator",
  pilotBlocks: 2,
  backend: "native",
  perBlock: 352,
  blocks: 2,
  setup: { min: 703, median: 705 },
  // As older firmware reports it.
  block: { min: 0, median: -4 },
  collections: 0,
  heapBytes: 400,
};

function linesOf(peakBytes, pieceBytes) {
  const fits = { esp32: true, esp32s3: true, esp32c3: true };
  return profileTable({
    chip: "rv32",
    unit: "instructions",
    megahertz: 0,
    selfTests: [],
    profiles: [],
    parts: { selfTests: [], profiles: [ESTIMATOR] },
    heap: { largestBytes: 400, c3Bytes: 94_208, peakBytes, pieceBytes, fits },
  }).split("\n");
}

test("an estimator has no figure for each block", () => {
  const row = linesOf(0, 0).find((line) => line.includes("estimator"));
  expect(row.split(/ {2,}/).slice(1)).toEqual(["native", "352", "2", "703 / 705", "0", "400"]);
});

test("the footer names a piece only where there is one, and a region only where it is known", () => {
  expect(linesOf(8192, 0).join("\n")).not.toContain("piece");
  expect(linesOf(70_000, 65_536).slice(-3)).toEqual([
    "  fits the esp32: 192,532 free, at most 113,840 in one piece",
    "  fits the esp32s3: 281,196 free",
    "  fits the esp32c3: 225,804 free, at most 116,496 in one piece",
  ]);
});
