// What a file holds, by its first bytes, and what to save instead of a kind that is not read.

import { InputError } from "../errors.ts";
import type { Input } from "./input.ts";

export type Bytes = Pick<Input, "name" | "chunks">;

const SAVE_V7 = "save('run.mat', 'H', 'Y', '-v7')";
const SAVEZ = 'numpy.savez("run.npz", H=H, Y=Y)';

export const KINDS = {
  csv: { title: "text", advice: "" },
  mat: { title: "a MATLAB file", advice: "" },
  npz: { title: "a zip archive, as .npz is", advice: "" },
  hdf5: { title: "an HDF5 or MATLAB v7.3 file", advice: `Save it with ${SAVE_V7}` },
  mat4: { title: "a MATLAB v4 file", advice: `Save it with ${SAVE_V7}` },
  octave: { title: "in Octave's own format", advice: `Save it with ${SAVE_V7}` },
  npy: { title: "a lone NumPy array", advice: `Save H and Y together, with ${SAVEZ}` },
  spreadsheet: { title: "a spreadsheet", advice: "Save the sheet as CSV" },
  gzip: {
    title: "compressed with gzip",
    advice: "Unpack it, or pipe it in: gzip -dc FILE | ostbc …",
  },
};
export type Kind = keyof typeof KINDS;

/** The first that matches counts. A zip archive names its first member at byte 30. */
const SIGNATURES: readonly (readonly [Kind, string])[] = [
  ["hdf5", "MATLAB 7\\.\\d MAT-file|\x89HDF\r\n"],
  ["mat", "MATLAB.{118}(\0\x01IM|\x01\0MI)|MATLAB 5\\.0 MAT-file"],
  ["octave", "Octave-1-[LB]"],
  ["npy", "\x93NUMPY"],
  ["gzip", "\x1f\x8b\x08"],
  [
    "spreadsheet",
    "PK\x03\x04.{26}(\\[Content_Types|_rels/|docProps/|xl/|mimetype)|\xd0\xcf\x11\xe0",
  ],
  ["npz", "PK(\x03\x04|\x05\x06)"],
  // No signature, but five 32-bit words: type, rows, columns, 0 or 1 for complex, the name's length.
  [
    "mat4",
    ".\0{3}.{8}[\0\x01]\0{3}[\x02-\x40]\0{3}[A-Za-z]|\0\0[\x03\x04].{9}\0{3}[\0\x01]\0{3}[\x02-\x40][A-Za-z]",
  ],
];

/** Text waits for few bytes, so that a slow pipe's first row is not held back. */
const bytesNeeded = (head: string): number => (/^(PK|MATLAB)/.test(head) ? 128 : 21);

/** The kind of file, and its bytes from the start. What is not recognised is taken for CSV. */
export async function identify({ name, chunks }: Bytes): Promise<Bytes & { readonly kind: Kind }> {
  const rest = chunks[Symbol.asyncIterator]();
  const seen: Buffer[] = [];
  let head = "";
  while (head.length < bytesNeeded(head)) {
    const next = await rest.next();
    if (next.done) break;
    seen.push(next.value);
    head += next.value.toString("latin1", 0, 128);
  }
  async function* all(): AsyncGenerator<Buffer> {
    yield* seen;
    yield* { [Symbol.asyncIterator]: () => rest };
  }
  const match = SIGNATURES.find(([, start]) => new RegExp(`^(?:${start})`, "s").test(head));
  return { name, chunks: all(), kind: match?.[0] ?? "csv" };
}

export function unreadable(name: string, kind: Kind, advice = KINDS[kind].advice): InputError {
  return new InputError(`${name} is ${KINDS[kind].title}, which cannot be read here. ${advice}`);
}
