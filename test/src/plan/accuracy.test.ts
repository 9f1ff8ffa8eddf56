// The fixed-point decoder against doubles on the same integers.

import { expect, test } from "vitest";
import { createSlicer, maxLogLlrs } from "../../../sim/channel/float-decisions.ts";
import { CODE_NAMES, MODULATIONS } from "../../../src/index.ts";
import { DECISIONS, resolveConfig } from "../../../src/plan/config.ts";
import { readBits } from "../../../src/signal/bits.ts";
import { LABELINGS } from "../../../src/signal/constellations.ts";
import { CUSTOM_CODES, decodeRandomBlocks, exhaustiveSearch } from "../../helpers/signals.ts";

const CODES = [...CODE_NAMES, ...CUSTOM_CODES].map((code, at) => [
  at < CODE_NAMES.length ? code : `matrix ${at}`,
  code,
]);
const INPUT_WIDTHS = [4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15];
const MARGIN = 2 ** -9;

test.each(CODES)(
  "%s: arithmetic noise is 72 dB down to 4 antennas, and 70 dB to 8",
  (name, code) => {
    const worst = [Infinity, Infinity];
    for (let rx = 1; rx <= 8; rx++) {
      for (const channelBits of INPUT_WIDTHS) {
        const options = { code, rx, modulation: "256qam", output: "symbols" };
        const { decoder, z } = decodeRandomBlocks(options, {
          blocks: 100,
          channelBits,
          noise: 0.01,
        });
        const errors = z.map((value, at) => decoder.out[at] / 4096 - value);
        const noise = errors.reduce((sum, error) => sum + error * error, 0) / (z.length / 2);
        worst[rx > 4 ? 1 : 0] = Math.min(worst[rx > 4 ? 1 : 0], -10 * Math.log10(noise));
        expect(Math.max(...errors.map(Math.abs))).toBeLessThan(MARGIN);
      }
    }
    if (process.env.SHOW_FIGURES)
      console.log(
        name,
        worst.map((decibels) => decibels.toFixed(1)),
      );
    expect(worst[0]).toBeGreaterThan(72);
    expect(worst[1]).toBeGreaterThan(70);
  },
);

/** The labels that are nearest to some point within the margin of the estimate. */
function allowedLabels(slice, re, im) {
  return [-MARGIN, MARGIN].flatMap((a) => [-MARGIN, MARGIN].map((b) => slice(re + a, im + b)));
}

test.each(CODES)(
  "%s: bits are the float decoder's, except within 2^-9 of a threshold",
  (_, code) => {
    MODULATIONS.forEach((modulation, turn) => {
      for (const channelBits of [4, 9, 12, 15]) {
        const options = {
          code,
          rx: 1 + ((turn + channelBits) % 8),
          modulation,
          labels: LABELINGS[channelBits & 1],
        };
        const { constellation } = resolveConfig(options);
        const slice = createSlicer(constellation);
        const { decoder, z } = decodeRandomBlocks(options, {
          blocks: 200,
          channelBits,
          noise: 0.3,
        });
        const wrong = [];
        for (let at = 0; at < z.length; at += 2) {
          const label = readBits(decoder.out, (at / 2) * constellation.bits, constellation.bits);
          if (!allowedLabels(slice, z[at], z[at + 1]).includes(label)) wrong.push(at);
        }
        expect(wrong, JSON.stringify(options)).toEqual([]);
      }
    });
  },
);

/** Every strength, and channels that are all at full scale or all but one value 0. */
const SCALED_CHANNELS = [
  ...[1, 2, 3, ...INPUT_WIDTHS].map((channelBits) => ({ channelBits })),
  { channelBits: 15, shape: (value) => (value < 0 ? -32768 : 32767) },
  { channelBits: 15, shape: (_, at) => (at === 1 ? -32768 : 0) },
  { channelBits: 1, shape: (_, at) => Number(at === 0) },
];

