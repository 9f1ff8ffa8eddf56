// Opening a file of blocks that come with their channels: CSV, .mat or .npz.

import { setImmediate } from "node:timers/promises";
import type { Code } from "../../src/signal/codes.ts";
import { InputError, warn } from "../errors.ts";
import { readWhole } from "./arrays/array.ts";
import { arrayBlocks } from "./arrays/blocks.ts";
import { matVariables } from "./arrays/mat.ts";
import { blockSchema, receiveAntennas } from "./csv/columns.ts";
import type { DecimalMark } from "./csv/numbers.ts";
import { openTable } from "./csv/reader.ts";
import { type Input, openInput } from "./input.ts";
import { type Bytes, identify, KINDS, type Kind, unreadable } from "./kinds.ts";

const TABLE_EXTENSION = /\.(csv|tsv|txt|mat|np[yz]|h5|hdf5|xlsx?|ods|gz)$/;

export interface TableSettings {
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
}

async function openArrays(
  input: Input,
  file: Bytes & { readonly kind: Kind },
  code: Code,
  settings: TableSettings,
): Promise<BlockSource> {
  const { name, kind } = file;
  const needless = (["columns", "decimal"] as const).find((key) => settings[key] !== undefined);
  if (needless) throw new InputError(`--${needless} is for CSV, but ${name} holds arrays`);
  const bytes = await readWhole(file, input.size);
  // The zip library is loaded only for the files that need it.
  const list = kind === "mat" ? matVariables : (await import("./arrays/npz.ts")).npzVariables;
  const origin = kind === "mat" ? 1 : 0;
  const { rx, runs } = arrayBlocks(name, list(name, bytes), code, { rx: settings.rx, origin });
  // The file is read already, so the progress bar follows the blocks.
  input.bytesRead = 0;
  async function* batches(): AsyncGenerator<{ values: Float64Array }> {
    for (const { values, share } of runs) {
      // Nothing else here waits, and Ctrl-C needs a turn of the event loop.
      await setImmediate();
      input.bytesRead = Math.round(share * bytes.length);
      yield { values };
    }
  }
  return { input, rx, batches: batches() };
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
    const table = await openTable(file, blockSchema(code), settings.decimal, settings.columns);
    source = { input, rx: receiveAntennas(table.header, code), batches: table.batches };
  } else source = await openArrays(input, file, code, settings);
  const named = TABLE_EXTENSION.exec(path.toLowerCase())?.[1].replace(/tsv|txt/, "csv");
  if (settings.format === undefined && (named ?? kind) !== kind)
    warn(
      `${name} is not what its name says, and is read as ${kind}; --format ${kind} confirms this`,
    );
  return source;
}
