// One transmit antenna, motion, correlation, gain control, coding and packets.

import { expect, test } from "vitest";
import { eigenvalues } from "../../../sim/channel/correlation.ts";
import { Random } from "../../../sim/channel/random.ts";
import { FadingChannel } from "../../../sim/front-end/fading-channel.ts";
import { createLink } from "../../../sim/run/links.ts";
import { pointFrom } from "../../../sim/run/point.ts";
import { folderWith, ostbc, refusal, tryOstbc } from "../../helpers/cli.ts";

const sim = (args) => JSON.parse(ostbc(`sim ${args} --json`.replaceAll("  ", " ")).stdout);
const within = (value, expected, share) =>
  expect(Math.abs(value / expected - 1)).toBeLessThan(share);

/** BPSK on `paths` equal Rayleigh paths, each with this mean SNR. */
function combiningBer(snr, paths) {
  const p = (1 - Math.sqrt(snr / (1 + snr))) / 2;
  let [sum, choose] = [0, 1];
  for (let k = 0; k < paths; choose *= (paths + k) / ++k) sum += choose * (1 - p) ** k;
  return p ** paths * sum;
}

function besselJ0(x) {
  let [sum, term] = [0, 1];
  for (let k = 1; k < 60; term *= -((x / 2 / k++) ** 2)) sum += term;
  return sum;
}

test("siso and Alamouti's code follow the closed form", () => {
  for (const point of sim("--code siso,g2 --rx 1,2,4 --mod bpsk --snr 0 --blocks 100000").points) {
    const tx = point.code === "siso" ? 1 : 2;
    const expected = combiningBer(1 / tx, tx * point.rx);
    within(point.theoryBer, expected, 1e-4);
    within(point.fixedBer, expected, 0.08);
  }
});

test.each([
  ["a short span", 40, 4000],
  ["an endless one", undefined, 1],
])("Clarke's fading has the autocorrelation J0 over %s", (_, span, runs) => {
  const doppler = 0.03;
  const channel = new FadingChannel({
    fading: { kind: "rayleigh" },
    tx: 1,
    rx: 2,
    gain: 1,
    doppler,
    span,
  });
  const [random, slots, lags] = [new Random(1), span ?? 200_000, [0, 5, 13, 20, 37]];
  const sums = lags.map(() => 0);
  let cross = 0;
  for (let run = 0; run < runs; run++) {
    const y = new Float64Array(4 * slots);
    channel.restart(random);
    channel.pass(
      new Float64Array(2 * slots).map((_, at) => 1 - (at & 1)),
      y,
    );
    const mean = (offset, count) => {
      let sum = 0;
      for (let at = 0; at < 4 * count; at += 4)
        sum += y[at] * y[at + offset] + y[at + 1] * y[at + offset + 1];
      return sum / count / runs;
    };
    for (const [at, lag] of lags.entries()) sums[at] += mean(4 * lag, slots - lag);
    cross += mean(2, slots);
  }
  for (const [at, lag] of lags.entries())
    expect(Math.abs(sums[at] - besselJ0(2 * Math.PI * doppler * lag))).toBeLessThan(0.035);
  expect(Math.abs(cross)).toBeLessThan(0.035);
});

test("with one antenna, an ageing estimate has the floor (1 − ρ)/2", () => {
  const ages = [1, 2, 3, 4, 5, 6, 7, 8];
  const floor =
    ages.reduce((sum, age) => sum + (1 - besselJ0(2 * Math.PI * 0.02 * age)) / 2, 0) / 8;
  const [point] = sim(
    "--code siso --mod bpsk --pilots 1 --blocks-per-channel 8 --doppler 0.02 --snr 90 --blocks 400000",
  ).points;
  within(point.floatBer, floor, 0.04);
  expect(point.theoryBer).toBeNull();
});

