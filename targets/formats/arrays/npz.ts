// NumPy's .npy, and .npz: a zip archive with one .npy file for each array.

import { constants, inflateRawSync } from "node:zlib";
import AdmZip from "adm-zip";
import { InputError } from "../../errors.ts";
import { countOf, damaged, type NumericArray, readerOf, type Variable } from "./array.ts";

/** The signature, the version, and the header's length in its longer form. */
const PREFIX_BYTES = 12;
/** So much of a compressed member holds its header. */
const PREVIEW_BYTES = 4096;

/** The header is a Python dictionary. It is matched and never run, and pickles are refused. */
function parseHeader(file: string, name: string, bytes: Buffer) {
  if (bytes.length < PREFIX_BYTES || bytes.toString("latin1", 0, 6) !== "\x93NUMPY")
    throw damaged(file, `${name} is no NumPy array`);
  const [start, length] =
    bytes[6] === 1 ? [10, bytes.readUInt16LE(8)] : [12, bytes.readUInt32LE(8)];
  const header = bytes.toString("latin1", start, start + length);
  const order = /'fortran_order':\s*(True|False)/.exec(header);
  const sizes = /'shape':\s*\(([\d\s,L]*)\)/.exec(header);
  if (!order || !sizes) throw damaged(file, `the header of ${name} gives no shape`);
  const shape = (sizes[1].match(/\d+/g) ?? []).map(Number);
  return {
    header,
    shape,
    isColumnMajor: order[1] === "True",
    data: bytes.subarray(start + length),
  };
}

function parseNpy(file: string, name: string, bytes: Buffer): NumericArray {
  const { header, shape, isColumnMajor, data } = parseHeader(file, name, bytes);
  const [, endian, kind, digits] = /'descr':\s*'([<>|=])([iufc])(\d+)'/.exec(header) ?? [];
  const size = Number(digits);
  const isComplex = kind === "c";
  const type = isComplex ? `f${size / 2}` : `${kind}${size}`;
  const re = readerOf(data, type, endian !== ">", size);
  if (!re) {
    const advice = `save ${name}.astype(complex)`;
    throw new InputError(`${file}: ${name} does not hold plain numbers of 8 to 64 bits; ${advice}`);
  }
  if (data.length !== size * countOf(shape))
    throw damaged(file, `the numbers of ${name} do not fill its shape`);
  const im = isComplex ? readerOf(data.subarray(size / 2), type, endian !== ">", size) : undefined;
  return { shape, isColumnMajor, re, im };
}

/** A lone array has no name, and can only be a channel. */
export function npyVariables(file: string, bytes: Buffer): Variable[] {
  const array = parseNpy(file, "H", bytes);
  return [{ name: "H", bytes: bytes.length, shape: () => array.shape, load: () => array }];
}

function shapeOf(entry: AdmZip.IZipEntry): number[] | undefined {
  try {
    const start = entry.getCompressedData().subarray(0, PREVIEW_BYTES);
    const isStored = entry.header.method === 0;
    const bytes = isStored ? start : inflateRawSync(start, { finishFlush: constants.Z_SYNC_FLUSH });
    return parseHeader("", "", bytes).shape;
  } catch {
    return undefined;
  }
}

export function npzVariables(file: string, bytes: Buffer): Variable[] {
  function unzip<T>(problem: string, step: () => T): T {
    try {
      return step();
    } catch {
      throw damaged(file, problem);
    }
  }
  return unzip("it has no list of members", () => new AdmZip(bytes).getEntries()).map((entry) => {
    const name = entry.entryName.replace(/\.npy$/, "");
    // The library stops at the stated size, and checks the CRC.
    const unpack = (): Buffer => entry.getData();
    const load = (): NumericArray => parseNpy(file, name, unzip(`${name} does not unpack`, unpack));
    return { name, bytes: entry.header.size, shape: () => shapeOf(entry), load };
  });
}
