// The `ostbc` command: its subcommands, and how an error becomes a message and an exit status.

import { existsSync, fstatSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { ConfigError } from "../../src/fixed/checks.ts";
import { InputError, reasonOf, warn } from "../errors.ts";
import { isSameFile, unwrittenPaths } from "../formats/output.ts";
import { completeShortWrites } from "../formats/writers.ts";
import { VERSION } from "../paths.ts";
import { exitOnSignals } from "./terminal/interrupt.ts";

const EPILOGUE = `
Examples:
  ostbc sim --code g2 --mod 16qam --snr 0:5:30
  ostbc flash --board esp32
  ostbc profile
  ostbc build --code g2 --mod 16qam --pilots 2 --out link
  ostbc decode --help

Exit status: 0 done, 1 failed, 2 wrong usage or bad input, 130 interrupted.
Set OSTBC_DEBUG=1 in the environment to see the stack trace of an error.`;

/** Loading takes most of a short run's time, so a run loads only the subcommand that it names. */
const SUBCOMMANDS: Readonly<Record<string, () => Promise<Command>>> = {
  decode: async () => (await import("./commands/decode.ts")).decodeCommand,
  encode: async () => (await import("./commands/encode.ts")).encodeCommand,
  channel: async () => (await import("./commands/channel.ts")).channelCommand,
  sim: async () => (await import("./commands/sim.ts")).simCommand,
  ops: async () => (await import("./commands/ops.ts")).opsCommand,
  build: async () => (await import("./commands/build.ts")).buildCommand,
  flash: async () => (await import("./commands/flash.ts")).flashCommand,
  profile: async () => (await import("./commands/profile.ts")).profileCommand,
  doctor: async () => (await import("./commands/doctor.ts")).doctorCommand,
};

async function createProgram(firstArgument: string): Promise<Command> {
  const program = new Command("ostbc")
    .description("Fixed-point maximum-likelihood decoder for orthogonal space-time block codes")
    .version(VERSION)
    .addHelpText("after", EPILOGUE)
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error/, "ostbc")) })
    .exitOverride();
  const loaders = Object.hasOwn(SUBCOMMANDS, firstArgument)
    ? [SUBCOMMANDS[firstArgument]]
    : Object.values(SUBCOMMANDS);
  for (const load of loaders) program.addCommand((await load()).copyInheritedSettings(program));
  return program;
}

function report(message: string, error: unknown): void {
  console.error(`ostbc: ${message}`);
  if (process.env.OSTBC_DEBUG === "1") console.error(error);
}

function fail(error: unknown): void {
  if (error instanceof CommanderError) process.exitCode = error.exitCode && 2;
  else {
    report((error as Error).message, error);
    process.exitCode = error instanceof InputError || error instanceof ConfigError ? 2 : 1;
  }
  // An input that is still open, such as a pipe, would keep the process waiting. The last turn
  // lets the error of a failed write arrive.
  process.stdout.write("", () => setImmediate(() => process.exit()));
}

/** A reader such as `head` has had enough, which is no failure. */
function endAtClosedPipe(): never {
  const unwritten = unwrittenPaths();
  for (const path of unwritten) {
    const old = existsSync(path) ? ". The file of that name is an earlier one" : "";
    warn(`${path} was not written, because the reader of standard output stopped early${old}`);
  }
  // After 2>&1 nobody reads the warning, so only the status can tell.
  if (unwritten.length > 0 && isSameFile(fstatSync(1), fstatSync(2))) process.exitCode ||= 1;
  process.exit();
}

/** Runs the command line of this process. */
export async function runProgram(): Promise<void> {
  exitOnSignals();
  completeShortWrites(process.stdout, 1);
  completeShortWrites(process.stderr, 2);
  // A message that cannot be shown must not end the work.
  process.stderr.on("error", () => {});
  process.stdout.on("error", (error: NodeJS.ErrnoException) => {
    if (error.code === "EPIPE") endAtClosedPipe();
    report(`cannot write to standard output: ${reasonOf(error)}`, error);
    process.exit(1);
  });
  try {
    await (await createProgram(process.argv[2])).parseAsync();
  } catch (error) {
    fail(error);
  }
}
