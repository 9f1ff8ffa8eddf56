#!/usr/bin/env node

import { Command, CommanderError } from "commander";
import { ConfigError } from "../../src/fixed/checks.ts";
import { InputError, reasonOf } from "../errors.ts";
import { VERSION } from "../paths.ts";
import { buildCommand } from "./commands/build.ts";
import { channelCommand } from "./commands/channel.ts";
import { decodeCommand } from "./commands/decode.ts";
import { doctorCommand } from "./commands/doctor.ts";
import { encodeCommand } from "./commands/encode.ts";
import { flashCommand } from "./commands/flash.ts";
import { opsCommand } from "./commands/ops.ts";
import { profileCommand } from "./commands/profile.ts";
import { simCommand } from "./commands/sim.ts";
import { exitOnSignals } from "./terminal/interrupt.ts";

const EPILOGUE = `
Examples:
  ostbc sim --code g2 --mod 16qam --snr 0:5:30
  ostbc flash --board esp32
  ostbc profile
  ostbc build --code g2 --mod 16qam --pilots 2 --out link
  ostbc decode --help

Exit status: 0 done, 1 failed, 2 wrong usage or bad input, 130 interrupted.`;

const program = new Command("ostbc")
  .description("Fixed-point maximum-likelihood decoder for orthogonal space-time block codes")
  .version(VERSION)
  .addHelpText("after", EPILOGUE)
  .configureOutput({ outputError: (text, write) => write(text.replace(/^error/, "ostbc")) })
  .exitOverride();
const commands = [
  decodeCommand,
  encodeCommand,
  channelCommand,
  simCommand,
  opsCommand,
  buildCommand,
  flashCommand,
  profileCommand,
  doctorCommand,
];
for (const command of commands) program.addCommand(command.copyInheritedSettings(program));

function fail(error: unknown): void {
  if (error instanceof CommanderError) process.exitCode = error.exitCode && 2;
  else {
    console.error(`ostbc: ${(error as Error).message}`);
    process.exitCode = error instanceof InputError || error instanceof ConfigError ? 2 : 1;
  }
  // An input that is still open, such as a pipe, would keep the process waiting.
  process.stdout.write("", () => process.exit());
}

exitOnSignals();
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  // A reader such as `head` has had enough, which is no failure.
  if (error.code === "EPIPE") process.exit();
  console.error(`ostbc: cannot write to standard output: ${reasonOf(error)}`);
  process.exit(1);
});
await program.parseAsync().catch(fail);
