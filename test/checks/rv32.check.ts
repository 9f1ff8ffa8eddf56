// XS on emulated RV32IMAC, where every use of a double and every allocation can be counted.

import { expect, test } from "vitest";
import { emulatedProfiles } from "../../scripts/measurements.ts";
import { CODE_NAMES, MODULATIONS } from "../../src/index.ts";
import { CHANNEL_MODES, OUTPUTS } from "../../src/plan/config.ts";
import { BACKENDS } from "../../targets/module/source.ts";
import { ostbc, startOstbc } from "../helpers/cli.ts";
import { G8 } from "../helpers/signals.ts";
import { runEach } from "../helpers/xs.ts";

/** `cost(work)` gives the soft-float calls, slot bytes and chunk bytes that the work took. */
const SHARED = `
  import { allowCollection, chunkBytes, floatCalls, slotBytes } from "./targets/xs/device/host.ts";
  export * from "./targets/esp32/device/vectors.ts";
  export function cost(work) {
    allowCollection(false);
    const floats = floatCalls(), slots = slotBytes(), bytes = chunkBytes();
    work();
    const moreFloats = floatCalls() - floats, moreSlots = slotBytes() - slots, moreBytes = chunkBytes() - bytes;
    allowCollection(true);
    trace([moreFloats, moreSlots, moreBytes].join(" ") + "\\n");
  }`;

const SCRIPT = `
  const decoder = createDecoder({ maxBlocks: 9 });
  const random = shared.createRandom(7);
  for (let turn = 0; turn < shared.INPUT_WIDTHS.length; turn++) {
    shared.fillBits(decoder.h, shared.INPUT_WIDTHS[turn][0], random);
    shared.fillBits(decoder.y, shared.INPUT_WIDTHS[turn][1], random);
    const variance = turn & 1 ? 2147483647 : 1 << (3 * turn);
    shared.cost(() => { decoder.noiseVariance = variance; decoder.decode(9); });
  }`;

const LINK_SCRIPT = `
  const encoder = link.createEncoder({ maxBlocks: 9 });
  const estimator = link.createEstimator();
  const receiver = link.createReceiver({ maxBlocks: 9 });
  const averaging = link.createReceiver({ maxBlocks: 9, noiseFrames: receiver.estimatesNoise ? 3 : 1 });
  const random = shared.createRandom(7);
  for (const [bits] of shared.INPUT_WIDTHS) {
    shared.fillBits(encoder.bits, 8, random);
    shared.fillBits(estimator.y, bits, random);
    shared.fillBits(receiver.y, bits, random);
    shared.fillBits(averaging.y, bits, random);
    shared.cost(() => {
      encoder.encodePilots(9); encoder.encode(9); estimator.estimate(); averaging.receive(9);
      return receiver.receive(9) + (receiver.noiseVariance & 1);
    });
  }`;

async function costsOf(subjects, script = SCRIPT) {
  const lines = await runEach(subjects, SHARED, () => script, {
    machine: "rv32",
    countFloats: true,
  });
  expect(lines).toHaveLength(8 * subjects.length);
  return lines;
}

const moduleOf = (source) => ({ built: { source, cFiles: {} } });

test.each(BACKENDS)("%s: decode uses no floating point and allocates nothing", async (backend) => {
  const codes = [...CODE_NAMES, G8];
  const subjects = MODULATIONS.flatMap((modulation, row) =>
    OUTPUTS.flatMap((output, column) =>
      CHANNEL_MODES.map((channel, side) => {
        const turn = 6 * row + 2 * column + side + row;
        const code = codes[turn % codes.length];
        const rx = code === G8 ? 2 : [1, 8, 2, 3, 1][turn % 5];
        const decision = output !== "symbols" && (row + side) % 2 ? "scaled" : "newton";
        const carriers = channel === "per-carrier" ? 2 : undefined;
        return {
          backend,
          options: {
            carriers,
            decision,
            code,
            rx,
            modulation,
            output,
            channel,
            labels: ["802.11", "3gpp", "matlab"][turn % 3],
          },
        };
      }),
    ),
  );
  expect(new Set(await costsOf(subjects))).toEqual(new Set(["0 0 0"]));
});

