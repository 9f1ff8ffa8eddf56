// The flags that choose the front end of `decode --packets`, and those that the fixed one cannot obey.

import type { Command, Option } from "commander";
import { MAX_PACKET_BYTES } from "../../../src/packet/format.ts";
import type { FixedSettings } from "../../decode/fixed/job.ts";
import { InputError } from "../../errors.ts";
import { integer, real, single, ValueError } from "../../formats/values.ts";
import { choiceOption, option, warnIfGiven } from "./shared.ts";

/** The library's default, and what leaves a chip room for the rest. */
const [BOARD_BYTES, MAX_BOARD_BYTES] = [1024, 4096];

interface Frequency {
  readonly value: number;
  readonly isHertz: boolean;
}

export interface FrontEndFlags {
  readonly frontEnd: "float" | "fixed";
  readonly searchOffset?: Frequency;
  readonly maxBytes?: number;
}

function frequency(text: string): Frequency {
  const digits = text.replace(/hz$/i, "");
  const isHertz = digits !== text;
  try {
    return { value: single(isHertz ? real(-1e12, 1e12) : real(-0.5, 0.5))(digits), isHertz };
  } catch {
    throw new ValueError("Expected cycles a sample from -0.5 to 0.5, or a number and Hz: 12e3Hz.");
  }
}

export function fixedOptions(): Option[] {
  return [
    option(
      "--search-offset <frequency>",
      "the middle of the fixed front end's search, in cycles a sample, or as in 12e3Hz (default: 0)",
      frequency,
    ),
    option(
      "--max-bytes <count>",
      `the longest packet that the fixed front end takes (default: any, or ${BOARD_BYTES} on a board)`,
      integer(1, MAX_PACKET_BYTES),
    ),
  ];
}

export function frontEndOptions(): Option[] {
  return [
    choiceOption(
      "--front-end <name>",
      "what receives the packets (fixed is the device's own receiver, in integers)",
      ["float", "fixed"],
      "float",
    ),
    ...fixedOptions(),
  ];
}

export function fixedSettingsOf(
  flags: FrontEndFlags & { sps: number; sampleRate?: number; engine: string },
  command: Command,
): FixedSettings {
  const { sps, sampleRate, engine, searchOffset: { value = 0, isHertz = false } = {} } = flags;
  if (sps !== 2 && sps !== 4)
    throw new InputError(
      `the fixed front end takes 2 or 4 samples a slot, not ${sps}. Record at such a rate, or use --front-end float`,
    );
  if (isHertz && !sampleRate)
    throw new InputError("--search-offset in Hz needs the sample rate; give --sample-rate");
  const searchOffset = isHertz && sampleRate ? value / sampleRate : value;
  if (Math.abs(searchOffset) > 0.5)
    throw new InputError(
      `--search-offset ${value}Hz lies outside a recording of ${sampleRate} samples a second`,
    );
  const { maxBytes = engine === "board" ? BOARD_BYTES : MAX_PACKET_BYTES } = flags;
  if (engine === "board" && maxBytes > MAX_BOARD_BYTES)
    throw new InputError(
      `a board has memory for --max-bytes ${MAX_BOARD_BYTES} at most; send shorter packets, or use --engine xs`,
    );
  for (const flag of ["--decision", "--newton-steps"])
    warnIfGiven(command, flag, "with --front-end fixed, whose arithmetic has no options");
  return { searchOffset, maxBytes };
}
