// Least squares from P pilot blocks ±G. Since GᴴG = c·K·I, Ĥ = Gᴴ·Σ±Y / (c·K·P), and what Ĥ
// leaves unexplained is noise with (P·T − N)·M complex degrees of freedom.
//
// Why nothing overflows. |Σ±Y| ≤ 2^21, so with its fraction bits a product with a Q15 value is at
// most 2^25, and a row has 32 of them. Squared residuals reach 2^30 and there are up to 2^14, so
// they are summed in two halves of 15 bits, each under 2^29.
//
// Weak pilots, whose energy E is under `weakEnergy` = 2^29·min(1, c·K·P), need none of that care. The
// fit X = GĤ is a projection, so the residuals' energy, P·‖X‖² and c·K·P·‖Ĥ‖² are each at most E. Every
// value is then under 2^14.5 before rounding, which adds under 2^10 to a norm, so nothing saturates.
// The residuals' energy is exactly E + Σ x·(P·x − 2·Σ±y), and no part of that sum passes 1.2·2^30.

import type { PilotLayout } from "../api/estimator.ts";
import { MAX_PILOT_BLOCKS } from "../api/formats.ts";
import { checkInteger, checkOptionNames } from "../fixed/checks.ts";
import { largest } from "../fixed/lists.ts";
import { exponentOf, powerOfTwo, type Scaled, toInteger, toScaled } from "../fixed/primitives.ts";
import { type Code, resolveCode } from "../signal/codes.ts";
import { pilotFreedom, pilotMatrix } from "../signal/pilots.ts";
import { blockSize, channelSize, checkAntennas } from "./config.ts";

/** Inputs are shifted up by this, so that truncating each product costs under 1/16 LSB. */
export const FRACTION_BITS = 4;
/** An input times a Q15 value, with its fraction bits, is their product without this many bits. */
export const PRODUCT_SHIFT = 15 - FRACTION_BITS;

export interface EstimatorOptions {
  readonly code: string;
  readonly rx: number;
  /** P, from 1 to 64. */
  readonly pilotBlocks: number;
}

/** A complex matrix as Q15 values (re, im, row by row) times 2^exponent. */
export interface FixedMatrix {
  readonly values: Int32Array;
  readonly columns: number;
  readonly exponent: number;
}

export interface EstimatorPlan {
  readonly layout: PilotLayout;
  readonly rx: number;
  /** Gᴴ/(c·K·P), which takes one antenna's summed pilots to its column of H. */
  readonly inverse: FixedMatrix;
  /** G, which takes that column to the pilots that it explains. */
  readonly forward: FixedMatrix;
  /** One over the degrees of freedom. */
  readonly perDegree: Scaled;
  readonly weakEnergy: number;
}

function toFixedMatrix(values: Float64Array, columns: number): FixedMatrix {
  const exponent = exponentOf(largest(values, Math.abs));
  const scale = powerOfTwo(15 - exponent);
  return {
    values: Int32Array.from(values, (value) => toInteger(value * scale)),
    columns,
    exponent,
  };
}

export function createEstimatorPlan(options: EstimatorOptions): EstimatorPlan {
  checkOptionNames(options, ["code", "rx", "pilotBlocks"]);
  const code = resolveCode(options.code);
  return estimatorPlanFor(code, options);
}

export function estimatorPlanFor(
  code: Code,
  options: Omit<EstimatorOptions, "code">,
): EstimatorPlan {
  const rx = checkAntennas(options.rx);
  const pilotBlocks = checkInteger("pilotBlocks", options.pilotBlocks, 1, MAX_PILOT_BLOCKS);
  const { tx, slots } = code;

  const pilot = pilotMatrix(code);
  const adjoint = new Float64Array(pilot.length);
  const energy = code.gain * code.symbols * pilotBlocks;
  for (let slot = 0; slot < slots; slot++) {
    for (let antenna = 0; antenna < tx; antenna++) {
      const from = 2 * (slot * tx + antenna);
      adjoint.set([pilot[from] / energy, -pilot[from + 1] / energy], 2 * (antenna * slots + slot));
    }
  }
  const freedom = pilotFreedom(code, rx, pilotBlocks);
  return {
    layout: {
      channelSize: channelSize(code, rx),
      blockSize: blockSize(code, rx),
      pilotBlocks,
      estimatesNoise: freedom > 0,
    },
    rx,
    inverse: toFixedMatrix(adjoint, slots),
    forward: toFixedMatrix(pilot, tx),
    perDegree: toScaled(1 / Math.max(freedom, 1)),
    weakEnergy: toInteger(powerOfTwo(29) * Math.min(1, energy)),
  };
}