test.each(BACKENDS)("%s: nor do the encoder, the estimator and the receiver", async (backend) => {
  const subjects = [...CODE_NAMES, G8].map((code, turn) => ({
    backend,
    options: {
      code,
      rx: 1 + (turn % 2),
      modulation: MODULATIONS[turn % 6],
      output: OUTPUTS[turn % 3],
    },
    parts: { pilotBlocks: [1, 2, 9, 64][turn % 4], encoder: true },
  }));
  expect(new Set(await costsOf(subjects, LINK_SCRIPT))).toEqual(new Set(["0 0 0"]));
});

test.each([
  ["an overflowing product", "blocks * 2000000000", 0],
  ["a division", "7 / blocks", 0],
  ["an object", "({ blocks })", 1],
  ["a string", '"blocks: " + blocks', 2],
])("control: %s trips its counter", async (_, expression, counter) => {
  const source = `export const createDecoder = () => ({ h: [], y: [], decode: (blocks) => ${expression} });`;
  const [line] = await costsOf([moduleOf(source)]);
  expect(Number(line.split(" ")[counter])).toBeGreaterThan(0);
});

test.each(
  [
    ["g2", 2, [10500, 23000], [8.3, 3.8]],
    ["g3", 2, [37000, 54000], [15, 10.3]],
    ["g4", 1, [22500, 35000], [13.5, 8.7]],
  ].map(([code, rx, limits, ratios]) => ({ code, rx, limits, ratios })),
)("$code, $rx rx keeps its instruction budget", async ({ code, rx, limits, ratios }) => {
  const options = { code, rx, modulation: "16qam" };
  const perFrame = await emulatedProfiles(options, ["unrolled", "dense float"]);
  const perBlock = await emulatedProfiles({ ...options, channel: "per-block" }, ["unrolled"]);
  [perFrame, perBlock].forEach((counts, mode) => {
    expect(counts.unrolled.perBlock).toBeLessThanOrEqual(limits[mode]);
    expect(perFrame["dense float"].perBlock / counts.unrolled.perBlock).toBeGreaterThan(
      ratios[mode],
    );
  });
});

test("profile --emulate is the same in every run, and the parts fit an ESP32-C3", () => {
  const { stdout } = ostbc("profile --emulate --json");
  expect(ostbc("profile --emulate --json").stdout).toBe(stdout);
  const { unit, selfTests, profiles, parts, heap } = JSON.parse(stdout);
  expect([unit, selfTests.length, heap.fitsC3]).toEqual(["instructions", 12, true]);
  expect(parts.selfTests).toHaveLength(9);
  expect(new Set([...profiles, ...parts.profiles].map((row) => row.collections))).toEqual(
    new Set([0]),
  );
});

test("the firmware runs the largest built-in configuration too", () => {
  const { profiles } = JSON.parse(
    ostbc("profile --emulate --json --code g4 --rx 8 --mod 256qam --pilots 2 --encoder").stdout,
  );
  expect(profiles.map((row) => row.backend)).toEqual([...BACKENDS, "best float", "dense float"]);
});

const LARGE = "--code g4 --rx 2 --mod 16qam --channel per-carrier --backend native --carriers";

test.each([
  [
    "a part that keeps more than a C3 app's default",
    ["--code", G8, "--rx", "8", "--backend", "native"],
    true,
  ],
  ["G4 with 8 antennas", "--code g4 --rx 8 --backend portable".split(" "), true],
  ["a buffer that no region holds", `${LARGE} 2048`.split(" "), false],
  ["a peak beyond the free heap", `${LARGE} 4096`.split(" "), false],
])("the heap verdict on %s", async (_, options, fits) => {
  const { status, stdout } = await startOstbc(["profile", "--emulate", "--json", ...options])
    .result;
  const { heap } = JSON.parse(stdout);
  expect([status, heap.fitsC3, heap.fits.esp32]).toEqual([fits ? 0 : 1, fits, fits]);
  expect(heap.peakBytes > heap.largestBytes).toBe(!fits || heap.largestBytes > heap.c3Bytes);
});
