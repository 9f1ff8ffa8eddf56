// Runs ES modules in the real XS engine, on the desktop or on an emulated RISC-V.

import { spawn } from "node:child_process";
import { once } from "node:events";
import type { Readable, Writable } from "node:stream";
import { buffer, text } from "node:stream/consumers";
import {
  type Files,
  removeTemporary,
  requireTool,
  scratchFolder,
  TOOLS,
  writeFiles,
} from "../tools.ts";
import { type EngineOptions, linkEngine } from "./engine.ts";

/** With -icount the instruction counter is exact, and the same in every run. */
const QEMU_ARGUMENTS = [
  ...["-M", "virt", "-bios", "none", "-icount", "shift=0,sleep=off"],
  ...["-display", "none", "-serial", "none", "-monitor", "none"],
  ...["-semihosting-config", "enable=on,target=native"],
];

export interface XsProgram extends EngineOptions {
  /** Sources by module name. "main" is run, after "preload" if there is one. */
  readonly modules: Files;
}

export interface XsProcess {
  readonly input: Writable;
  readonly output: Readable;
  /** Settles when the engine has ended; rejects with the program's error if it failed. */
  readonly finished: Promise<void>;
  stop(): void;
}

export async function startXs(program: XsProgram): Promise<XsProcess> {
  const emulator = program.machine === "rv32" && requireTool(TOOLS.qemu);
  const cwd = scratchFolder();
  const engine = await linkEngine(program, cwd);
  const modules = Object.entries(program.modules).map(([name, source]) => [`${name}.js`, source]);
  writeFiles(cwd, Object.fromEntries(modules));
  const child = emulator
    ? spawn(emulator, [...QEMU_ARGUMENTS, "-kernel", engine], { cwd })
    : spawn(engine, { cwd });
  const stop = (): void => void child.kill("SIGKILL");
  process.once("exit", stop);
  // A write to an engine that has failed breaks the pipe; `finished` carries the real cause.
  child.stdin.on("error", () => {});
  const errors = text(child.stderr);
  const finished = once(child, "exit").then(async ([status, signal]) => {
    process.off("exit", stop);
    removeTemporary(cwd);
    if (status === 0 || child.killed) return;
    throw new Error(`XS failed: ${(await errors) || signal || status}`);
  });
  finished.catch(() => {});
  return { input: child.stdin, output: child.stdout, finished, stop };
}

/** Runs a program to its end, and returns what it printed. */
export async function runXs(program: XsProgram): Promise<string> {
  const { input, output, finished } = await startXs(program);
  input.end();
  const [bytes] = await Promise.all([buffer(output), finished]);
  return bytes.toString();
}
