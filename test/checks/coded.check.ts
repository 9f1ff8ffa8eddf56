// The simulator's coded links: the published curve, the loss of fixed point, and whole packets.

import { expect, test } from "vitest";
import { ostbc } from "../helpers/cli.ts";

const sim = (args) => JSON.parse(ostbc(`sim ${args} --json`).stdout);

test("rate 1/2 with no fading has a BER of about 3.6e-4 at an Eb/N0 of 3 dB", () => {
  const [point] = sim("--mod qpsk --fading none --fec 1/2 --ebn0 3 --blocks 4000000").points;
  for (const ber of [point.fixedBer, point.floatBer])
    expect(Math.abs(ber / 3.6e-4 - 1)).toBeLessThan(0.15);
});

test.each([
  ["qpsk", "1/2", "4,5"],
  ["qpsk", "3/4", "8,9.5"],
  ["16qam", "1/2", "9.5,11"],
  ["16qam", "3/4", "14,15.5"],
  ["256qam", "1/2", "18.5,20.5"],
  ["256qam", "3/4", "25,27"],
])("%s at rate %s loses under 0.1 dB", (modulation, fec, snrs) => {
  const [curve] = sim(`--mod ${modulation} --fec ${fec} --snr ${snrs} --max-blocks 1000000`).curves;
  console.log(modulation, fec, curve.floatSnrDb, curve.lossDb, curve.lossMarginDb);
  expect(curve.lossDb).not.toBeNull();
  expect(Math.abs(curve.lossDb)).toBeLessThan(0.1);
});

test("packets need the SNR that the packet checks find", () => {
  const [curve] = sim(
    "--packets --mod qpsk --fec 1/2 --fading none --sps 2 --snr 3.2,4.2 --blocks 400000",
  ).curves;
  expect(Math.abs(curve.floatSnrDb - 3.7)).toBeLessThan(0.4);
  expect(curve.lossDb).toBeGreaterThan(-0.2);
  expect(curve.lossDb).toBeLessThan(1);
});
