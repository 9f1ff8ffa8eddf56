import { type Command, Option } from "commander";
import { InputError, warn } from "../../errors.ts";
import { CrashWatcher } from "../../esp32/crashes.ts";
import { buildFirmware } from "../../esp32/firmware.ts";
import { hasFailed, LogReader } from "../../esp32/log-reader.ts";
import { profileOf } from "../../esp32/profile.ts";
import { choosePort, openPort } from "../../esp32/serial-port.ts";
import { openInput } from "../../formats/input.ts";
import { printJson } from "../../formats/output.ts";
import { readLines } from "../../formats/text.ts";
import { real } from "../../formats/values.ts";
import { emulatedFirmware } from "../../xs/emulate.ts";
import { startXs } from "../../xs/run.ts";
import {
  FIRMWARE_HELP,
  type FirmwareFlags,
  firmwareOptions,
  subjectsOf,
} from "../options/firmware.ts";
import { defineCommand, OPTIONS, option, refuseIfGiven, warnIfGiven } from "../options/shared.ts";
import { profileTable, subjectName } from "../terminal/profile-table.ts";
import { startProgress } from "../terminal/progress.ts";

interface Flags extends FirmwareFlags {
  readonly port?: string;
  readonly log?: string;
  readonly emulate?: boolean;
  readonly baud: number;
  readonly timeout: number;
  readonly json?: boolean;
}

/** How long a crash waits for the end of its log, before it is shown on its own. */
const OPEN_LOG_MS = 1000;

/** Fills `reader`, and tells of each crash. Stops at the first line after which `isDone`. */
async function collectRecords(
  reader: LogReader,
  lines: AsyncIterable<string[]>,
  onCrash: (message: string) => void,
  isDone = (): boolean => false,
): Promise<void> {
  const watcher = new CrashWatcher();
  const progress = startProgress("Profiling");
  try {
    for await (const batch of lines) {
      for (const line of batch) {
        reader.push(line);
        const crash = watcher.push(line);
        if (crash) onCrash(crash);
        if (isDone()) return;
      }
      progress.update(reader.share);
    }
  } finally {
    progress.stop();
  }
}

function describeMissingRecords({ lines, seen, share, damaged }: LogReader): string {
  const lost = damaged > 0 ? `, and ${damaged} more came damaged` : "";
  // Until a set's first record has come, its size is unknown.
  const part = share > 0 ? `${Math.floor(100 * share)}%` : "part";
  if (seen.size > 0) return `only ${part} of a full set of records came${lost}`;
  if (damaged > 0) return "every record came damaged";
  return lines > 0 ? "there was text, but no record from the ostbc firmware" : "nothing came";
}

/** Each reader fills `reader`, and returns what to say if the set is then incomplete. */
async function readPort(reader: LogReader, { port, baud, timeout }: Flags): Promise<string> {
  const path = await choosePort(port);
  const { chunks, close } = await openPort(path, baud);
  let ending = `${path} closed`;
  let crash: string | undefined;
  const timer = setTimeout(() => {
    ending = `timed out after ${timeout} s on ${path}`;
    close();
  }, 1000 * timeout);
  // Boot noise must not pass for the mark of an encoding.
  const lines = readLines({ name: path, chunks }, "noisy", "utf-8");
  const onCrash = (message: string): void => {
    crash = message;
  };
  let seen = 0;
  const isDone = (): boolean => {
    // A set with a packet receiver in JavaScript takes minutes, so each new record renews the wait.
    if (reader.seen.size > seen) timer.refresh();
    seen = reader.seen.size;
    return Boolean(crash || reader.complete?.isConfirmed);
  };
  await collectRecords(reader, lines, onCrash, isDone)
    .catch((error) => {
      if (error.code !== "ERR_STREAM_PREMATURE_CLOSE") throw error;
    })
    .finally(() => {
      clearTimeout(timer);
      close();
    });
  if (crash) return `${path}: ${crash}`;
  const hint =
    reader.seen.size > 0
      ? "Give it longer with --timeout"
      : "Run ostbc flash first, check --port and --baud, and press the board's reset button";
  return `${ending}: ${describeMissingRecords(reader)}. ${hint}`;
}

