// Finding and running outside programs. Arguments go as an array, and no shell reads them as code.

import { spawn } from "node:child_process";
import { once } from "node:events";
import {
  accessSync,
  constants,
  mkdirSync,
  mkdtempSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, dirname, extname, join } from "node:path";
import { text } from "node:stream/consumers";

/** File names and their text. */
export type Files = Readonly<Record<string, string>>;

export interface Tool {
  readonly command: string;
  readonly what: string;
  readonly install: string;
}

export const TOOLS = {
  cc: {
    command: process.env.CC || "cc",
    what: "a C compiler",
    install: "sudo apt-get install build-essential (macOS: xcode-select --install)",
  },
  riscvGcc: {
    command: "riscv64-unknown-elf-gcc",
    what: "the RISC-V cross compiler",
    install: "sudo apt-get install gcc-riscv64-unknown-elf picolibc-riscv64-unknown-elf",
  },
  qemu: {
    command: "qemu-system-riscv32",
    what: "the RISC-V emulator",
    install: "sudo apt-get install qemu-system-misc",
  },
  xtensaGcc: {
    command: "xtensa-lx106-elf-gcc",
    what: "the Xtensa cross compiler",
    install: "sudo apt-get install gcc-xtensa-lx106",
  },
  xtensaQemu: {
    command: "qemu-system-xtensa",
    what: "the Xtensa emulator",
    install: "sudo apt-get install qemu-system-misc",
  },
  npm: { command: "npm", what: "npm", install: "sudo apt-get install npm" },
  tar: { command: "tar", what: "tar", install: "sudo apt-get install tar" },
} as const satisfies Record<string, Tool>;

export function isWindows(): boolean {
  return process.platform === "win32";
}

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

/** Windows runs only files whose endings are in PATHEXT: npm.cmd, and not the npm beside it. */
function programNames(command: string): string[] {
  if (!isWindows()) return [command];
  const list = process.env.PATHEXT || ".COM;.EXE;.BAT;.CMD";
  const endings = list.toLowerCase().match(/[^;]+/g) ?? [""];
  const hasEnding = endings.includes(extname(command).toLowerCase());
  return hasEnding ? [command] : endings.map((ending) => command + ending);
}

export function findProgram(command: string): string | undefined {
  const isPath = (isWindows() ? /[\\/]/ : /\//).test(command);
  const folders = isPath ? [""] : (process.env.PATH ?? "").split(delimiter);
  return folders
    .map((folder) => (isWindows() ? folder.replaceAll('"', "") : folder))
    .flatMap((folder) => programNames(command).map((name) => join(folder, name)))
    .find(isProgram);
}

/** Within quotes cmd.exe still acts on a quote, a % and a line break, and cannot escape them. */
function batchWord(word: string): string {
  if (/["%\r\n]/.test(word))
    throw new Error(`cannot pass ${word} to a batch file: it holds a quote, a % or a line break`);
  // A backslash before the closing quote would escape it, for the program that the batch file runs.
  return `"${word.replace(/\\+$/, "$&$&")}"`;
}

export interface Invocation {
  readonly file: string;
  readonly args: readonly string[];
  readonly windowsVerbatimArguments: boolean;
}

/** What to spawn to run a program. On Windows, a batch file runs only through cmd.exe. */
export function invocation(command: string, args: readonly string[]): Invocation {
  const file = (isWindows() && findProgram(command)) || command;
  if (!isWindows() || !/\.(bat|cmd)$/i.test(file))
    return { file, args, windowsVerbatimArguments: false };
  const line = [file, ...args].map(batchWord).join(" ");
  return {
    file: process.env.ComSpec || "cmd.exe",
    args: ["/d", "/v:off", "/s", "/c", `"${line}"`],
    windowsVerbatimArguments: true,
  };
}

export function requireTool({ command, what, install }: Tool): string {
  const path = findProgram(command);
  if (!path) throw new Error(`${what} (${command}) is not installed. To get it: ${install}`);
  return path;
}

/** Runs a program to its end and returns its output. A failure throws, with its last error messages. */
export async function run(command: string, args: readonly string[], cwd?: string): Promise<string> {
  const { file, args: words, ...options } = invocation(command, args);
  const child = spawn(file, words, { ...options, cwd, stdio: ["ignore", "pipe", "pipe"] });
  const ended = Promise.all([once(child, "close"), text(child.stdout), text(child.stderr)]);
  const [[status, signal], output, errors] = await ended;
  if (status === 0) return output;
  throw new Error(`${command} failed (${signal ?? status}):\n${errors.slice(-2000)}`);
}

/** A word as one would type it into a POSIX shell. For showing commands, not for running them. */
export function shellWord(word: string): string {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;
}

export function writeFiles(folder: string, files: Files): void {
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
}

const temporaryPaths = new Set<string>();
process.on("exit", () => temporaryPaths.forEach(removeTemporary));

/** Marks a path to be removed when the process ends, however it ends. */
export function markTemporary(path: string): string {
  temporaryPaths.add(path);
  return path;
}

export function removeTemporary(path: string): void {
  rmSync(path, { recursive: true, force: true });
  temporaryPaths.delete(path);
}

export function scratchFolder(parent = tmpdir()): string {
  mkdirSync(parent, { recursive: true });
  return markTemporary(mkdtempSync(join(parent, "ostbc-")));
}
