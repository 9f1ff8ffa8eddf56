// A file appears whole or not at all: it is written beside its place, then renamed.

import { once } from "node:events";
import {
  closeSync,
  existsSync,
  fstatSync,
  openSync,
  realpathSync,
  renameSync,
  type Stats,
  statSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { setImmediate } from "node:timers/promises";
import { InputError, reasonOf } from "../errors.ts";
import { markTemporary } from "../tools.ts";
import type { Input } from "./input.ts";

export interface Output {
  readonly isTerminal: boolean;
  write(data: string | Uint8Array): Promise<void>;
  /** Puts the file in its place. Without this call, it is removed when the process ends. */
  commit(): void;
}

function refuseInputs(target: Stats, inputs: readonly Input[]): void {
  const same = inputs.find(({ stats }) => stats.ino === target.ino && stats.dev === target.dev);
  if (same && target.isFile()) throw new InputError(`the output would overwrite ${same.name}`);
}

/** The path with its symbolic links resolved, as far as it exists. */
function canonicalPath(path: string): string {
  if (existsSync(path)) return statSync(path).isFIFO() ? resolve(path) : realpathSync(path);
  const folder = dirname(path);
  return folder === path ? path : join(canonicalPath(folder), basename(path));
}

/** Takes each output's path by the name of its option; "-" is standard output. */
export function refuseSharedOutputs(paths: Record<string, string | undefined>): void {
  const owners = new Map<string, string>();
  for (const [flag, path] of Object.entries(paths)) {
    if (path === undefined) continue;
    const place = path === "-" ? path : canonicalPath(path);
    const owner = owners.get(place);
    owners.set(place, flag);
    if (owner === undefined) continue;
    throw new InputError(
      path === "-"
        ? `${owner} and ${flag} cannot share the output; give ${flag} a file`
        : `${owner} and ${flag} name the same file`,
    );
  }
}

function standardOutput(inputs: readonly Input[]): Output {
  refuseInputs(fstatSync(1), inputs);
  return {
    isTerminal: process.stdout.isTTY,
    async write(data: string | Uint8Array): Promise<void> {
      if (!process.stdout.write(data)) await once(process.stdout, "drain");
    },
    commit(): void {},
  };
}

/** Opens a file, or standard output for "-", unless it is one of the inputs. */
export function openOutput(path = "-", inputs: readonly Input[] = []): Output {
  if (path === "-") return standardOutput(inputs);
  const existing = existsSync(path) ? statSync(path) : undefined;
  if (existing) refuseInputs(existing, inputs);
  // A pipe or a device, such as /dev/null, is written as it is.
  const direct = existing && !existing.isFile();
  const target = existing?.isFile() ? realpathSync(path) : path;
  const draft = direct ? path : markTemporary(`${target}.${process.pid}.part`);
  const attempt = <T>(action: () => T, Failure: new (message: string) => Error = Error): T => {
    try {
      return action();
    } catch (error) {
      throw new Failure(`cannot write ${path}: ${reasonOf(error)}`);
    }
  };
  const fd = attempt(() => openSync(draft, "w", existing?.mode), InputError);
  return {
    isTerminal: false,
    write: async (data) => attempt(() => writeFileSync(fd, data)),
    commit(): void {
      closeSync(fd);
      if (!direct) attempt(() => renameSync(draft, target));
    },
  };
}

export interface InputProgress {
  /** For slow work: this share of what was read since the last piece of output is done. */
  within(share: number, note?: string): void;
  /** All that has been read is done. */
  advance(): void;
  stop(): void;
}

export type StartProgress = (input: Input, output: Output) => InputProgress;

/** Writes all that is made from the input, and commits it. */
export async function writeAll(
  progress: InputProgress,
  pieces: AsyncIterable<string | Uint8Array>,
  output: Output,
): Promise<void> {
  try {
    for await (const piece of pieces) {
      await output.write(piece);
      progress.advance();
    }
  } finally {
    progress.stop();
  }
  // Ctrl-C also ends a pipe's writer. Let the signal arrive, or a cut input would look complete.
  for (let turn = 0; turn < 2; turn++) await setImmediate();
  output.commit();
}

export async function writeWhole(output: Output, text: string): Promise<void> {
  await output.write(text);
  output.commit();
}

export const jsonText = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

export const printJson = (value: unknown): void => console.log(JSON.stringify(value, null, 2));