/** A log is read to its end, since a good run may follow a crash. */
async function readLog(reader: LogReader, path: string): Promise<string> {
  const input = openInput(path);
  /** The latest of each kind, by its first line. */
  const crashes = new Map<string, string>();
  const report = (): string => `${input.name}: ${[...crashes.values()].join("\n")}`;
  const warnOfCrash = (): void => warn(report());
  let timer: NodeJS.Timeout | undefined;
  await collectRecords(reader, readLines(input, "noisy"), (message) => {
    const [kind] = message.split("\n");
    if (!crashes.has(kind)) {
      clearTimeout(timer);
      timer = setTimeout(warnOfCrash, OPEN_LOG_MS);
    }
    crashes.set(kind, message);
  }).finally(() => clearTimeout(timer));
  if (crashes.size > 0) {
    if (reader.complete) warnOfCrash();
    return report();
  }
  if (reader.seen.size + reader.damaged === 0)
    throw new InputError(`${input.name} has no record from the ostbc firmware`);
  return `${input.name}: ${describeMissingRecords(reader)}. Record for longer: the firmware repeats its report`;
}

async function readEmulator(reader: LogReader, flags: Flags, command: Command): Promise<string> {
  const { output, finished } = await startXs(
    await emulatedFirmware(await buildFirmware(subjectsOf(flags, command))),
  );
  const fail = (crash: string): never => {
    throw new Error(`the emulator: ${crash}`);
  };
  await Promise.all([
    collectRecords(reader, readLines({ name: "emulator", chunks: output }), fail),
    finished.catch(({ message }: Error) => fail(new CrashWatcher().push(message) ?? message)),
  ]);
  return `the emulator ended early: ${describeMissingRecords(reader)}`;
}

async function profile(flags: Flags, command: Command): Promise<void> {
  const reader = new LogReader();
  if (flags.log !== undefined || flags.emulate) {
    for (const flag of ["--baud", "--timeout"]) warnIfGiven(command, flag, "without a serial port");
  }
  let problem: string;
  if (flags.log !== undefined) problem = await readLog(reader, flags.log);
  else if (flags.emulate) problem = await readEmulator(reader, flags, command);
  else {
    refuseIfGiven(
      command,
      firmwareOptions(),
      "needs --emulate; a board runs what ostbc flash gave it",
    );
    problem = await readPort(reader, flags).catch((error: Error) => {
      if (error instanceof InputError && flags.port === undefined)
        error.message += ". With no board, give --log FILE or --emulate";
      throw error;
    });
  }

  const { complete } = reader;
  // Only a board's log has crossed a serial line.
  if (complete && !complete.isConfirmed && complete.start.unit === "cycles") {
    warn(
      "this firmware puts no check value on its lines, and not every line came twice alike, so a figure may have lost a digit. Record for longer, or run ostbc flash again",
    );
  }
  const result = complete && profileOf(complete);
  if (result && flags.json) printJson(result);
  else if (result) console.log(profileTable(result));
  const wrong = [...reader.failures, ...(complete?.selfTests ?? [])].find(hasFailed);
  if (wrong) {
    const { backend, checksum, expected } = wrong;
    throw new Error(
      `checksum mismatch: ${subjectName(wrong)}, ${backend} gave ${checksum}, and the desktop gives ${expected}`,
    );
  }
  if (!result) throw new Error(problem);
  if (flags.emulate && !result.heap.fitsC3)
    throw new Error(
      "at its peak the firmware does not fit the heap of an ESP32-C3. Try one --backend, or fewer --rx or --carriers",
    );
}

export const profileCommand = defineCommand(
  "profile",
  "check the firmware's self-test, and show its cycles per block (the emulator counts instructions)",
  [
    "",
    "--port /dev/ttyUSB0",
    "--log boot.txt --json",
    "--emulate",
    "--emulate --code h3 --rx 2 --mod 64qam --pilots 2 --encoder",
    "--emulate --mod qpsk --packets --sps 4 --backend native",
  ],
  [
    OPTIONS.port().conflicts(["log", "emulate"]),
    new Option("--log <file>", "read a saved log; - is standard input").conflicts("emulate"),
    new Option("--emulate", "run the firmware in XS on emulated RV32, with the options below"),
    OPTIONS.baud(),
    option(
      "--timeout <seconds>",
      "how long to wait for each new record on the port",
      real(0.01, 86400),
      120,
    ),
    OPTIONS.json(),
    ...firmwareOptions().map((one) => one.conflicts(["port", "log"])),
  ],
)
  .addHelpText("after", FIRMWARE_HELP)
  .action(profile);
