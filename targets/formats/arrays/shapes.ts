// Which axis of H and Y is the block, the slot and the antenna.

import { type Code, MAX_ANTENNAS } from "../../../src/signal/codes.ts";
import { InputError } from "../../errors.ts";
import { countOf, type NumericArray, shapeText } from "./array.ts";
import {
  type Axes,
  axesFlag,
  axesOf,
  type Index,
  type Matrix,
  ordersOf,
  type Sizes,
  type Steps,
  stepsAlong,
} from "./axes.ts";

type Both<T> = Readonly<Record<Matrix, T>>;

export interface Arrangement {
  readonly sizes: Sizes;
  readonly axes: Both<Axes>;
  readonly steps: Both<Steps>;
}

/** Those that fit with one number of antennas all give the same blocks, so only that is in doubt. */
function usualAxes(matrix: Matrix, rx: number): Axes[] {
  const [row, ...others] =
    matrix === "H"
      ? ["tx", "block,tx,rx", "sample,tx,rx", "tx,rx"]
      : ["sample", "sample,rx", "block,slot,rx"];
  return [...others, ...(rx === 1 ? [row] : [])].map((text) => axesOf(matrix, text));
}

/** The first candidates that fit, for each number of receive antennas. */
function fitting(
  arrays: Both<NumericArray>,
  { tx, slots: slot }: Code,
  candidates: (matrix: Matrix, rx: number) => Axes[],
): Arrangement[] {
  const fits: Arrangement[] = [];
  for (let rx = 1; rx <= MAX_ANTENNAS; rx++) {
    const sizes = { block: countOf(arrays.Y.shape) / (slot * rx), slot, tx, rx };
    if (!Number.isInteger(sizes.block)) continue;
    const [[h], [y]] = (["H", "Y"] as const).map((matrix) =>
      candidates(matrix, rx).flatMap((axes) => {
        const steps = stepsAlong(arrays[matrix], axes, sizes);
        return steps ? [{ axes, steps }] : [];
      }),
    );
    if (h && y)
      fits.push({ sizes, axes: { H: h.axes, Y: y.axes }, steps: { H: h.steps, Y: y.steps } });
  }
  return fits;
}

/** Flags that the shapes allow. Only the user knows whether they are right. */
function axesAdvice(arrays: Both<NumericArray>, code: Code, rx?: number): string {
  const fit = fitting(arrays, code, (matrix, count) => [
    ...usualAxes(matrix, count),
    ...ordersOf("block", matrix === "H" ? "tx" : "slot", "rx"),
    axesOf(matrix, matrix === "H" ? "rx,tx" : "rx,sample"),
  ]).find(({ sizes }) => sizes.rx === (rx ?? sizes.rx));
  if (!fit) return "--axes gives any other order, but check --code first";
  const flags = `${axesFlag("H", fit.axes.H)} ${axesFlag("Y", fit.axes.Y)}`;
  return `Give the order of the axes with --axes. One that fits the sizes is ${flags}`;
}

export function arrange(
  name: string,
  arrays: Both<NumericArray>,
  code: Code,
  given: Both<Axes | undefined>,
  givenRx: number | undefined,
): Arrangement {
  const fits = fitting(arrays, code, (matrix, rx) => {
    const axes = given[matrix];
    return axes ? [axes] : usualAxes(matrix, rx);
  });
  const chosen = fits.filter(({ sizes }) => sizes.rx === (givenRx ?? sizes.rx));
  if (chosen.length === 1) return chosen[0];

  const shapes = `${name}: H is ${shapeText(arrays.H.shape)} and Y is ${shapeText(arrays.Y.shape)}`;
  if (fits.length > 0) {
    const counts = fits.map(({ sizes }) => sizes.rx).join(" or ");
    const advice = givenRx ? `, but --rx is ${givenRx}` : "; say which with --rx";
    throw new InputError(`${shapes}, which fits ${counts} receive antennas${advice}`);
  }
  const { tx, slots } = code;
  const usual = {
    H: `samples × ${tx} × rx, blocks × ${tx} × rx, or ${tx} × rx`,
    Y: `samples × rx in whole blocks, or blocks × ${slots} × rx`,
  };
  const rules = (["H", "Y"] as const).map((matrix) => {
    const axes = given[matrix];
    if (!axes) return `${matrix} is taken to be ${usual[matrix]}. `;
    return `${matrix} is read with ${axesFlag(matrix, axes)}. `;
  });
  throw new InputError(
    `${shapes}, which does not fit a code of ${tx} transmit antennas and ${slots} slots. ` +
      `${rules.join("")}rx is at most ${MAX_ANTENNAS}. ${axesAdvice(arrays, code, givenRx)}`,
  );
}

/** Empty unless the matrices are square, since any other would no longer fit its axes. */
export function transposedAxes({ sizes, axes }: Arrangement, matrices: readonly Matrix[]): string {
  const flags = matrices.map((matrix) => {
    const row = matrix === "H" ? "tx" : "slot";
    const swap = (index: Index): Index => (index === row ? "rx" : index === "rx" ? row : index);
    const swapped = axes[matrix].map((axis) => axis.map(swap));
    return sizes.rx > 1 && sizes[row] === sizes.rx ? axesFlag(matrix, swapped) : "";
  });
  return flags.includes("") ? "" : flags.join(" ");
}