function wrongScaledBits(code, channels) {
  const wrong = [];
  MODULATIONS.forEach((modulation, turn) => {
    channels.forEach((channel, kind) => {
      const rx = 1 + ((turn + kind) % 8);
      const options = { code, rx, modulation, labels: LABELINGS[kind & 1], decision: "scaled" };
      const { constellation } = resolveConfig(options);
      const slice = createSlicer(constellation);
      const { decoder, z } = decodeRandomBlocks(options, { ...channel, blocks: 60, noise: 0.3 });
      for (let at = 0; at < z.length; at += 2) {
        const label = readBits(decoder.out, (at / 2) * constellation.bits, constellation.bits);
        if (allowedLabels(slice, z[at], z[at + 1]).includes(label)) continue;
        wrong.push(`${modulation}, ${rx} rx, channel ${kind}: ${z[at]}, ${z[at + 1]}`);
      }
    });
  });
  return wrong;
}

test.each(CODES)("%s: so are scaled bits, at every channel strength", (_, code) => {
  expect(wrongScaledBits(code, SCALED_CHANNELS)).toEqual([]);
});

test.each(
  [
    ["g2", "64qam"],
    ["lte", "16qam"],
    ["g3", "qpsk"],
    ["g4", "bpsk"],
    ["h3", "16qam"],
    ["h4", "8psk"],
    ["matlab3", "8psk"],
  ].flatMap((row) => DECISIONS.map((decision) => [...row, decision])),
)("%s, %s, %s: bits are those of exhaustive maximum likelihood", (code, modulation, decision) => {
  const options = { code, rx: 2, modulation, decision };
  const config = resolveConfig(options);
  const { symbols } = config.code;
  const { bits } = config.constellation;
  const { channelSize, blockSize } = config.layout;
  const { decoder, h, y, z } = decodeRandomBlocks(options, {
    blocks: 40,
    channelBits: 11,
    noise: 0.5,
  });
  let compared = 0;
  for (let block = 0; block < 40; block++) {
    const best = exhaustiveSearch(
      config,
      h.subarray(block * channelSize),
      y.subarray(block * blockSize),
    );
    best.forEach((label, symbol) => {
      const at = block * symbols + symbol;
      if (
        new Set(allowedLabels(createSlicer(config.constellation), z[2 * at], z[2 * at + 1])).size >
        1
      )
        return;
      expect(readBits(decoder.out, at * bits, bits)).toBe(label);
      compared++;
    });
  }
  expect(compared).toBeGreaterThan(0.9 * 40 * symbols);
});

test.each(CODES)("%s: LLRs are within 0.1 + 1 percent while σ/N0 is under 300", (name, code) => {
  let [worst, compared] = [0, 0];
  MODULATIONS.forEach((modulation, turn) => {
    for (const channelBits of INPUT_WIDTHS) {
      const options = {
        code,
        rx: 1 + ((turn + channelBits) % 8),
        modulation,
        labels: LABELINGS[channelBits & 1],
        output: "llr",
      };
      const { code: design, constellation } = resolveConfig(options);
      // σ is about this, so the weights crowd the limit, or lie far under it.
      const typicalSigma = 0.4 * design.gain * design.tx * options.rx * 4 ** channelBits;
      const noiseVariance = typicalSigma / (channelBits % 4 === 0 ? 3 : 250);
      const signal = { blocks: 50, channelBits, noise: 0.3, noiseVariance };
      const { decoder, z, sigma } = decodeRandomBlocks(options, signal);
      for (let at = 0; at < z.length; at += 2) {
        const weight = sigma(at) / noiseVariance;
        if (weight > 300 || Math.max(Math.abs(z[at]), Math.abs(z[at + 1])) >= 8) continue;
        maxLogLlrs(constellation, z[at], z[at + 1], weight).forEach((exact, bit) => {
          const wanted = Math.max(-2048, Math.min(2048, exact));
          const error = Math.abs(decoder.out[(at / 2) * constellation.bits + bit] / 16 - wanted);
          worst = Math.max(worst, error / (0.1 + 0.01 * Math.abs(wanted)));
          compared++;
        });
      }
    }
  });
  if (process.env.SHOW_FIGURES) console.log(name, "share of the LLR tolerance", worst.toFixed(2));
  expect(compared).toBeGreaterThan(5000);
  expect(worst).toBeLessThan(1);
});
