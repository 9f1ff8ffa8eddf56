// NumPy's .npz: a zip archive with one .npy file for each array.

import AdmZip from "adm-zip";
import { InputError } from "../../errors.ts";
import { countOf, damaged, type NumericArray, readerOf, type Variable } from "./array.ts";

/** The signature, the version, and the header's length in its longer form. */
const PREFIX_BYTES = 12;

/** The header is a Python dictionary. It is matched and never run, and pickles are refused. */
function parseNpy(file: string, name: string, bytes: Buffer): NumericArray {
  if (bytes.length < PREFIX_BYTES || bytes.toString("latin1", 0, 6) !== "\x93NUMPY")
    throw damaged(file, `${name} is no NumPy array`);
  const [start, length] =
    bytes[6] === 1 ? [10, bytes.readUInt16LE(8)] : [12, bytes.readUInt32LE(8)];
  const header = bytes.toString("latin1", start, start + length);
  const order = /'fortran_order':\s*(True|False)/.exec(header);
  const sizes = /'shape':\s*\(([\d\s,L]*)\)/.exec(header);
  if (!order || !sizes) throw damaged(file, `the header of ${name} gives no shape`);
  const shape = (sizes[1].match(/\d+/g) ?? []).map(Number);

  const [, endian, kind, digits] = /'descr':\s*'([<>|=])([iufc])(\d+)'/.exec(header) ?? [];
  const size = Number(digits);
  const isComplex = kind === "c";
  const type = isComplex ? `f${size / 2}` : `${kind}${size}`;
  const data = bytes.subarray(start + length);
  const re = readerOf(data, type, endian !== ">", size);
  if (!re) {
    const advice = `save ${name}.astype(complex)`;
    throw new InputError(`${file}: ${name} does not hold plain numbers of 8 to 64 bits; ${advice}`);
  }
  if (data.length !== size * countOf(shape))
    throw damaged(file, `the numbers of ${name} do not fill its shape`);
  const im = isComplex ? readerOf(data.subarray(size / 2), type, endian !== ">", size) : undefined;
  return { shape, isColumnMajor: order[1] === "True", re, im };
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
    return { name, bytes: entry.header.size, load };
  });
}
