// The outputs of all commands. A file appears whole or not at all: it is written beside its place,
// then renamed.

import {
  closeSync,
  existsSync,
  fstatSync,
  lstatSync,
  openSync,
  readlinkSync,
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
import { fifoWriter, streamWriter, type Writer } from "./writers.ts";

export interface Output {
  readonly isTerminal: boolean;
  write(data: string | Uint8Array): Promise<void>;
  /** Puts the file in its place. Without this call, it is removed when the process ends. */
  commit(): void;
}

/** The longest that work may go on before signals get a turn. */
const TURN_MS = 50;
/** Of a file's name, in its draft's. The name itself may be as long as the system allows. */
const DRAFT_NAME_LENGTH = 40;
const STANDARD_DESCRIPTORS = new Map([
  ["-", 1],
  ["/dev/stdout", 1],
  ["/dev/stderr", 2],
]);

/** The path that the user gave, by the place that its draft will take. */
const uncommitted = new Map<string, string>();
let drafts = 0;

/** The files that were opened, and are not yet in their places. */
export const unwrittenPaths = (): string[] => [...uncommitted.values()];

export const isSameFile = (a: Stats, b: Stats): boolean => a.ino === b.ino && a.dev === b.dev;

function refuseInputs(target: Stats, inputs: readonly Input[]): void {
  const same = inputs.find(({ stats }) => isSameFile(stats, target));
  if (same && target.isFile()) throw new InputError(`the output would overwrite ${same.name}`);
}

/** The descriptor of this process that a path names, or whose file the shell has opened there. */
function descriptorOf(path: string): number | undefined {
  const number =
    STANDARD_DESCRIPTORS.get(path) ?? /^\/(?:dev|proc\/self)\/fd\/(\d+)$/.exec(path)?.[1];
  if (number !== undefined) return Number(number);
  const stats = existsSync(path) && statSync(path);
  if (!stats || stats.isCharacterDevice()) return undefined;
  return [1, 2].find((fd) => isSameFile(fstatSync(fd), stats));
}

/** True for "-", for /dev/stdout, and for the file that standard output is redirected to. */
export const isStandardOutput = (path: string): boolean => descriptorOf(path) === 1;

/** The path with its symbolic links resolved, as far as it exists. */
function canonicalPath(path: string): string {
  const stats = existsSync(path) && statSync(path);
  if (stats) return stats.isFIFO() || stats.isSocket() ? resolve(path) : realpathSync(path);
  const folder = dirname(path);
  return folder === path ? path : join(canonicalPath(folder), basename(path));
}

/** Takes each output's path by the name of its option; "-" is standard output. */
export function refuseSharedOutputs(paths: Record<string, string | undefined>): void {
  const owners = new Map<string, string>();
  for (const [flag, path] of Object.entries(paths)) {
    if (path === undefined) continue;
    const place = isStandardOutput(path) ? "-" : canonicalPath(path);
    const owner = owners.get(place);
    owners.set(place, flag);
    if (owner === undefined) continue;
    throw new InputError(
      place === "-"
        ? `${owner} and ${flag} cannot share the output; give ${flag} a file`
        : `${owner} and ${flag} name the same file`,
    );
  }
}

/** Where a link leads, even if nothing is there yet. */
function linkTarget(path: string): string {
  if (!lstatSync(path, { throwIfNoEntry: false })?.isSymbolicLink()) return path;
  return linkTarget(resolve(realpathSync(dirname(path)), readlinkSync(path)));
}

function fileWriter(fd: number, close = (): void => closeSync(fd)): Writer {
  return { write: (data) => writeFileSync(fd, data), close };
}

function draftWriter(path: string, mode?: number): Writer {
  if (path === "" || path.endsWith("/")) throw new Error("it is not the name of a file");
  const target = linkTarget(path);
  const folder = realpathSync.native(dirname(target));
  const place = join(folder, basename(target));
  if (uncommitted.has(place)) throw new Error(`it is the same file as ${uncommitted.get(place)}`);
  const name = `${basename(target).slice(0, DRAFT_NAME_LENGTH)}.${process.pid}.${drafts++}.part`;
  const draft = join(folder, name);
  const fd = openSync(draft, "w", mode);
  markTemporary(draft);
  uncommitted.set(place, path);
  return fileWriter(fd, () => {
    closeSync(fd);
    renameSync(draft, place);
    uncommitted.delete(place);
  });
}

function openWriter(path: string, fd: number | undefined, existing: Stats | undefined): Writer {
  if (fd === 1 || fd === 2) return streamWriter(fd === 1 ? process.stdout : process.stderr);
  if (existing?.isFIFO()) return fifoWriter(path);
  if (existing?.isDirectory()) throw new Error("it is a directory");
  // A device, such as /dev/null, is written as it is.
  if (existing && !existing.isFile()) return fileWriter(openSync(path, "w"));
  // The shell may have opened a descriptor's file to append to it, so that file is not replaced.
  return fd === undefined ? draftWriter(path, existing?.mode) : fileWriter(fd, () => {});
}

/** Opens a file, or standard output for "-", unless it is one of the inputs. */
export function openOutput(path = "-", inputs: readonly Input[] = []): Output {
  const fd = descriptorOf(path);
  const name = fd === 1 ? "to standard output" : path || '""';
  const failure = (error: unknown): string => `cannot write ${name}: ${reasonOf(error)}`;
  const attempt = <T>(action: () => T, Failure: new (message: string) => Error): T => {
    try {
      return action();
    } catch (error) {
      throw new Failure(failure(error));
    }
  };
  const existing = attempt(
    () => (fd === undefined ? statSync(path, { throwIfNoEntry: false }) : fstatSync(fd)),
    InputError,
  );
  if (existing) refuseInputs(existing, inputs);
  const writer = attempt(() => openWriter(path, fd, existing), InputError);
  return {
    isTerminal: fd === 1 && process.stdout.isTTY,
    async write(data: string | Uint8Array): Promise<void> {
      try {
        await writer.write(data);
      } catch (error) {
        throw new Error(failure(error));
      }
    },
    commit: () => attempt(writer.close, Error),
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
  let lastTurn = performance.now();
  try {
    for await (const piece of pieces) {
      await output.write(piece);
      progress.advance();
      // Writes to a file never wait, and one piece of input may turn into very many of them.
      if (performance.now() - lastTurn < TURN_MS) continue;
      await setImmediate();
      lastTurn = performance.now();
    }
  } finally {
    progress.stop();
  }
  // Ctrl-C also ends a pipe's writer. Let the signal arrive, or a cut input would look complete.
  for (let turn = 0; turn < 2; turn++) await setImmediate();
  output.commit();
}

export async function writeWhole(output: Output, data: string | Uint8Array): Promise<void> {
  await output.write(data);
  output.commit();
}

export const jsonText = (value: unknown): string => `${JSON.stringify(value, null, 2)}\n`;

export const printJson = (value: unknown): void => console.log(JSON.stringify(value, null, 2));
