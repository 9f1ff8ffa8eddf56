// The simulator's long runs: importance sampling against theory and plain runs, and the ADC study.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { lossText } from "../../sim/report/adc-summary.ts";
import { studyAdc } from "../../sim/run/adc-study.ts";
import { ImportanceLink } from "../../sim/run/importance-link.ts";
import { CODE_NAMES, MODULATIONS } from "../../src/index.ts";
import { folderWith, ostbc } from "../helpers/cli.ts";
import {
  deepPoint,
  MEASURED,
  marginOf,
  plainPoint,
  poolOf,
  rician,
  scenarioOf,
  sim,
  snrFor,
} from "../helpers/importance.ts";

test.each(CODE_NAMES)(
  "%s is within 3 percent at 1e-9 within 200,000 blocks, and meets theory",
  async (code) => {
    const points = [];
    for (const [at, modulation] of [...MODULATIONS, ...MODULATIONS].entries()) {
      const scenario = scenarioOf({ code, modulation, rx: at < MODULATIONS.length ? 1 : 4 });
      const point = await deepPoint(scenario, snrFor(scenario, 1e-9));
      expect(Math.max(marginOf(point, "fixedBer"), marginOf(point, "floatBer"))).toBeLessThan(0.03);
      expect(Math.abs(point.floatBer / 1e-9 - 1)).toBeLessThan(0.04);
      points.push(point);
    }
    console.log(`${code}: at most ${Math.max(...points.map(({ blocks }) => blocks))} blocks`);
  },
);

test.each([
  ["G2", {}, "floatBer"],
  ["G4 with 2 antennas", { code: "g4", rx: 2, modulation: "qpsk" }, "floatBer"],
  ["G2 behind 12 bits", { adcBits: 12 }, "fixedBer"],
])("the intervals cover about 95 percent: %s", async (title, changes, name) => {
  const scenario = scenarioOf(changes);
  const [snrDb, link] = [snrFor(scenario, 1e-9), new ImportanceLink(scenario)];
  const points = [];
  for (let seed = 1; seed <= 200; seed++)
    points.push(await deepPoint(scenario, snrDb, { seed, deepMargin: 0.05 }, link));
  // Fixed point has no theory. The mean of all the runs is 14 times as precise as one.
  const truth =
    name === "floatBer" ? 1e-9 : points.reduce((sum, point) => sum + point[name] / 200, 0);
  const covered = points.filter(
    (point) => point[`${name}Interval`][0] < truth && truth < point[`${name}Interval`][1],
  );
  console.log(`${title}: ${covered.length} of 200 intervals cover`);
  expect(covered.length).toBeGreaterThanOrEqual(181);
  expect(covered.length).toBeLessThanOrEqual(198);
});

test.each(["1e-4", "1e-9"])("larger constellations need more ADC bits at %s", (ber) => {
  const args = `--deep --snr 0 --margin 50 --threads 2 --mod ${MODULATIONS} --adc-bits 12,16`;
  const { choices } = sim(`${args} --target-ber ${ber}`);
  const bits = choices.map(({ fewestAdcBits }) => fewestAdcBits ?? 17);
  console.log(`${ber}: bits ${bits}`);
  expect(bits).toEqual(bits.toSorted((a, b) => a - b));
  expect(bits[5]).toBeGreaterThan(bits[0]);
});

test.each(CODE_NAMES)("%s with 16 bits loses under 0.1 dB at 1e-9, up to 16-QAM", async (code) => {
  const cells = [];
  for (const modulation of MODULATIONS) {
    const scenario = scenarioOf({ code, modulation });
    const sweep = { seed: 1, targetBer: 1e-9, pool: poolOf(new ImportanceLink(scenario)) };
    const [{ loss }] = (await studyAdc({ curves: [{ scenario }] }, [16], false, sweep)).widths;
    if (cells.length < 4) expect(loss.lossDb + loss.lossMarginDb).toBeLessThan(0.1);
    cells.push(lossText({ loss, floor: true }).replace(" dB", ""));
  }
  console.log(`| \`${code}\` | ${cells.join(" | ")} |`);
});

test.each([
  ["an 8-bit floor", { adcBits: 8 }, 80],
  ["clipping", { headroomDb: 9 }, 40],
  ["clipping of Rician channels", { headroomDb: 7, fading: rician(3) }, 40],
  ["clipping of measured channels", { headroomDb: 9, fading: MEASURED }, 40],
  ["no Newton steps", { newtonSteps: 0, modulation: "256qam" }, 44],
  ["pilots", { pilots: 1 }, 28],
  [
    "pilots, frames and no fading",
    { pilots: 2, blocksPerChannel: 8, code: "h3", fading: { kind: "none" } },
    16,
  ],
])("deep and plain runs agree on %s", async (_, changes, snrDb) => {
  const scenario = scenarioOf(changes);
  const [deep, plain] = [await deepPoint(scenario, snrDb), await plainPoint(scenario, snrDb, 2000)];
  const margin = Math.hypot(marginOf(deep, "fixedBer"), marginOf(plain, "fixedBer"));
  expect(margin).toBeLessThan(0.1);
  expect(Math.abs(deep.fixedBer / plain.fixedBer - 1)).toBeLessThan(1.5 * margin);
  expect(deep.fixedBer).toBeGreaterThan(1.5 * deep.theoryBer);
});

test("the terminal and the report lead with the fewest bits, which need not be in the list", () => {
  const cwd = folderWith();
  const args = "sim --deep --mod qpsk --adc-bits 6,8,12 --snr 20 --margin 10 --report r.html";
  const { stdout, stderr } = ostbc(args, { cwd });
  const choice = "g2, 1 rx, QPSK: 10 ADC bits are the fewest that cost under 0.1 dB at BER 1e-4.";
  expect(stdout.split("\n")[0]).toBe(choice);
  expect(stdout).toMatch(/^ +8 +0\.[78]\d ± 0\.0\d dB +4\.\de-6$/m);
  expect(readFileSync(join(cwd, "r.html"), "utf8")).toContain(`<h1>${choice}</h1>`);
  expect(stderr).toBe("Report: r.html\n");
});

test("a plain report with one SNR is quiet", () => {
  const { stderr } = ostbc("sim --snr 10 --mod qpsk,16qam,64qam --blocks 1000 --report r.html", {
    cwd: folderWith(),
  });
  expect(stderr).toBe("Report: r.html\n");
});

test("P pilot blocks cost about 10·log10(1 + 1/P) dB", () => {
  const { curves } = sim("--mod qpsk --pilots 1,4 --snr 15:2:21 --blocks 400000 --target-ber 1e-3");
  expect(Math.abs(curves[0].estimationLossDb - 3.01)).toBeLessThan(0.3);
  expect(Math.abs(curves[1].estimationLossDb - 0.97)).toBeLessThan(0.3);
  expect(Math.abs(curves[0].lossDb)).toBeLessThan(0.02);
});
