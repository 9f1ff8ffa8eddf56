// Rows of bits, as `decode` writes them.

import { InputError } from "../../errors.ts";
import type { Bytes } from "../kinds.ts";
import { bitSchema, numbered } from "./columns.ts";
import { firstRow } from "./headerless.ts";
import { preview } from "./preview.ts";
import { openTable } from "./reader.ts";
import { SKIP } from "./warnings.ts";

/** Runs of bits, one in each element. */
export async function* readBitRows(
  file: Bytes,
  blockBits: number,
  columns?: readonly string[],
): AsyncGenerator<Float64Array> {
  const { batches } = await openTable(file, bitSchema(blockBits), undefined, columns);
  for await (const { values, lines } of batches) {
    const at = values.findIndex((bit) => bit !== 0 && bit !== 1);
    if (at >= 0) {
      const place = `line ${lines[Math.floor(at / blockBits)]}, column b${(at % blockBits) + 1}`;
      throw new InputError(`${file.name}, ${place}: a bit is 0 or 1, not ${values[at]}`);
    }
    yield values;
  }
}

/** The file's bits if it has a header of b1, b2, …, or starts with a block's worth of 0s and 1s. */
export async function rowsOrBytes(
  input: Bytes,
  blockBits: number,
): Promise<{ rows: AsyncIterable<Float64Array> } | Bytes> {
  const { file, lines, header } = await preview(input, bitSchema(blockBits));
  if (lines.some((line) => line.includes("\0"))) return file;
  const row = firstRow(lines);
  if (header.includes("b1") && (header.includes("b2") || header.length <= 2))
    return { rows: readBitRows(file, blockBits) };
  const cells = row?.cells.slice(Number(row.isIndexed)) ?? [];
  const areBits = cells.every((cell) => /^[01]([.,]0*)?(e[-+]?0+)?$/.test(cell));
  if (!areBits || cells.length !== blockBits || blockBits === 1) return file;
  const columns = [...(row?.isIndexed ? [SKIP] : []), ...numbered("b", blockBits)];
  return { rows: readBitRows(file, blockBits, columns) };
}
