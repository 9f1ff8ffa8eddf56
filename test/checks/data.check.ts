// Outside data, which is not ours to ship. OSTBC_DATA names a folder with lte/, itpp/ and channels/.

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readCsiLog } from "../../targets/formats/csi/log.ts";
import { openInput } from "../../targets/formats/input.ts";
import { damaging, startBoard } from "../helpers/board.ts";
import { csvRows, ostbc, startOstbc } from "../helpers/cli.ts";

const DATA = process.env.OSTBC_DATA;
if (!DATA) throw new Error("set OSTBC_DATA to the folder that holds lte/, itpp/ and channels/");

const ENGINES = [
  "--backend portable",
  "--backend unrolled",
  "--backend unrolled --engine xs",
  "--backend native --engine xs",
];

function bitErrors(name, options) {
  const decoded = csvRows(
    ostbc(["decode", join(DATA, `${name}.blocks.csv`), ...options.split(" ")]).stdout,
  ).flat();
  const wanted = csvRows(readFileSync(join(DATA, `${name}.bits.csv`), "utf8")).flat();
  expect(decoded).toHaveLength(wanted.length);
  return decoded.filter((bit, at) => bit !== wanted[at]).length;
}

test.each([
  ["hackrf1815_cell301", 4],
  ["hackrf2605_cell326_weak", 1286],
  ["rtl2585_cell68", 6615],
  ["srsran_cell150", 25],
])("LTE %s: the float decoder's %i errors, within 0.2 percent", (name, floatErrors) => {
  const counts = ENGINES.map((engine) =>
    bitErrors(`lte/${name}`, `--code g2 --mod qpsk ${engine}`),
  );
  console.log(`${name}: ${counts.join(", ")} errors`);
  for (const count of counts)
    expect(Math.abs(count - floatErrors)).toBeLessThanOrEqual(0.002 * floatErrors);
});

test("an LTE set comes back from the emulated firmware, over a line that damages bytes", async () => {
  const line = { up: damaging(2000, 1), down: damaging(2000, 2, "instruments: 0,0,1\r\n") };
  const { path } = await startBoard([{ options: { code: "g2", rx: 1, modulation: "qpsk" } }], line);
  const args = [
    "decode",
    join(DATA, "lte/hackrf1815_cell301.blocks.csv"),
    "--code=g2",
    "--mod=qpsk",
  ];
  const { stdout, stderr } = await startOstbc([...args, "--engine=board", `--port=${path}`]).result;
  expect(stderr).toMatch(/960 blocks .* bit for bit; messages sent again/);
  expect(stdout).toBe(ostbc(args).stdout);
});

const itppSets = readdirSync(join(DATA, "itpp")).flatMap(
  (file) => file.match(/^.*(?=\.blocks\.csv$)/) ?? [],
);

test("there are IT++ sets to compare with", () => {
  expect(itppSets.length).toBeGreaterThan(0);
});

test.each(itppSets)("IT++ %s: every bit matches", (name) => {
  const [code, , modulation] = name.split("_");
  for (const engine of ENGINES)
    expect(bitErrors(`itpp/${name}`, `--code ${code} --mod ${modulation} ${engine}`)).toBe(0);
});

test.each(readdirSync(join(DATA, "channels")))(
  "over the channels of %s, both decoders follow theory",
  (file) => {
    const args = [
      "sim",
      "--channels",
      join(DATA, "channels", file),
      ..."--snr 5,10 --blocks 200000 --json".split(" "),
    ];
    for (const { fixedBer, floatBer, theoryBer } of JSON.parse(ostbc(args).stdout).points) {
      for (const ber of [fixedBer, floatBer])
        expect(Math.abs(ber / theoryBer - 1)).toBeLessThan(0.03);
    }
  },
);

const CSI_LOG = join(DATA, "channels/esp32_csi_stbc.csv");

test("the channels of the ESP32's log have no false floor", () => {
  const flags = "--mod qpsk --snr 20,30 --blocks 200000 --json".split(" ");
  const { stdout, stderr } = ostbc(["sim", "--channels", CSI_LOG, ...flags]);
  expect(stderr).toContain("used 40 of 40 packets (2240 channels); skipped none");
  const [at20, at30] = JSON.parse(stdout).points;
  expect(at20.theoryBer).toBeLessThan(1e-6);
  expect(at30.theoryBer).toBeLessThan(1e-15);
  expect([at30.fixedErrors, at30.floatErrors]).toEqual([0, 0]);
});

// LLTF is sent from both antennas at once, from the second with a cyclic shift of 4 samples in 64.
test("the channels of the ESP32's log are its sender's antennas, as its LLTF shows", async () => {
  const { values } = await readCsiLog(openInput(CSI_LOG));
  const arrays = readFileSync(CSI_LOG, "utf8").match(/\[.*\]/g);
  // Subcarrier 1 of LLTF lies in the invalid first word.
  const tones = Array.from({ length: 53 }, (_, at) => at - 26).filter((k) => k < 0 || k > 1);
  const dot = (a, b) => a.reduce((sum, value, at) => sum + value * b[at], 0);

  /** The share of |LLTF|² that the antennas do not explain, at the best gain and phase between them. */
  function misfit(array, packet, antennasOf) {
    const bytes = array.match(/-?\d+/g).map(Number);
    const seen = tones.map((k) => Math.hypot(bytes[2 * (k & 63)], bytes[2 * (k & 63) + 1]));
    const misfits = Array.from({ length: 128 }, (_, step) => {
      const model = tones.map((k) => {
        const row = 56 * packet + (k > 0 ? k - 1 : 56 + k);
        const [a, b, c, d] = antennasOf(...values.subarray(4 * row, 4 * row + 4));
        const angle = 2 * Math.PI * ((4 * k) / 64 + step / 128);
        const [cos, sin] = [Math.cos(angle), Math.sin(angle)];
        return Math.hypot(a + c * cos - d * sin, b + c * sin + d * cos);
      });
      return 1 - dot(seen, model) ** 2 / dot(seen, seen) / dot(model, model);
    });
    return Math.min(...misfits);
  }
  const [asRead, asSumAndDifference] = [
    (...h) => h,
    (a, b, c, d) => [a + c, b + d, a - c, b - d],
  ].map(
    (antennasOf) =>
      arrays.reduce((sum, array, packet) => sum + misfit(array, packet, antennasOf), 0) /
      arrays.length,
  );
  console.log(`misfit: ${asRead} as read, ${asSumAndDifference} as sum and difference`);
  expect(asRead).toBeLessThan(0.003);
  expect(asSumAndDifference).toBeGreaterThan(10 * asRead);
});
