// MATLAB's level 5 format, which versions 5 to 7 write: a header, then tagged elements.

import { constants, inflateSync, type ZlibOptions } from "node:zlib";
import { InputError } from "../../errors.ts";
import {
  countOf,
  damaged,
  type NumericArray,
  type Reader,
  readerOf,
  type Variable,
} from "./array.ts";

const HEADER_BYTES = 128;
const [MATRIX, COMPRESSED] = [14, 15];
/** The types that numbers are stored in. MATLAB picks a narrow one for whole doubles. */
const STORAGE: Readonly<Record<number, string | undefined>> = {
  1: "i1",
  2: "u1",
  3: "i2",
  4: "u2",
  5: "i4",
  6: "u4",
  7: "f4",
  9: "f8",
  12: "i8",
  13: "u8",
};
/** Double, single and the eight integer classes lie between these. */
const [DOUBLE, UINT64] = [6, 15];
/** An object such as a table or a fi, which has no dimensions before its name. */
const OPAQUE = 17;
const OTHER_CLASSES: Readonly<Record<number, string | undefined>> = {
  1: "a cell array",
  2: "a struct",
  4: "text",
  5: "sparse",
};
const COMPLEX_FLAG = 0x800;
/** So much of a compressed variable holds its name, and expands to 4 MB at most. */
const PREVIEW_BYTES = 4096;

interface Source {
  readonly name: string;
  readonly isLittle: boolean;
}

interface Element {
  readonly type: number;
  readonly data: Buffer;
  readonly rest: Buffer;
}

function wordAt(file: Source, bytes: Buffer, at: number): number {
  if (at + 4 > bytes.length) throw damaged(file.name, "it ends inside a variable");
  return file.isLittle ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
}

function firstElement(file: Source, bytes: Buffer): Element {
  const tag = wordAt(file, bytes, 0);
  // Up to four bytes share eight with their tag, whose upper half then has their number.
  const isSmall = tag > 0xffff;
  const [start, length] = isSmall ? [4, tag >>> 16] : [8, wordAt(file, bytes, 4)];
  const end = start + length;
  if (end > bytes.length) throw damaged(file.name, "it ends inside a variable");
  const type = tag & 0xffff;
  const next = type === COMPRESSED ? end : 8 * Math.ceil(end / 8);
  return { type, data: bytes.subarray(start, end), rest: bytes.subarray(next) };
}

interface Matrix {
  readonly flags: number;
  readonly shape: number[];
  readonly name: string;
  readonly parts: Buffer;
}

function describe(file: Source, body: Buffer): Matrix {
  const first = firstElement(file, body);
  const flags = wordAt(file, first.data, 0);
  const sizes = (flags & 0xff) === OPAQUE ? undefined : firstElement(file, first.rest);
  const shape = sizes
    ? Array.from({ length: sizes.data.length >> 2 }, (_, at) => wordAt(file, sizes.data, 4 * at))
    : [];
  const { data, rest } = firstElement(file, (sizes ?? first).rest);
  return { flags, shape, name: data.toString(), parts: rest };
}

function numericArray(file: Source, { flags, shape, name, parts }: Matrix): NumericArray {
  const kind = flags & 0xff;
  if (kind < DOUBLE || kind > UINT64) {
    const what = OTHER_CLASSES[kind] ?? "an object";
    throw new InputError(`${file.name}: ${name} is ${what}; save it as a full numeric array`);
  }
  function readerFor({ type, data }: Element): Reader {
    const storage = STORAGE[type] ?? "";
    const size = Number(storage.slice(1));
    const reader = readerOf(data, storage, file.isLittle, size);
    if (reader && data.length === size * countOf(shape)) return reader;
    throw damaged(file.name, `the numbers of ${name} do not fill its shape`);
  }
  const real = firstElement(file, parts);
  const im = flags & COMPLEX_FLAG ? readerFor(firstElement(file, real.rest)) : undefined;
  return { shape, isColumnMajor: true, re: readerFor(real), im };
}

function inflate(file: Source, data: Buffer, options: ZlibOptions): Buffer {
  try {
    return inflateSync(data, options);
  } catch {
    throw damaged(file.name, "a compressed variable does not unpack");
  }
}

function compressedVariable(file: Source, data: Buffer): Variable {
  const start = data.subarray(0, PREVIEW_BYTES);
  const preview = inflate(file, start, { finishFlush: constants.Z_SYNC_FLUSH });
  const bytes = 8 + wordAt(file, preview, 4);
  const { name, shape } = describe(file, preview.subarray(8));
  return {
    name,
    shape: () => shape,
    bytes,
    load(): NumericArray {
      // One chunk with room to spare, so that the result is not copied.
      const whole = inflate(file, data, { maxOutputLength: bytes + 8, chunkSize: bytes + 64 });
      return numericArray(file, describe(file, whole.subarray(8)));
    },
  };
}

export function matVariables(name: string, bytes: Buffer): Variable[] {
  const order = bytes.toString("latin1", HEADER_BYTES - 2, HEADER_BYTES);
  if (order !== "IM" && order !== "MI") throw damaged(name, "its header gives no byte order");
  const file = { name, isLittle: order === "IM" };
  const variables: Variable[] = [];
  for (let left = bytes.subarray(HEADER_BYTES); left.length > 0; ) {
    const { type, data, rest } = firstElement(file, left);
    if (type === COMPRESSED) variables.push(compressedVariable(file, data));
    else if (type === MATRIX) {
      const matrix = describe(file, data);
      const load = (): NumericArray => numericArray(file, matrix);
      variables.push({ name: matrix.name, bytes: data.length, shape: () => matrix.shape, load });
    } else throw damaged(name, `byte ${bytes.length - left.length} starts no variable`);
    left = rest;
  }
  // MATLAB keeps the insides of objects in a variable with no name.
  return variables.filter((variable) => variable.name !== "");
}
