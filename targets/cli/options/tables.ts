// The flags that say how to read blocks with their channels, and opening such a file.

import { setImmediate } from "node:timers/promises";
import type { Option } from "commander";
import type { Code } from "../../../src/signal/codes.ts";
import { InputError, warn } from "../../errors.ts";
import { readWhole } from "../../formats/arrays/array.ts";
import { arrayBlocks } from "../../formats/arrays/blocks.ts";
import { matVariables } from "../../formats/arrays/mat.ts";
import { blockSchema, receiveAntennas } from "../../formats/csv/columns.ts";
import { tidyName } from "../../formats/csv/dialect.ts";
import type { DecimalMark } from "../../formats/csv/numbers.ts";
import { openTable } from "../../formats/csv/reader.ts";
import { SKIP } from "../../formats/csv/warnings.ts";
import { type Input, openInput } from "../../formats/input.ts";
import {
  type Bytes,
  identify,
  KINDS,
  type Kind,
  kindByName,
  unreadable,
} from "../../formats/kinds.ts";
import { OPTIONS, option } from "./shared.ts";

export interface TableFlags {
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

/** A comma inside brackets, as in h(1,2), belongs to the name. */
function columnNames(text: string): string[] {
  const names = text.includes(",") ? text.split(/,(?!\s*\d+[)\]}])/) : text.trim().split(/[;\s]+/);
  return names.map(tidyName).map((name) => (name === "" || name === "-" ? SKIP : name));
}

/** Those that mean nothing for samples. */
export function tableOptions(): Option[] {
  const description = `a table's columns in order, such as h11_re,h11_im,…; ${SKIP} leaves one out`;
  return [option("--columns <names>", description, columnNames), OPTIONS.decimal()];
}

async function openCsv(
  input: Input,
  file: Bytes,
  code: Code,
  flags: TableFlags,
): Promise<BlockSource> {
  const { header, batches } = await openTable(
    file,
    blockSchema(code),
    flags.decimal,
    flags.columns,
  );
  return { input, rx: receiveAntennas(header, code), batches };
}

async function openArrays(
  input: Input,
  file: Bytes & { readonly kind: Kind },
  code: Code,
  flags: TableFlags,
): Promise<BlockSource> {
  const { name, kind } = file;
  const needless = (["columns", "decimal"] as const).find((flag) => flags[flag] !== undefined);
  if (needless) throw new InputError(`--${needless} is for CSV, but ${name} holds arrays`);
  const bytes = await readWhole(file, input.size);
  // The zip library is loaded only for the files that need it.
  const list =
    kind === "mat" ? matVariables : (await import("../../formats/arrays/npz.ts")).npzVariables;
  const origin = kind === "mat" ? 1 : 0;
  const { rx, runs } = arrayBlocks(name, list(name, bytes), code, { rx: flags.rx, origin });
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

/** The content decides. It must agree with --format, and draws a warning if it belies the name. */
export async function openBlocks(
  path: string,
  code: Code,
  flags: TableFlags,
): Promise<BlockSource> {
  const input = openInput(path);
  const file = await identify(input);
  const { name, kind } = file;
  if (kind !== "csv" && kind !== "mat" && kind !== "npz") throw unreadable(name, kind);
  if (flags.format !== undefined && flags.format !== kind) {
    const content = kind === "csv" ? `no .${flags.format} file` : KINDS[kind].title;
    throw new InputError(`--format is ${flags.format}, but ${name} is ${content}`);
  }
  const source = await (kind === "csv" ? openCsv : openArrays)(input, file, code, flags);
  if (flags.format === undefined && (kindByName(path) ?? kind) !== kind)
    warn(
      `${name} is not what its name says, and is read as ${kind}; --format ${kind} confirms this`,
    );
  return source;
}
