// The encoder's constants. A sample is Σ factor·axis / 2^14, rounded, where the axes are the parts
// of the block's points in Q14 and the factors are the code's, times the amplitude.

import type { EncoderLayout } from "../api/encoder.ts";
import { SYMBOL_Q } from "../api/formats.ts";
import { checkInteger, checkOptionNames } from "../fixed/checks.ts";
import { largest } from "../fixed/lists.ts";
import { INT16_MAX, toInteger } from "../fixed/primitives.ts";
import { type Code, resolveCode } from "../signal/codes.ts";
import { type Labeling, type Modulation, resolveConstellation } from "../signal/constellations.ts";
import { blockSize } from "./config.ts";
import type { Term } from "./matched-filter.ts";

/** Constellation points reach 1.15, so Q14 is the finest format that holds them. */
export const POINT_Q = 14;

export interface EncoderKernelOptions {
  readonly code: string;
  readonly modulation: Modulation;
  readonly labels?: Labeling;
  /** The sample value that stands for 1. Default 4096, which is Q12. */
  readonly amplitude?: number;
}

export interface EncoderOptions extends EncoderKernelOptions {
  readonly maxBlocks: number;
}

export interface EncoderPlan {
  readonly layout: EncoderLayout;
  readonly symbols: number;
  readonly bitsPerSymbol: number;
  /** re, im of the point with each label, in Q14. */
  readonly points: Int16Array;
  /** Each value of a block, as a sum over the axes. */
  readonly samples: readonly (readonly Term[])[];
  /** The first pilot block, where every symbol is 1. */
  readonly pilot: readonly number[];
}

export function createEncoderPlan(options: EncoderKernelOptions): EncoderPlan {
  checkOptionNames(options, ["code", "modulation", "labels", "maxBlocks", "amplitude"]);
  const code = resolveCode(options.code);
  return planFor(code, options);
}

function planFor(code: Code, options: EncoderKernelOptions): EncoderPlan {
  const { points, bits } = resolveConstellation(options.modulation, options.labels);
  const size = blockSize(code, code.tx);
  const entries = Array.from({ length: size }, (_, place) =>
    code.dispersion.map((matrix) => matrix[place]),
  );

  // Holding the amplitude under this keeps every sample in 16 bits, and so every sum under 2^29.
  const topLevel = Math.max(1, largest(points, Math.abs));
  const peak = topLevel * largest(entries, (row) => row.reduce((sum, x) => sum + Math.abs(x), 0));
  const maxAmplitude = Math.floor((INT16_MAX - 2 * code.symbols) / peak);
  const amplitude = checkInteger("amplitude", options.amplitude ?? 1 << SYMBOL_Q, 1, maxAmplitude);

  const samples = entries.map((factors) =>
    factors
      .map((factor, index) => ({ index, factor: toInteger(factor * amplitude) }))
      .filter((term) => term.factor !== 0),
  );
  return {
    layout: { bitsPerBlock: code.symbols * bits, blockSize: size },
    symbols: code.symbols,
    bitsPerSymbol: bits,
    points: Int16Array.from(points, (part) => toInteger(part * (1 << POINT_Q))),
    samples,
    pilot: samples.map((terms) =>
      terms.reduce((sum, { index, factor }) => (index % 2 === 0 ? sum + factor : sum), 0),
    ),
  };
}
