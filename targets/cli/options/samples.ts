// The flags that say how to read and write frames of samples, and opening such files.

import { type Command, Option } from "commander";
import type { Labeling, Modulation } from "../../../src/signal/constellations.ts";
import { InputError } from "../../errors.ts";
import {
  joinSettings,
  packetsOption,
  type Settings,
  settingsOf,
  spsOption,
} from "../../formats/samples/settings.ts";
import { openSamples, type SampleSource } from "../../formats/samples/source.ts";
import { type FrameFlags, integer, OPTIONS, option, wasGiven } from "./shared.ts";

const MAX_SKIP = 1e12;

export interface PacketFlags {
  readonly packets?: boolean;
  readonly sps: number;
}

export interface SampleFlags extends FrameFlags, PacketFlags {
  readonly format?: string;
  readonly skip?: number;
  readonly rx?: number;
  readonly code?: string;
  readonly mod?: Modulation;
  readonly labels: Labeling;
}

export interface OutputFlags {
  readonly out?: string;
  readonly format?: string;
}

export interface Frames {
  readonly source: SampleSource;
  /** The flags, completed by what the files say of themselves. */
  readonly settings: Settings & Omit<SampleFlags, "format" | "skip"> & { readonly rx: number };
}

export function framingOptions(): Option[] {
  return [OPTIONS.pilots(), OPTIONS.dataBlocks(), packetsOption(), spsOption()];
}

/** `names` are the flags, in camel case, that need packets. */
export function refuseWithoutPackets(
  { packets }: Partial<PacketFlags>,
  command: Command,
  ...names: string[]
): void {
  const given = command.options.find(
    (one) => names.includes(one.attributeName()) && wasGiven(command, one.attributeName()),
  );
  if (given && !packets) throw new InputError(`${given.long} needs --packets`);
}

/** Those that mean nothing for a table. */
export function sampleOptions(): Option[] {
  return [
    ...framingOptions(),
    option(
      "--skip <samples>",
      "samples of each antenna before the first frame",
      integer(0, MAX_SKIP),
    ),
  ];
}

export function sampleOutputOptions(formatFlag: string): Option[] {
  return [
    new Option(
      formatFlag,
      "write cf32, ci16, cs8, cu8 or another datatype (default: by the file's name, or else cf32)",
    ),
    new Option(
      "--out <file>",
      "a raw file, or NAME.sigmf-meta, .sigmf or .sigmf-collection; " +
        "with %d in the name, one for each antenna (default: standard output)",
    ),
  ];
}

/** What the files and the user say, which must agree. Defaults are left out. */
export function statedSettings(source: SampleSource, flags: Settings, command: Command): Settings {
  const given = Object.entries(flags).filter(([key]) => wasGiven(command, key));
  return joinSettings([...source.claims, { settings: settingsOf(Object.fromEntries(given)) }]);
}

/** Undefined if neither --format nor the files' names say that they hold samples. */
export async function openFrames(
  paths: readonly string[],
  flags: SampleFlags,
  command: Command,
): Promise<Frames | undefined> {
  const source = await openSamples(paths, flags);
  if (!source) return undefined;
  const rx = source.channels ?? flags.rx ?? 1;
  if (rx !== (flags.rx ?? rx))
    throw new InputError(`${source.name} has ${rx} channels, but --rx is ${flags.rx}`);
  const { labels, pilots, dataBlocks, sps } = flags;
  const stated = statedSettings(source, flags, command);
  return { source, settings: { labels, pilots, dataBlocks, sps, ...stated, rx } };
}