test("Alamouti's floor with a known first slot is that of a separate simulation", () => {
  const [random, normals, blocks] = [new Random(5), new Float64Array(8), 200_000];
  const rho = besselJ0(2 * Math.PI * 0.1);
  let errors = 0;
  for (let block = 0; block < blocks; block++) {
    random.fillNormal(normals, 1);
    const [a, b, c, d] = normals;
    const [e, f, g, h] = [a, b, c, d].map(
      (old, at) => rho * old + Math.sqrt(1 - rho ** 2) * normals[4 + at],
    );
    // s1 = 1 and s2 = ±1. The estimate of s1 is Re(conj(h1)·y1 + h2·conj(y2)).
    const s2 = block % 2 ? 1 : -1;
    const z = a * (a + s2 * c) + b * (b + s2 * d) + c * (g - s2 * e) + d * (h - s2 * f);
    errors += z < 0;
  }
  within(
    sim("--mod bpsk --doppler 0.1 --snr 90 --blocks 400000").points[0].floatBer,
    errors / blocks,
    0.15,
  );
});

test("a Doppler shift and a correlation of 0 change no number", () => {
  const errors = (more) => sim(`--rx 2 --snr 10 --blocks 5000 ${more}`).points[0].fixedErrors;
  expect(errors("--doppler 0 --tx-correlation 0 --rx-correlation 0 --fec none")).toBe(errors(""));
});

test.each([0.3, 0.9, 1])("the eigenvalues for R = %f have the matrix's traces", (r) => {
  const values = eigenvalues({ tx: r, rx: 0, rxAntennas: 1 }, 4);
  const squares = 4 + 6 * r ** 2 + 4 * r ** 4 + 2 * r ** 6;
  expect(values.reduce((sum, value) => sum + value ** 2, 0)).toBeCloseTo(squares, 9);
  expect(values.reduce((product, value) => product * value)).toBeCloseTo((1 - r * r) ** 3, 9);
});

test("correlated antennas follow their theory, moving or not, and R = 1 leaves one path", () => {
  const link = "--code g3 --rx 2 --mod bpsk --rx-correlation 1 --snr 3 --blocks 60000";
  const { points } = sim(`${link} --tx-correlation 0.8,1 --doppler 0,1e-9`);
  for (const [at, { floatBer }] of points.entries())
    within(floatBer, points[at % 2].theoryBer, 0.06);
  // A slot carries half a symbol, and both antennas collect the power.
  within(points[1].theoryBer, combiningBer(4 * 10 ** 0.3, 1), 1e-4);
  expect(sim(`${link} --k-factor 2`).points[0].theoryBer).toBeNull();
});

test("AGC lowers a coarse ADC's floor, also with pilots, and changes nothing else", () => {
  for (const frames of ["", "--pilots 2 --blocks-per-channel 5"]) {
    const { curves, points } = sim(`--adc-bits 6,16 --agc --snr 15 --blocks 30000 ${frames}`);
    expect(curves[0].floorBer).toBeLessThan(curves[0].fixedGainFloorBer / 20);
    within(points[1].fixedBer, points[1].floatBer, 0.01);
  }
});

test.each(["1/2", "3/4"])(
  "rate %s: both decoders correct alike, and count information bits",
  (fec) => {
    const link = "--mod 8psk --pilots 1 --blocks-per-channel 3 --agc --packet-bytes 50";
    const { points } = sim(`${link} --fec ${fec} --ebn0 5,20 --blocks 8000`);
    expect(points[0].snrDb).toBeCloseTo(5 + 10 * Math.log10(fec === "1/2" ? 1.5 : 2.25), 9);
    expect(points[0].bits).toBe(400 * points[0].packetCount);
    within(points[0].fixedBer, points[0].floatBer, 0.1);
    expect([points[1].fixedBer, points[1].floatBer, points[1].theoryBer]).toEqual([0, 0, null]);
  },
);

