// The meaning of an array's axes, and the flags --arrays and --axes.

import { warn } from "../../errors.ts";
import { ValueError } from "../values.ts";
import { countOf, type NumericArray } from "./array.ts";

export type Matrix = "H" | "Y";
export type Index = "block" | "slot" | "tx" | "rx";
/** The indices that each axis runs through. Of several on one axis, the last varies fastest. */
export type Axes = readonly (readonly Index[])[];
export type Sizes = Readonly<Record<Index, number>>;
/** How far apart neighbours lie along each index; 0 for one that the array lacks. */
export type Steps = Readonly<Record<Index, number>>;

/** What one flag says of H or Y. */
export interface Choice<T> {
  readonly matrix: Matrix;
  readonly value: T;
}

export interface ArraySettings {
  readonly arrays?: readonly Choice<string>[];
  readonly axes?: readonly Choice<Axes>[];
}

const INDICES: Readonly<Record<Matrix, readonly Index[]>> = {
  H: ["tx", "rx", "block", "slot"],
  Y: ["slot", "rx", "block"],
};

/** Splits "H=…,Y=…". */
function choices(text: string, example: string): Choice<string>[] {
  return text.split(/[,;\s]\s*(?=[hy]\s*=)/i).map((part) => {
    const match = /^\s*([hy])\s*=\s*([^=]*[^=\s])\s*$/i.exec(part);
    if (!match) throw new ValueError(`Expected H=… or Y=…, such as ${example}.`);
    return { matrix: match[1].toUpperCase() as Matrix, value: match[2] };
  });
}

export const parseArrays = (text: string): Choice<string>[] => choices(text, "H=Hest,Y=rxSig");

export function axesOf(matrix: Matrix, text: string): Axes {
  const known = INDICES[matrix];
  const axes = text
    .toLowerCase()
    .replace(/\b(block|slot|sample)s\b/g, "$1")
    .replace(/\bsample\b/g, "block+slot")
    .split(",")
    .map((axis) => axis.split("+").map((index) => index.trim() as Index));
  const indices = axes.flat();
  if (!indices.every((index) => known.includes(index)))
    throw new ValueError(`The axes of ${matrix} may be ${known.join(", ")} and sample.`);
  const twice = indices.find((index, at) => indices.indexOf(index) !== at);
  if (twice) throw new ValueError(`${matrix} has the axis ${twice} twice.`);
  if (!indices.includes(known[0])) throw new ValueError(`${matrix} needs the axis ${known[0]}.`);
  return axes;
}

export function parseAxes(text: string): Choice<Axes>[] {
  return choices(text, "H=tx,rx,block").map(({ matrix, value }) => ({
    matrix,
    value: axesOf(matrix, value),
  }));
}

export function axesText(axes: Axes): string {
  return axes.map((axis) => axis.join("+").replace("block+slot", "sample")).join();
}

export const axesFlag = (matrix: Matrix, axes: Axes): string =>
  `--axes ${matrix}=${axesText(axes)}`;

/** The last counts, so that advice can be pasted at the end of a command. */
export function chosen<T>(
  flag: string,
  matrix: Matrix,
  given: readonly Choice<T>[] = [],
): T | undefined {
  const values = given.filter((one) => one.matrix === matrix).map(({ value }) => value);
  if (new Set(values.map((value) => JSON.stringify(value))).size > 1)
    warn(`${flag} gives ${matrix} more than once, and the last counts`);
  return values.at(-1);
}

/** One length for each axis. MATLAB drops trailing ones, and stores a vector as a matrix. */
export function lengthsAlong({ shape }: NumericArray, axes: Axes): number[] | undefined {
  const lengths = [...shape];
  while (lengths.length > axes.length && lengths.at(-1) === 1) lengths.pop();
  if (axes.length === 1 && lengths.length === 2 && lengths[0] === 1) lengths.shift();
  return lengths.length > axes.length ? undefined : axes.map((_, at) => lengths[at] ?? 1);
}

/** Undefined unless the array has these axes at these sizes. */
export function stepsAlong(array: NumericArray, axes: Axes, sizes: Sizes): Steps | undefined {
  const lengths = lengthsAlong(array, axes);
  const fits = axes.every((axis, at) => countOf(axis.map((one) => sizes[one])) === lengths?.[at]);
  if (!fits || (sizes.rx > 1 && !axes.flat().includes("rx"))) return undefined;
  const steps = { block: 0, slot: 0, tx: 0, rx: 0 };
  let step = 1;
  for (const index of (array.isColumnMajor ? axes.toReversed() : axes).flat().reverse()) {
    steps[index] = step;
    step *= sizes[index];
  }
  return steps;
}

/** The six orders of three axes. */
export function ordersOf(a: Index, b: Index, c: Index): Axes[] {
  const rotations = [
    [a, b, c],
    [b, c, a],
    [c, a, b],
  ];
  return rotations
    .flatMap((order) => [order, order.toReversed()])
    .map((order) => order.map((index) => [index]));
}
