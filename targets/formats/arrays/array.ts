// What the readers of MATLAB's and NumPy's files have in common.

import { InputError } from "../../errors.ts";
import type { Bytes } from "../kinds.ts";

/** For the file, and again for what its H and Y expand to: both are held in memory. */
export const MAX_BYTES = 256 << 20;

export type Reader = (index: number) => number;

export interface NumericArray {
  readonly shape: readonly number[];
  /** Whether the first index varies fastest. */
  readonly isColumnMajor: boolean;
  readonly re: Reader;
  readonly im?: Reader;
}

export interface Variable {
  readonly name: string;
  /** Its size once expanded, which `load` does not exceed. */
  readonly bytes: number;
  /** Found without loading it. Undefined if it is no array. */
  shape(): readonly number[] | undefined;
  load(): NumericArray;
}

type Getter = (view: DataView, at: number, isLittle: boolean) => number;

/** By NumPy's names: a kind, and a size in bytes. */
const GETTERS: Readonly<Record<string, Getter | undefined>> = {
  i1: (view, at) => view.getInt8(at),
  u1: (view, at) => view.getUint8(at),
  i2: (view, at, isLittle) => view.getInt16(at, isLittle),
  u2: (view, at, isLittle) => view.getUint16(at, isLittle),
  i4: (view, at, isLittle) => view.getInt32(at, isLittle),
  u4: (view, at, isLittle) => view.getUint32(at, isLittle),
  i8: (view, at, isLittle) => Number(view.getBigInt64(at, isLittle)),
  u8: (view, at, isLittle) => Number(view.getBigUint64(at, isLittle)),
  f4: (view, at, isLittle) => view.getFloat32(at, isLittle),
  f8: (view, at, isLittle) => view.getFloat64(at, isLittle),
};

/** Reads numbers of this type that lie `stride` bytes apart. Undefined for an unknown type. */
export function readerOf(
  data: Buffer,
  type: string,
  isLittle: boolean,
  stride: number,
): Reader | undefined {
  const get = GETTERS[type];
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  return get && ((index) => get(view, index * stride, isLittle));
}

export function countOf(shape: readonly number[]): number {
  return shape.reduce((product, length) => product * length, 1);
}

export const shapeText = (shape: readonly number[]): string => shape.slice(0, 8).join("×") || "1";

export function concatenated(parts: readonly ArrayLike<number>[]): Float64Array {
  const values = new Float64Array(parts.reduce((count, part) => count + part.length, 0));
  let at = 0;
  for (const part of parts) {
    values.set(part, at);
    at += part.length;
  }
  return values;
}

export function damaged(name: string, problem: string): InputError {
  return new InputError(`${name} is damaged or cut short: ${problem}`);
}

export function tooLarge(subject: string): InputError {
  const advice = "Split it, or write CSV, which may have any length";
  return new InputError(`${subject} more than the limit of ${MAX_BYTES >> 20} MiB. ${advice}`);
}

export async function readWhole({ name, chunks }: Bytes, size = 0): Promise<Buffer> {
  const parts: Buffer[] = [];
  let length = 0;
  for await (const chunk of chunks) {
    length += chunk.length;
    if (Math.max(size, length) > MAX_BYTES) throw tooLarge(`${name} has`);
    parts.push(chunk);
  }
  return Buffer.concat(parts);
}
