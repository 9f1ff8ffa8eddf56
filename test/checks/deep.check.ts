// Importance sampling at BER 1e-9: its precision, its intervals, and the docs' tables.

import { expect, test } from "vitest";
import { lossText } from "../../sim/report/choice.ts";
import { studyAdc } from "../../sim/run/adc-study.ts";
import { ImportanceLink } from "../../sim/run/importance-link.ts";
import { CODE_NAMES, MODULATIONS } from "../../src/index.ts";
import { ostbc } from "../helpers/cli.ts";
import { deepPoint, marginOf, poolOf, scenarioOf, snrFor } from "../helpers/importance.ts";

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

const choicesOf = (args) =>
  JSON.parse(ostbc(`sim --deep --snr 0 --margin 50 ${args} --json`).stdout).choices;

test.each(["1e-4", "1e-9"])("larger constellations need more ADC bits at %s", (ber) => {
  const choices = choicesOf(`--mod ${MODULATIONS} --adc-bits 12,16 --target-ber ${ber}`);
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
