import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { Random } from "../../../sim/channel/random.ts";
import { Link } from "../../../sim/run/link.ts";
import { rateInterval } from "../../../sim/run/statistics.ts";
import { theoryOf } from "../../../sim/run/sweep.ts";
import { folderWith, ostbc, refusal } from "../../helpers/cli.ts";
import { scenarioOf, sim } from "../../helpers/importance.ts";

const SCENARIO = scenarioOf({ modulation: "qpsk" });

test("the noise is Gaussian, out into the tail", () => {
  const values = new Float64Array(8e6);
  new Random(1).fillNormal(values, 1);
  for (const [limit, chance] of [
    [0, 0.5],
    [0.5, 0.308538],
    [1, 0.158655],
    [2, 0.0227501],
    [3, 1.3499e-3],
    [4, 3.1671e-5],
  ]) {
    for (const sign of [1, -1]) {
      const count = values.reduce((sum, value) => sum + Number(sign * value > limit), 0);
      expect(Math.abs(count - chance * values.length)).toBeLessThan(
        4 * Math.sqrt(chance * values.length),
      );
    }
  }
});

test("theory matches the closed forms", () => {
  // Two Rayleigh branches of mean SNR g: p²(3 − 2p), with p = (1 − √(g/(1+g)))/2.
  const p = (1 - Math.sqrt(5 / 6)) / 2;
  expect(theoryOf({ ...SCENARIO, modulation: "bpsk" })(10)).toBeCloseTo(p * p * (3 - 2 * p), 10);
  // Without fading: Q(3) for QPSK at an SNR of 9, and (3Q(1) + 2Q(3) − Q(5))/4 for 16-QAM at 5.
  const steady = { ...SCENARIO, fading: { kind: "none" } };
  expect(theoryOf(steady)(10 * Math.log10(9))).toBeCloseTo(1.349898e-3, 8);
  const expected = (3 * 0.15865525 + 2 * 1.349898e-3 - 2.8665e-7) / 4;
  expect(theoryOf({ ...steady, modulation: "16qam" })(10 * Math.log10(5))).toBeCloseTo(expected, 7);
});

test.each([
  "--code g2,g3,h4,matlab3 --mod bpsk,8psk,64qam --snr 2,12",
  "--code h3 --rx 2 --mod 16qam,256qam --labels 802.11 --fading rician,none --snr 8",
  "--blocks-per-channel 20 --snr 10",
])("both decoders follow theory: %s", (args) => {
  for (const point of sim(`${args} --blocks 40000`).points) {
    // Twice the 95% interval, since there are many points.
    const [low, high] = point.floatBerInterval;
    expect(Math.abs(point.floatBer - point.theoryBer)).toBeLessThan(high - low);
    expect(Math.abs(point.fixedErrors - point.floatErrors)).toBeLessThanOrEqual(
      point.differingBits,
    );
    expect(point.differingBits).toBeLessThan(3 + 0.01 * point.floatErrors);
    expect(point.arithmeticNoiseDb).toBeLessThan(-72);
    expect(point.llrRmsError ?? 0).toBeLessThan(0.03);
    expect(point.blocks).toBe(40000);
  }
});

test("intervals hold the true rate about 95 times in 100, though errors come in bursts", () => {
  const scenario = { ...SCENARIO, blocksPerChannel: 32 };
  const [link, truth] = [new Link(scenario), theoryOf(scenario)(6)];
  const covered = { clustered: 0, independent: 0 };
  for (let seed = 0; seed < 300; seed++) {
    const { fixedBits, frames } = link.run({ seed, snrDb: 6, index: 0, blocks: 8192 });
    const holds = ([low, high]) => Number(low < truth && truth < high);
    covered.clustered += holds(rateInterval(fixedBits, frames, 4 * 8192)) / 300;
    covered.independent +=
      holds(rateInterval({ sum: fixedBits.sum, squares: fixedBits.sum }, 4 * 8192, 4 * 8192)) / 300;
  }
  expect(covered.clustered).toBeGreaterThan(0.91);
  expect(covered.clustered).toBeLessThan(0.99);
  expect(covered.independent).toBeLessThan(0.7);
});

