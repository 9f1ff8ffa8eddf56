// The flags that say how to read and write frames of samples.

import { type Command, Option } from "commander";
import { FECS } from "../../../src/packet/format.ts";
import { joinSettings, SETTING_PARSERS, type Settings } from "../../formats/samples/settings.ts";
import type { SampleSource } from "../../formats/samples/source.ts";
import { integer, real, single } from "../../formats/values.ts";
import { choiceOption, option, refuseIfGiven, warnIfGiven, wasGiven } from "./shared.ts";

const MAX_SKIP = 1e12;
const hertz = single(real(1, 1e12));

export interface FrameFlags {
  readonly pilots: number;
  readonly dataBlocks: number;
  readonly packets?: boolean;
  readonly sps: number;
  readonly swapIq?: boolean;
  readonly sampleRate?: number;
  readonly slotRate?: number;
  readonly format?: string;
  readonly out?: string;
}

export function framingOptions(): Option[] {
  const { pilots, dataBlocks, sps } = SETTING_PARSERS;
  return [
    option("--pilots <count>", "pilot blocks at the start of a frame", pilots, 2),
    option("--data-blocks <count>", "data blocks in a frame", dataBlocks, 32),
    new Option("--packets", "the samples are packets for a real radio, not bare frames"),
    option(
      "--sps <number>",
      "samples in each time slot, with --packets: any number from 2 to 64",
      sps,
      4,
    ),
    option(
      "--slot-rate <Hz>",
      "time slots a second; with the sample rate, it replaces --sps",
      hertz,
    ),
  ];
}

export function sampleRateOption(description: string): Option {
  return option("--sample-rate <Hz>", description, hertz);
}

export function fecOption(): Option {
  return choiceOption(
    "--fec <rate>",
    "write packets of version 2, with this error correction",
    FECS,
  );
}

/** A script may give the flags of `encode` to the commands that read its packets. */
export function warnOfIdleFec(command: Command): void {
  warnIfGiven(command, "--fec", "here, since each packet's header states its code");
}

/** `names` are the flags, in camel case, that need packets. */
export function refuseWithoutPackets(flags: Settings, command: Command, ...names: string[]): void {
  const options = command.options.filter((one) => names.includes(one.attributeName()));
  if (!flags.packets) refuseIfGiven(command, options, "needs --packets");
}

export function swapIqOption(): Option {
  return new Option(
    "--swap-iq",
    "swap I and Q of every input sample, which also undoes an inverted spectrum",
  );
}

/** The options that apply to samples, and not to tables. */
export function sampleOnlyOptions(): Option[] {
  return [
    ...framingOptions(),
    fecOption().hideHelp(),
    option(
      "--skip <samples>",
      "samples of each antenna before the first frame",
      integer(0, MAX_SKIP),
    ),
  ];
}

/** The options of a command that reads samples. */
export function sampleOptions(): Option[] {
  return [...sampleOnlyOptions(), swapIqOption()];
}

export function sampleOutputOptions(formatFlag: string): Option[] {
  return [
    new Option(
      formatFlag,
      "write cf32, ci16, cs8, cu8 or another datatype, or wav, or both as in wav:cf32 (default: by the file's name, or else cf32)",
    ),
    new Option(
      "--out <file>",
      "a raw file, or NAME.wav, .sigmf-meta, .sigmf or .sigmf-collection; " +
        "with %d in the name, one for each antenna (default: standard output)",
    ),
    sampleRateOption("samples a second, for --slot-rate and for a WAV or SigMF output to state"),
  ];
}

/** The settings that the files and the user state, which must agree. Defaults are left out. */
export function statedSettings(source: SampleSource, flags: Settings, command: Command): Settings {
  const given = Object.entries(flags).filter(([key]) => wasGiven(command, key));
  return joinSettings([...source.statements, { settings: Object.fromEntries(given) }]);
}
