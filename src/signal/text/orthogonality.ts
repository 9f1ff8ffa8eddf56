// Whether a matrix is an orthogonal design, and if not, what it may have been meant for.

import { ConfigError } from "../../fixed/checks.ts";
import { flatten } from "../../fixed/lists.ts";
import type { LinearForm } from "./linear-form.ts";
import { transposed } from "./parser.ts";

/** Coefficients closer than this are the same number. */
export const TOLERANCE = 1e-9;
/** Relative; it takes in 0.707 and 1.414, and their products. */
const SNAP_TOLERANCE = 5e-4;
/** What decimals of two or three digits leave of GᴴG, as a share of c. */
const NEAR_MISS = 0.03;

type Rows = readonly LinearForm[][];

export interface Design {
  readonly tx: number;
  readonly gain: number;
  readonly dispersion: readonly Float64Array[];
}

/** Column `left` of matrix a, conjugated, times column `right` of matrix b. */
function columnProduct(
  a: Float64Array,
  b: Float64Array,
  left: number,
  right: number,
  tx: number,
): { re: number; im: number } {
  let re = 0;
  let im = 0;
  for (let aAt = 2 * left, bAt = 2 * right; aAt < a.length; aAt += 2 * tx, bAt += 2 * tx) {
    re += a[aAt] * b[bAt] + a[aAt + 1] * b[bAt + 1];
    im += a[aAt] * b[bAt + 1] - a[aAt + 1] * b[bAt];
  }
  return { re, im };
}

/** Entry (left, right) of GᴴG, a quadratic form in the axes, is c·Σx² on the diagonal, else 0. */
function columnsFit(design: Design, left: number, right: number, tolerance: number): boolean {
  const { dispersion, tx, gain } = design;
  for (let first = 0; first < dispersion.length; first++) {
    for (let second = first; second < dispersion.length; second++) {
      const ab = columnProduct(dispersion[first], dispersion[second], left, right, tx);
      const ba = columnProduct(dispersion[second], dispersion[first], left, right, tx);
      const wanted = left === right && first === second ? 2 * gain : 0;
      const miss = Math.abs(ab.re + ba.re - wanted) + Math.abs(ab.im + ba.im);
      if (!(miss < tolerance)) return false;
    }
  }
  return true;
}

/** Why the design is not orthogonal; empty if it is. */
function faultOf(design: Design, tolerance = TOLERANCE): string {
  for (let right = 1; right < design.tx; right++) {
    for (let left = 0; left < right; left++) {
      if (columnsFit(design, left, right, tolerance)) continue;
      return `columns ${left + 1} and ${right + 1} have an inner product other than zero`;
    }
  }
  for (let column = 0; column < design.tx; column++) {
    if (columnsFit(design, column, column, tolerance)) continue;
    return column === 0
      ? `column 1 must carry s1 to s${design.dispersion.length / 2}, all with the same energy`
      : `columns 1 and ${column + 1} carry the symbols with different energies`;
  }
  return "";
}

function designOf(rows: Rows, symbols: number): Design {
  const tx = rows[0].length;
  const entries = flatten(rows);
  const dispersion: Float64Array[] = [];
  for (let axis = 0; axis < 2 * symbols; axis++) {
    const matrix = new Float64Array(2 * entries.length);
    for (let place = 0; place < matrix.length; place++) {
      matrix[place] = entries[place >> 1][2 * axis + (place & 1)];
    }
    dispersion.push(matrix);
  }
  // Rounded, so that the sum of two squares of 1/√2 is exactly 1.
  const energy = columnProduct(dispersion[0], dispersion[0], 0, 0, tx).re;
  return { tx, gain: Math.round(energy * 1e12) / 1e12, dispersion };
}

/** The power of √2 that a decimal stands for, or else the number itself. */
function snapped(value: number): number {
  const exact = Math.sign(value) * Math.sqrt(2 ** Math.round(Math.log2(value * value)));
  return Math.abs(value / exact - 1) < SNAP_TOLERANCE ? exact : value;
}

function snap(rows: Rows): void {
  for (const entry of flatten(rows)) entry.set(entry.map(snapped));
}

/** What is left of a design when its symbols are real. */
function realPartOf({ tx, gain, dispersion }: Design): Design {
  return { tx, gain, dispersion: dispersion.filter((_, axis) => axis % 2 === 0) };
}

const REAL_DESIGN =
  "is a real design: orthogonal for real symbols only, which is not supported, even for BPSK. With its conjugate below it, it is a complex design of half the rate, as g4 is";

/**
 * The design that these rows describe. Their decimals are snapped, in place, only if it is not
 * orthogonal as typed, so that a factor such as 0.7071 on the whole matrix keeps its value.
 */
export function orthogonalDesign(rows: Rows, symbols: number): Design {
  let design = designOf(rows, symbols);
  if (!faultOf(design)) return design;
  snap(rows);
  design = designOf(rows, symbols);
  let fault = faultOf(design);
  if (!fault) return design;
  // No function of its own, for the sake of XS's stack.
  const turned = designOf(transposed(rows), symbols);
  if (!faultOf(turned)) {
    fault +=
      ". Its transpose is orthogonal: rows must be slots and columns antennas, so write […].'";
  } else if (!faultOf(design, NEAR_MISS * design.gain)) {
    fault += ". It nearly is: write rounded numbers exactly, as in 1/sqrt(2)";
  } else if (design.gain > 0 && !faultOf(realPartOf(design))) fault += `. It ${REAL_DESIGN}`;
  else if (turned.gain > 0 && !faultOf(realPartOf(turned)))
    fault += `. Its transpose ${REAL_DESIGN}`;
  throw new ConfigError(`the code matrix is not orthogonal: ${fault}`);
}