test("the intervals cover the rate when slow fading ruins whole codewords", {
  tags: ["slow"],
}, async () => {
  const scenario = {
    ...{ code: "siso", rx: 1, modulation: "16qam", labels: "3gpp", adcBits: 16, headroomDb: 18 },
    ...{ newtonSteps: 2, blocksPerChannel: 1, pilots: 0, fading: { kind: "rayleigh" } },
    ...{ doppler: 1e-4, fec: "1/2", packetBytes: 16 },
  };
  const link = createLink(scenario);
  const points = Array.from({ length: 100 }, (_, seed) =>
    pointFrom(link.run({ seed, snrDb: 12, index: 0, blocks: 8192 }), scenario, 12, null, false),
  );
  const mean = points.reduce((sum, { fixedBer }) => sum + fixedBer, 0) / points.length;
  const covered = points.filter(({ fixedBerInterval: [low, high] }) => low < mean && mean < high);
  expect(covered.length).toBeGreaterThan(87);
});

test("packets of both versions are lost in noise and whole above it, on any number of threads", () => {
  const link = "--packets --mod qpsk --sps 2 --fading none --packet-bytes 40 --blocks 1500";
  for (const fec of ["", "--fec 1/2"]) {
    const { points } = sim(`${link} ${fec} --snr -12,20`);
    expect(points.map(({ fixedPer, floatPer }) => [fixedPer, floatPer])).toEqual([
      [1, 1],
      [0, 0],
    ]);
  }
  const noisy = "--packets --mod 64qam --sps 2 --snr 25 --blocks 10000 --doppler 1e-4";
  expect(sim(`${noisy} --threads 1`)).toEqual(sim(`${noisy} --threads 2`));
});

test("a list with and without a code gives a CSV whose rows all have its columns", () => {
  const lines = ostbc("sim --fec none,1/2 --packet-bytes 8 --snr 5 --blocks 100 --csv")
    .stdout.trim()
    .split("\n");
  const [titles, plain, coded] = lines.map((line) => line.split(","));
  const at = titles.indexOf("fixedPerHigh");
  expect([plain[at], Number(coded[at]) > 0, plain.length]).toEqual(["", true, coded.length]);
});

test.each([
  ["--deep --doppler 1e-3", "--deep cannot weigh --doppler"],
  ["--deep --tx-correlation 0,0.5", "--deep cannot weigh a correlation"],
  ["--deep --agc", "--deep cannot weigh --agc"],
  ["--deep --fec 1/2", "--deep cannot weigh --fec"],
  ["--deep --packets", "--deep cannot weigh --packets"],
  ["--packets --pilots 0", "--packets needs --pilots"],
  ["--packets --agc", "cannot be used with"],
  ["--rx-correlation 1.1", "from 0 to 1"],
])("sim %s is refused", (args, message) => {
  expect(refusal(`sim ${args}`)).toContain(message);
});

test.each([
  ["--fading none --doppler 0.1", "--doppler has no effect"],
  ["--rx-correlation 0.5", "with one receive antenna"],
  ["--code siso --tx-correlation 0.5", "with one transmit antenna"],
  ["--sps 2", "without --packets"],
  ["--packet-bytes 9", "without --packets or a code"],
])("sim %s draws a warning", (args, message) => {
  expect(tryOstbc(`sim ${args} --snr 0 --blocks 10`).stderr).toContain(message);
});

test("channel --doppler runs on from frame to frame", () => {
  const cwd = folderWith();
  const input = Buffer.from(new Float32Array(2 * 34 * 3000).map((_, at) => 1 - (at & 1)).buffer);
  const { bytes } = ostbc("channel - --format cf32 --code siso --snr 150 --doppler 0.01", {
    cwd,
    input,
  });
  const y = new Float32Array(Uint8Array.from(bytes).buffer);
  const mean = (lag) =>
    y.reduce((sum, value, at) => sum + value * (y[at + 2 * lag] ?? 0), 0) / (y.length / 2);
  for (const lag of [0, 20, 61])
    expect(mean(lag)).toBeCloseTo(besselJ0(2 * Math.PI * 0.01 * lag), 1);
});
