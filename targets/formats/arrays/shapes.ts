// Which index of H and Y is the block, the slot and the antenna.

import { type Code, MAX_ANTENNAS } from "../../../src/signal/codes.ts";
import { InputError } from "../../errors.ts";
import { countOf, type NumericArray } from "./array.ts";

/** Entry (row, antenna) of a block lies at block·steps.block + row·steps.row + antenna·steps.antenna. */
export interface Steps {
  readonly block: number;
  /** To the next transmit antenna in H, or slot in Y. */
  readonly row: number;
  readonly antenna: number;
}

export interface Arrangement {
  readonly rx: number;
  readonly blocks: number;
  readonly h: Steps;
  readonly y: Steps;
}

/** The step of each index, if the array has this shape but for trailing ones. */
function stridesAs(array: NumericArray, shape: readonly number[]): number[] | undefined {
  const [a, b] = [array.shape, shape];
  if (![...a, ...b].every((_, at) => (a[at] ?? 1) === (b[at] ?? 1))) return undefined;
  return shape.map((_, at) => countOf(array.isColumnMajor ? b.slice(0, at) : b.slice(at + 1)));
}

/** A MATLAB row, which is also what SciPy makes of a vector. */
const isRow = (array: NumericArray, length: number): boolean =>
  stridesAs(array, [1, length]) !== undefined;

function stepsOfY(y: NumericArray, blocks: number, slots: number, rx: number): Steps | undefined {
  const flat = stridesAs(y, [blocks * slots, rx]);
  if (flat) return { block: slots * flat[0], row: flat[0], antenna: flat[1] };
  const cube = stridesAs(y, [blocks, slots, rx]);
  if (cube) return { block: cube[0], row: cube[1], antenna: cube[2] };
  return rx === 1 && isRow(y, blocks * slots) ? { block: slots, row: 1, antenna: 0 } : undefined;
}

function stepsOfH(h: NumericArray, blocks: number, code: Code, rx: number): Steps | undefined {
  for (const perBlock of [1, code.slots]) {
    const cube = stridesAs(h, [blocks * perBlock, code.tx, rx]);
    if (cube) return { block: perBlock * cube[0], row: cube[1], antenna: cube[2] };
  }
  const one = stridesAs(h, [code.tx, rx]);
  if (one) return { block: 0, row: one[0], antenna: one[1] };
  return rx === 1 && isRow(h, code.tx) ? { block: 0, row: 1, antenna: 0 } : undefined;
}

/** Shapes that fit with one number of antennas all give the same blocks, so only that is in doubt. */
export function arrange(
  name: string,
  h: NumericArray,
  y: NumericArray,
  code: Code,
  givenRx: number | undefined,
): Arrangement {
  const fits: Arrangement[] = [];
  for (let rx = 1; rx <= MAX_ANTENNAS; rx++) {
    const blocks = countOf(y.shape) / (code.slots * rx);
    if (!Number.isInteger(blocks)) continue;
    const [hSteps, ySteps] = [stepsOfH(h, blocks, code, rx), stepsOfY(y, blocks, code.slots, rx)];
    if (hSteps && ySteps) fits.push({ rx, blocks, h: hSteps, y: ySteps });
  }
  const chosen = fits.filter(({ rx }) => rx === (givenRx ?? rx));
  if (chosen.length === 1) return chosen[0];

  const sizeOf = ({ shape }: NumericArray): string => shape.slice(0, 8).join("×") || "1";
  const shapes = `${name}: H is ${sizeOf(h)} and Y is ${sizeOf(y)}`;
  if (fits.length > 0) {
    const counts = fits.map(({ rx }) => rx).join(" or ");
    const advice = givenRx ? `, but --rx is ${givenRx}` : "; say which with --rx";
    throw new InputError(`${shapes}, which fits ${counts} receive antennas${advice}`);
  }
  const { tx, slots } = code;
  throw new InputError(
    `${shapes}, which does not fit a code of ${tx} transmit antennas and ${slots} slots. ` +
      `Y must be samples × rx in whole blocks, or blocks × ${slots} × rx. ` +
      `H must be samples × ${tx} × rx, blocks × ${tx} × rx, or ${tx} × rx. rx is at most ${MAX_ANTENNAS}`,
  );
}
