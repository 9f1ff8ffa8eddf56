// Complex sample formats, by their SigMF names.

import { endianness } from "node:os";
import { SYMBOL_Q } from "../../../src/api/formats.ts";
import { show } from "../../../src/fixed/checks.ts";
import { InputError } from "../../errors.ts";
import { contradiction, DATATYPE_ALIASES, formatOfName } from "../names.ts";

const PARTS = {
  f32: Float32Array,
  f64: Float64Array,
  i32: Int32Array,
  i16: Int16Array,
  u32: Uint32Array,
  u16: Uint16Array,
  i8: Int8Array,
  u8: Uint8Array,
} as const;

export interface Datatype {
  /** As SigMF spells it, such as "cf32_le". */
  readonly name: string;
  /** Bytes in a real or an imaginary part. */
  readonly bytes: number;
  /** The value that stands for 1 in the files we write. */
  readonly unit: number;
  /** 1/unit for integers, and 0 for floats. */
  readonly step: number;
  /** The parts in the file's units, about zero, in `out` if it is given. May swap the bytes in place. */
  unpack(bytes: Buffer<ArrayBuffer>, out?: Float64Array): Float64Array;
  /** The bytes for values in which 1 is `unit`. */
  pack(values: Float64Array): { bytes: Buffer<ArrayBuffer>; clipped: number };
}

function createDatatype(part: keyof typeof PARTS, order: string): Datatype {
  const Parts = PARTS[part];
  const size = Parts.BYTES_PER_ELEMENT;
  const bits = 8 * size;
  const isFloat = part[0] === "f";
  const zero = part[0] === "u" ? 2 ** (bits - 1) : 0;
  const top = 2 ** (bits - 1) - 1;
  const unit = isFloat ? 1 : 2 ** (bits - 16 + SYMBOL_Q);
  const isNative = size === 1 || order === `_${endianness().toLowerCase()}`;
  const reorder = (bytes: Buffer<ArrayBuffer>): Buffer<ArrayBuffer> =>
    isNative ? bytes : bytes[`swap${bits as 16 | 32 | 64}`]();
  return {
    name: `c${part}${size > 1 ? order : ""}`,
    bytes: size,
    unit,
    step: isFloat ? 0 : 1 / unit,
    unpack(bytes, values = new Float64Array(bytes.length / size)) {
      const aligned = bytes.byteOffset % size === 0 ? bytes : Buffer.from(bytes);
      const { buffer, byteOffset, length } = reorder(aligned);
      values.set(new Parts(buffer, byteOffset, length / size));
      if (zero !== 0) for (let at = 0; at < values.length; at++) values[at] -= zero;
      return values;
    },
    pack(values) {
      const parts = new Parts(values.length);
      let clipped = 0;
      if (isFloat) parts.set(values);
      else {
        for (let at = 0; at < values.length; at++) {
          const word = Math.round(values[at] * unit);
          const kept = Math.max(-top, Math.min(word, top));
          if (kept !== word) clipped++;
          parts[at] = kept + zero;
        }
      }
      return { bytes: reorder(Buffer.from(parts.buffer)), clipped };
    },
  };
}

/** Only WAV has 24-bit words, and there is no typed array for them. */
export const CI24: Datatype = {
  name: "ci24_le",
  bytes: 3,
  unit: 2 ** (8 + SYMBOL_Q),
  step: 2 ** -(8 + SYMBOL_Q),
  unpack(bytes, values = new Float64Array(bytes.length / 3)) {
    for (let at = 0; at < values.length; at++) values[at] = bytes.readIntLE(3 * at, 3);
    return values;
  },
  pack(values) {
    const bytes = Buffer.alloc(3 * values.length);
    const top = 2 ** 23 - 1;
    let clipped = 0;
    for (let at = 0; at < values.length; at++) {
      const word = Math.round(values[at] * CI24.unit);
      if (Math.abs(word) > top) clipped++;
      bytes.writeIntLE(Math.max(-top, Math.min(word, top)), 3 * at, 3);
    }
    return { bytes, clipped };
  },
};

/** Little-endian unless the name says otherwise, as GNU Radio writes. `source` names its origin. */
export function resolveDatatype(text: unknown, source: string): Datatype {
  const [, stem = "", order = "_le"] =
    /^\.?(\w+?)(_[lb]e)?$/.exec(String(text).toLowerCase()) ?? [];
  const name = DATATYPE_ALIASES.get(stem) ?? stem;
  const isKnown = Object.hasOwn(PARTS, name.slice(1));
  if (isKnown && name[0] === "c") return createDatatype(name.slice(1) as keyof typeof PARTS, order);
  const problem = isKnown && name[0] === "r" ? "is real, not complex" : "is unknown";
  const names = [...Object.keys(PARTS).map((part) => `c${part}`), ...DATATYPE_ALIASES.keys()];
  throw new InputError(
    `${source}: the datatype ${show(text)} ${problem}; expected ${names.join(", ")}, with _le or _be`,
  );
}

/** The datatype that a file's name and the format option agree on; undefined if neither gives one. */
export function datatypeOf(path: string, format: string | undefined): Datatype | undefined {
  const named = formatOfName(path);
  if (format === undefined)
    return named?.kind === "samples" ? resolveDatatype(named.extension, path) : undefined;
  if (formatOfName(`name.${format}`)?.kind === "sigmf") {
    if (named?.kind === "sigmf") return undefined;
    throw new InputError(`the format ${format} needs a file whose name ends in .${format}`);
  }
  const given = resolveDatatype(format, "the format");
  if (!named || named.kind === "sigmf") return given;
  if (named.kind === "samples") {
    // Most names leave the byte order open.
    const order = named.extension.includes("_") ? "" : (/_be$/.exec(given.name)?.[0] ?? "");
    if (resolveDatatype(named.extension + order, path).name === given.name) return given;
  }
  throw contradiction(path, named, format);
}
