// A .mat, .npz or .npy file: finding H and Y in it, and reading their entries.

import { InputError, warn } from "../../errors.ts";
import type { Bytes, Kind } from "../kinds.ts";
import { listing } from "../listing.ts";
import {
  countOf,
  MAX_BYTES,
  type NumericArray,
  readWhole,
  shapeText,
  tooLarge,
  type Variable,
} from "./array.ts";
import { type ArraySettings, chosen, type Matrix, type Steps } from "./axes.ts";
import { matVariables } from "./mat.ts";

const MAX_LISTED = 24;

export interface ArrayFile {
  readonly name: string;
  readonly kind: Kind;
  readonly bytes: number;
  readonly variables: readonly Variable[];
}

export interface NamedArray extends NumericArray {
  readonly name: string;
}

export const holdsArrays = (kind: Kind): boolean => ["mat", "npz", "npy"].includes(kind);

export function refuseArrayFlags(name: string, settings: ArraySettings): void {
  const flag = (["arrays", "axes"] as const).find((key) => settings[key] !== undefined);
  if (flag)
    throw new InputError(`--${flag} is for MATLAB's and NumPy's arrays, but ${name} is text`);
}

export async function readArrayFile(
  file: Bytes & { readonly kind: Kind },
  size?: number,
): Promise<ArrayFile> {
  const { name, kind } = file;
  const bytes = await readWhole(file, size);
  // The zip library is loaded only for NumPy's files.
  const list =
    kind === "mat"
      ? matVariables
      : (await import("./npz.ts"))[kind === "npy" ? "npyVariables" : "npzVariables"];
  return { name, kind, bytes: bytes.length, variables: list(name, bytes) };
}

function contents({ variables }: ArrayFile): string {
  const shown = variables.slice(0, MAX_LISTED).map((variable) => {
    const shape = variable.shape();
    return listing([variable.name]) + (shape ? ` (${shapeText(shape)})` : "");
  });
  const more = variables.length - shown.length;
  return (shown.join(", ") || "nothing") + (more > 0 ? ` and ${more} more` : "");
}

/** Without a given name, h or y is accepted if the file has no H or Y. */
function pick(file: ArrayFile, matrix: Matrix, all: readonly Matrix[], given?: string): Variable {
  for (const name of given ? [given] : [matrix, matrix.toLowerCase()]) {
    const [found, again] = file.variables.filter((variable) => variable.name === name);
    if (again) throw new InputError(`${file.name} has two arrays named ${name}`);
    if (found) return found;
  }
  const meaning = all.includes("Y") ? "the channel and the received samples" : "the channel";
  const advice =
    file.variables.length < all.length
      ? `It must hold ${meaning}`
      : `Name ${meaning} with --arrays ${all.map((one) => `${one}=NAME`)}, ` +
        "and give the order of the axes with --axes if the block does not come first";
  const missing = listing([given ?? matrix]);
  throw new InputError(
    `${file.name} has no array ${missing}; it holds ${contents(file)}. ${advice}`,
  );
}

/** Loads these matrices. Warns of real ones, and of other arrays unless --arrays made the choice. */
export function loadArrays(
  file: ArrayFile,
  matrices: readonly Matrix[],
  settings: ArraySettings,
): NamedArray[] {
  const names = matrices.map((matrix) => chosen("--arrays", matrix, settings.arrays));
  if (file.kind === "npy" && names.some(Boolean))
    throw new InputError(`--arrays has nothing to choose, since ${file.name} is one unnamed array`);
  const picked = matrices.map((matrix, at) => pick(file, matrix, matrices, names[at]));
  if (picked[0] === picked[1])
    throw new InputError(`${file.name}: ${picked[0].name} cannot be both H and Y`);
  const subject = `${matrices.join(" and ")}${matrices.length > 1 ? " expand" : " expands"}`;
  if (picked.reduce((sum, { bytes }) => sum + bytes, 0) > MAX_BYTES)
    throw tooLarge(`${file.name}: ${subject} to`);
  const arrays = picked.map(({ name, load }) => ({ name, ...load() }));
  const empty = arrays.find(({ shape }) => countOf(shape) === 0);
  if (empty) throw new InputError(`${file.name}: ${empty.name} is empty`);

  const others = file.variables.filter((one) => !picked.includes(one)).map(({ name }) => name);
  if (others.length > 0 && !names.every(Boolean)) {
    const read = `${matrices.join(" and ")} ${matrices.length > 1 ? "are" : "is"} read`;
    warn(`${file.name}: ignoring ${listing(others)}, since only ${read}`);
  }
  const real = arrays.filter(({ im }) => !im).map(({ name }) => name);
  if (real.length > 0)
    warn(
      `${file.name}: no imaginary part is stored for ${real.join(" and ")}, so it is taken as 0`,
    );
  return arrays;
}

/** As the file's own language writes it: MATLAB counts from 1, and NumPy from 0. */
function subscripts({ shape, isColumnMajor }: NumericArray, index: number, kind: Kind): string {
  const list = shape.map((length, at) => {
    const stride = countOf(isColumnMajor ? shape.slice(0, at) : shape.slice(at + 1));
    return Math.floor(index / stride) % length;
  });
  return kind === "mat" ? `(${list.map((at) => at + 1)})` : `[${list}]`;
}

/** Copies one block's matrix, row by row, to `values` at `start`. Returns where it ends. */
export type Copier = (block: number, values: Float64Array, start: number) => number;

export function copier(
  file: ArrayFile,
  array: NamedArray,
  steps: Steps,
  rowIndex: "tx" | "slot",
  rows: number,
  rx: number,
): Copier {
  const rowStep = steps[rowIndex];
  return (block, values, start) => {
    let at = start;
    for (let row = 0; row < rows; row++) {
      for (let antenna = 0; antenna < rx; antenna++) {
        const index = block * steps.block + row * rowStep + antenna * steps.rx;
        const [re, im] = [array.re(index), array.im?.(index) ?? 0];
        if (!Number.isFinite(re) || !Number.isFinite(im)) {
          const place = array.name + subscripts(array, index, file.kind);
          throw new InputError(`${file.name}: ${place} is not a finite number`);
        }
        values[at++] = re;
        values[at++] = im;
      }
    }
    return at;
  };
}
