import { expect, test } from "vitest";
import { decibelsWithin } from "../../../sim/run/result-text.ts";
import { ostbc, refusal } from "../../helpers/cli.ts";
import {
  deepPoint,
  MEASURED,
  marginOf,
  rician,
  scenarioOf,
  sim,
  snrFor,
} from "../../helpers/importance.ts";

test.each([
  {},
  { code: "g4", rx: 4, modulation: "qpsk" },
  { code: "h3", modulation: "8psk" },
  { modulation: "bpsk", fading: rician(4) },
  { rx: 2, fading: rician(100) },
  { fading: { kind: "none" } },
  { fading: MEASURED },
])("float meets theory at 1e-9 (%#)", async (changes) => {
  const scenario = scenarioOf(changes);
  const point = await deepPoint(scenario, snrFor(scenario, 1e-9));
  expect(Math.abs(point.floatBer / 1e-9 - 1)).toBeLessThan(0.035);
  expect(marginOf(point, "floatBer")).toBeLessThan(0.03);
});

test("a floor from clipping is found where no plain run could see it", async () => {
  const [tight, loose] = [15, 21].map((headroomDb) =>
    scenarioOf({ headroomDb, modulation: "64qam" }),
  );
  expect((await deepPoint(tight, 80)).fixedBer).toBeGreaterThan(1e-8);
  expect((await deepPoint(loose, 80)).fixedBer).toBeLessThan(1e-11);
});

test("the result does not depend on the threads, and plain JSON has nothing new", () => {
  const [one, two] = [1, 2].map((threads) =>
    sim(`--deep --snr 40,50 --margin 5 --threads ${threads}`),
  );
  expect(one).toEqual(two);
  expect(one).toMatchObject({ version: 1, sampling: "deep", points: [{ trusted: true }, {}] });
  expect(JSON.stringify(sim("--snr 10 --blocks 100"))).not.toMatch(
    /sampling|trusted|choices|ebn0/i,
  );
});

test("a point with uneven weights says so", () => {
  const args = "sim --deep --code g4 --rx 2 --adc-bits 8 --snr 90 --blocks 20000";
  const { stdout, stderr } = ostbc(`${args} --json`);
  expect(JSON.parse(stdout).points[0].trusted).toBe(false);
  expect(stderr).toMatch(/^ostbc: warning: .* too uneven to trust at 90 dB/);
});

test("--ebn0 charges each curve for its own bits a slot", () => {
  const { points } = sim("--ebn0 6 --code g2,g4 --mod bpsk,16qam --fading none --blocks 10");
  expect(points.map(({ ebn0Db, snrDb }) => [ebn0Db, Number(snrDb.toFixed(2))])).toEqual([
    [6, 6],
    [6, 12.02],
    [6, 2.99],
    [6, 9.01],
  ]);
  expect(points[0].theoryBer).toBeCloseTo(2.388e-3, 6);
  expect(points[2].theoryBer).toBeCloseTo(2.388e-3, 6);
  expect(refusal("sim --ebn0 6 --snr 6")).toContain("cannot be used with");
});

test.each([
  ["g2", "[s1,s2;-s2*,s1*]", "--mod 64qam --snr 36"],
  ["g2", "[s1,s2;-s2*,s1*]", "--adc-bits 8 --pilots 1 --snr 33"],
  ["[i*s1,s2;-i*s2*,s1*]", "[i*s1,s2;-i*s2*,s1*]", "--adc-bits 8 --snr 30"],
])("the scale of a typed matrix changes no error (%#)", (name, matrix, options) => {
  const codes = [name, `${matrix}/4`, `${matrix}/sqrt(2)`, `${matrix}*2`];
  const { points } = sim(
    `${codes.map((code) => `--code ${code}`).join(" ")} ${options} --blocks 100000`,
  );
  expect(points[0].fixedErrors).toBeGreaterThan(20);
  expect(new Set(points.map((point) => point.fixedErrors)).size).toBe(1);
});

test.each([
  [5.512, 0.312, "5.5 ± 0.3 dB"],
  [12.4, 1.6, "12 ± 2 dB"],
  [0.0644, 0.0096, "0.06 ± 0.01 dB"],
  [-0.0002, 0.0002, "0.000 ± 0.001 dB"],
])("%f ± %f has the digits that it supports", (value, margin, text) => {
  expect(decibelsWithin(value, margin)).toBe(text);
});
