// Opening a file of blocks that come with their channels: CSV, .mat or .npz.

import { setImmediate } from "node:timers/promises";
import type { Code } from "../../src/signal/codes.ts";
import { InputError, warn } from "../errors.ts";
import type { ArraySettings } from "./arrays/axes.ts";
import { arrayBlocks } from "./arrays/blocks.ts";
import { readArrayFile, refuseArrayFlags } from "./arrays/file.ts";
import { transposedAxes } from "./arrays/shapes.ts";
import { blockSchema, matrixNames, receiveAntennas } from "./csv/columns.ts";
import { plainHeader } from "./csv/names.ts";
import type { DecimalMark } from "./csv/numbers.ts";
import { openTable } from "./csv/reader.ts";
import { SKIP } from "./csv/warnings.ts";
import { type Input, openInput } from "./input.ts";
import { type Bytes, identify, KINDS, type Kind, unreadable } from "./kinds.ts";

const TABLE_EXTENSION = /\.(csv|tsv|txt|mat|np[yz]|h5|hdf5|xlsx?|ods|gz)$/;

export interface TableSettings extends ArraySettings {
  readonly format?: string;
  readonly rx?: number;
  readonly decimal?: DecimalMark;
  readonly columns?: readonly string[];
}

export interface BlockSource {
  readonly input: Input;
  readonly rx: number;
  /** Runs of whole blocks in the file's units: each is H and then Y, in the decoder's layout. */
  readonly batches: AsyncIterable<{ readonly values: Float64Array }>;
  /** The flags that read this file with H, Y or both transposed. Empty if no flag does. */
  transposedFlags(h?: boolean, y?: boolean): string;
}

/** Renames each column as if its matrix had been written column by column. */
function transposedColumns(header: readonly string[], code: Code, h: boolean, y: boolean): string {
  const rx = receiveAntennas(header, code);
  if (rx === 1) return "";
  const renamed = new Map<string, string>();
  for (const [letter, rows, turns] of [
    ["h", code.tx, h],
    ["y", code.slots, y],
  ] as const) {
    const names = matrixNames(letter, rows, rx);
    for (const [at, name] of names.entries())
      renamed.set(name, turns ? names[(at % rows) * rx + Math.floor(at / rows)] : name);
  }
  const columns = plainHeader(header).map((title) => {
    const [, stem, part = ""] = /^(.*?)(_re|_im)?$/s.exec(title) ?? [];
    return renamed.has(stem) ? renamed.get(stem) + part : SKIP;
  });
  return `--columns ${columns}`;
}

async function openArrays(
  input: Input,
  file: Bytes & { readonly kind: Kind },
  code: Code,
  settings: TableSettings,
): Promise<BlockSource> {
  const { name } = file;
  const needless = (["columns", "decimal"] as const).find((key) => settings[key] !== undefined);
  if (needless) throw new InputError(`--${needless} is for CSV, but ${name} holds arrays`);
  const arrays = await readArrayFile(file, input.size);
  const { arrangement, runs } = arrayBlocks(arrays, code, settings);
  // The file is read already, so the progress bar follows the blocks.
  input.bytesRead = 0;
  async function* batches(): AsyncGenerator<{ values: Float64Array }> {
    for (const { values, share } of runs) {
      // Nothing else here waits, and Ctrl-C needs a turn of the event loop.
      await setImmediate();
      input.bytesRead = Math.round(share * arrays.bytes);
      yield { values };
    }
  }
  const transposedFlags = (h = true, y = true): string =>
    transposedAxes(
      arrangement,
      (["H", "Y"] as const).filter((_, at) => [h, y][at]),
    );
  return { input, rx: arrangement.sizes.rx, batches: batches(), transposedFlags };
}

/** The content decides the format. It must match a stated format; a misleading name is a warning. */
export async function openBlocks(
  path: string,
  code: Code,
  settings: TableSettings,
): Promise<BlockSource> {
  const input = openInput(path);
  const file = await identify(input);
  const { name, kind } = file;
  if (kind !== "csv" && kind !== "mat" && kind !== "npz") throw unreadable(name, kind);
  if (settings.format !== undefined && settings.format !== kind) {
    const content = kind === "csv" ? `no .${settings.format} file` : KINDS[kind].title;
    throw new InputError(`--format is ${settings.format}, but ${name} is ${content}`);
  }
  let source: BlockSource;
  if (kind === "csv") {
    refuseArrayFlags(name, settings);
    const table = await openTable(file, blockSchema(code), settings.decimal, settings.columns);
    const { header, batches } = table;
    const transposedFlags = (h = true, y = true): string => transposedColumns(header, code, h, y);
    source = { input, rx: receiveAntennas(header, code), batches, transposedFlags };
  } else source = await openArrays(input, file, code, settings);
  const named = TABLE_EXTENSION.exec(path.toLowerCase())?.[1].replace(/tsv|txt/, "csv");
  if (settings.format === undefined && (named ?? kind) !== kind)
    warn(
      `${name} is not what its name says, and is read as ${kind}; --format ${kind} confirms this`,
    );
  return source;
}
