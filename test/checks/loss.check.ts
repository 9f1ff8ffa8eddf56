// The implementation loss of every built-in code and constellation, with 16-bit input.

import { expect, test } from "vitest";
import { CODE_NAMES, MODULATIONS } from "../../src/index.ts";
import { ostbc } from "../helpers/cli.ts";

const curveOf = (args) => JSON.parse(ostbc(`sim ${args} --json`).stdout).curves[0];

test.each(CODE_NAMES)("%s loses under 0.02 dB at BER 1e-4, interval included", (code) => {
  const cells = MODULATIONS.map((modulation) => {
    const link = `--code ${code} --mod ${modulation}`;
    const { theorySnrDb } = curveOf(`${link} --snr 0 --blocks 1`);
    const snrs = [-1, 1].map((offset) => (theorySnrDb + offset).toFixed(1));
    const { lossDb, lossMarginDb, floatSnrDb } = curveOf(
      `${link} --snr ${snrs} --errors 4000 --max-blocks 1e9`,
    );
    expect(Math.abs(floatSnrDb - theorySnrDb)).toBeLessThan(0.2);
    expect(Math.abs(lossDb) + lossMarginDb).toBeLessThan(0.02);
    return `${modulation} ${lossDb.toFixed(3)} ± ${lossMarginDb.toFixed(3)}`;
  });
  console.log(`${code}: ${cells.join(", ")}`);
});
