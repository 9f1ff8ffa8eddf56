// From the flags of `decode` to the job that they describe. A flag with no effect is named.

import type { Command, Option } from "commander";
import type { Output } from "../../../src/api/interface.ts";
import { resolveCode } from "../../../src/signal/codes.ts";
import { resolveConstellation } from "../../../src/signal/constellations.ts";
import { frameJob } from "../../decode/frame-job.ts";
import type { Job } from "../../decode/job.ts";
import { packetJob } from "../../decode/packet-job.ts";
import { tableJob } from "../../decode/table-job.ts";
import { InputError } from "../../errors.ts";
import { checkTableName } from "../../formats/names.ts";
import { readFrames } from "../../formats/samples/files.ts";
import { type EngineFlags, engineOptions } from "./engine.ts";
import {
  type Frames,
  openFrames,
  refuseWithoutPackets,
  type SampleFlags,
  sampleOptions,
} from "./samples.ts";
import {
  choiceOption,
  type KernelFlags,
  option,
  real,
  warnIfGiven,
  warnOfIdleOptions,
  wasGiven,
} from "./shared.ts";
import { openBlocks, type TableFlags, tableOptions } from "./tables.ts";

export interface DecodeFlags
  extends Omit<KernelFlags, "code" | "mod" | "rx" | "output">,
    SampleFlags,
    TableFlags,
    EngineFlags {
  readonly output: Output | "bytes" | "channel";
  readonly noiseVar?: number;
  readonly hScale: number;
  readonly levels: "unit" | "odd";
  readonly out?: string;
  readonly report?: string;
  readonly quiet?: boolean;
  /** True for standard output. */
  readonly json?: string | true;
  readonly keepPartial?: boolean;
}

export type CompleteFlags = DecodeFlags & Pick<KernelFlags, "code" | "mod">;

export function scaleOptions(): Option[] {
  return [
    option("--h-scale <factor>", "multiply a table's H by this", real(1e-12, 1e12), 1),
    choiceOption(
      "--levels <scale>",
      "a table's symbols have unit power, or are ±1, ±3, …",
      ["unit", "odd"],
      "unit",
    ),
  ];
}

/** A unit-power symbol times this is the user's. */
export function levelOf({ levels, mod }: CompleteFlags): number {
  if (levels === "unit") return 1;
  const constellation = resolveConstellation(mod);
  if (constellation.kind === "grid") return 1 / constellation.halfSpacing;
  throw new InputError(`--levels odd is for BPSK and QAM, not ${mod}`);
}

function completed(flags: DecodeFlags): CompleteFlags {
  const { code, mod } = flags;
  if (code !== undefined && mod !== undefined) return { ...flags, code, mod };
  const flag = code === undefined ? "--code <code>" : "--mod <name>";
  throw new InputError(`required option '${flag}' not specified, and the input does not give it`);
}

function refuseGiven(command: Command, options: readonly Option[], reason: string): void {
  const given = options.find((one) => wasGiven(command, one.attributeName()));
  if (given) throw new InputError(`${given.long} ${reason}`);
}

function checkIdleFlags(flags: CompleteFlags, command: Command): void {
  const { output } = flags;
  refuseWithoutPackets(flags, command, "sps", "keepPartial");
  if (output !== "bytes") warnIfGiven(command, "--keep-partial", "without --output bytes");
  if (output !== "llr") warnIfGiven(command, "--noise-var", "without --output llr");
  if (output !== "channel") {
    warnOfIdleOptions({ ...flags, output: output === "bytes" ? "bits" : output }, command);
    return;
  }
  refuseGiven(command, engineOptions(), "has no effect with --output channel");
  for (const flag of ["--labels", "--decision", "--newton-steps"])
    warnIfGiven(command, flag, "with --output channel");
}

function samplesJob({ source, settings }: Frames, flags: CompleteFlags): Job {
  const { rx, pilots: pilotBlocks, dataBlocks, packets, sps } = settings;
  const [code, constellation] = [resolveCode(flags.code), resolveConstellation(flags.mod)];
  const slots = packets ? 1 : (pilotBlocks + dataBlocks) * code.slots;
  const frames = {
    inputs: source.inputs,
    runs: readFrames(source, slots, rx, { allowCut: packets || flags.output !== "bytes" }),
    areWords: source.datatype.name.startsWith("ci16"),
    skipped: packets ? source.streams[0].start : (flags.skip ?? 0),
  };
  const noises = { llr: flags.noiseVar ?? "pooled", channel: "pooled" } as const;
  const noise = noises[flags.output as keyof typeof noises];
  const link = { code, constellation, pilotBlocks, dataBlocks };
  return packets
    ? packetJob(frames, { ...link, sps }, rx, noise)
    : frameJob(frames, { ...link, rx }, noise);
}

async function blocksJob(path: string, flags: CompleteFlags): Promise<Job> {
  const [code, constellation] = [resolveCode(flags.code), resolveConstellation(flags.mod)];
  const scale = flags.hScale * levelOf(flags);
  const source = await openBlocks(path, code, flags);
  const { input, rx } = source;
  if (rx !== (flags.rx ?? rx))
    throw new InputError(`${input.name} has ${rx} receive antennas, but --rx is ${flags.rx}`);
  return tableJob(source, { code, rx, constellation }, scale, flags.noiseVar);
}

export async function openJob(
  paths: string[],
  given: DecodeFlags,
  command: Command,
): Promise<[Job, CompleteFlags]> {
  const isTable = ["csv", "mat", "npz"].includes(given.format?.toLowerCase() ?? "");
  if (isTable) checkTableName(paths[0], given.format as string);
  const frames = isTable ? undefined : await openFrames(paths, given, command);
  const flags = completed({ ...given, ...frames?.settings });
  checkIdleFlags(flags, command);
  if (frames) {
    refuseGiven(command, [...tableOptions(), ...scaleOptions()], "is for tables, not samples");
    return [samplesJob(frames, flags), flags];
  }
  const forSamples = "is for samples, not tables; give --format cf32 or ci16";
  refuseGiven(command, sampleOptions(), forSamples);
  if (flags.output === "bytes" || flags.output === "channel")
    throw new InputError(`--output ${flags.output} ${forSamples}`);
  if (paths.length > 1) throw new InputError(`more than one file ${forSamples}`);
  return [await blocksJob(paths[0], flags), flags];
}