test("the result depends on the seed, and not on the threads", () => {
  const run = (more) => ostbc(`sim --snr 10,22 --adc-bits 8,16 --errors 500 --json ${more}`).stdout;
  const one = run("--threads 1");
  expect(run("--threads 3")).toBe(one);
  expect(JSON.parse(run("--seed 2")).points).not.toEqual(JSON.parse(one).points);
  const { points, version } = JSON.parse(one);
  expect(version).toBe(1);
  expect(points[3].floatErrors).toBeGreaterThanOrEqual(500);
  expect(points[3].floatErrors).toBeLessThan(700);
});

test("a coarse ADC, little headroom and no Newton step each cost", () => {
  const losses = (args) =>
    sim(`${args} --snr 15:3:27 --blocks 100000 --target-ber 1e-2`).curves.map(
      (curve) => curve.lossDb,
    );
  const [coarse, fine] = losses("--adc-bits 7,16");
  expect(coarse).toBeGreaterThan(0.4);
  expect(Math.abs(fine)).toBeLessThan(0.02);
  expect(losses("--newton-steps 0")[0]).toBeGreaterThan(0.02);
  const [clipped] = sim("--headroom 3 --snr 30 --blocks 10000").points;
  expect(clipped.clippedSamples).toBeGreaterThan(4000);
  expect(clipped.fixedErrors).toBeGreaterThan(20 * clipped.floatErrors);
  expect(sim("--adc-bits 4 --snr 30 --blocks 10000").points[0].erasures).toBeGreaterThan(100);
});

test("measured channels are scaled to unit power, and give the antenna count", () => {
  const cwd = folderWith({ "h.csv": "n,h11,h12,h21,h22\n0,30,30i,-30,18+24i\n1,-30i,30,30,30\n" });
  const [point] = sim("--channels h.csv --snr 8 --blocks 50000", { cwd }).points;
  expect(point.rx).toBe(2);
  expect(point.theoryBer).toBeCloseTo(
    theoryOf({ ...SCENARIO, rx: 2, modulation: "16qam", fading: { kind: "none" } })(8),
    9,
  );
  expect(Math.abs(point.fixedBer / point.theoryBer - 1)).toBeLessThan(0.03);
  expect(refusal("sim --channels h.csv --code g3", { cwd })).toMatch("column h31_re is missing");
  expect(refusal("sim --channels h.csv --csv h.csv", { cwd })).toMatch("would overwrite h.csv");
});

test("table, CSV and report describe the same run", () => {
  const cwd = folderWith();
  const options = "--snr 10:10:20 --blocks 5000 --target-ber 0.02 --threads 1".split(" ");
  const args = ["sim", "--code", "s1, s2; -s2*, s1*", ...options];
  const { points, curves } = JSON.parse(ostbc([...args, "--json"]).stdout);
  const table = ostbc([...args, "--csv", "run.csv", "--report", "run.html"], { cwd }).stdout;
  const [csv, html] = ["run.csv", "run.html"].map((name) => readFileSync(join(cwd, name), "utf8"));
  expect(csv).toMatch(/^curve,code,.*fixedBerLow,fixedBerHigh,/);
  expect(csv).toContain(`,10,5000,40000,10000,${points[0].fixedErrors},${points[0].floatErrors},`);
  for (const text of [table, html]) {
    expect(text).toContain(points[1].fixedBer.toExponential(2));
    expect(text).toContain(
      `at BER 2e-2; float reaches it at ${curves[0].floatSnrDb.toFixed(1)} dB.`,
    );
  }
});

test.each([
  ["--snr 10:0:20", "FROM:STEP:TO"],
  ["--snr 20:2:10", "rising"],
  ["--adc-bits 8,17", "from 4 to 16"],
  ["--code g2,g9", '"g9"'],
  ["--blocks 10 --errors 5", "cannot be used with"],
  ["--report no/such/folder.html", "cannot write no/such/folder.html"],
  ["--rx 1,2,3,4,5,6,7,8 --pilots 0,1,2,3,4,5,6,7,8", "72 curves"],
])("sim %s is refused", (args, message) => {
  expect(refusal(`sim ${args}`)).toContain(message);
});
