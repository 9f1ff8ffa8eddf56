// From the flags of `decode` to a request of plain values. A flag with no effect is reported.

import type { Command } from "commander";
import { OUTPUTS } from "../../../src/plan/config.ts";
import { resolveCode } from "../../../src/signal/codes.ts";
import { LABELINGS, resolveConstellation } from "../../../src/signal/constellations.ts";
import { FixedJob } from "../../decode/fixed/job.ts";
import type { FixedRequest } from "../../decode/fixed/run.ts";
import type { Job } from "../../decode/job.ts";
import type { DecodeRequest, EngineSettings } from "../../decode/run.ts";
import { sampleJob } from "../../decode/sample-job.ts";
import { tableJob } from "../../decode/table-job.ts";
import { InputError, warn } from "../../errors.ts";
import { type Input, openInput } from "../../formats/input.ts";
import { checkOutputName, checkTableName, formatOfName } from "../../formats/names.ts";
import { isStandardOutput, refuseSharedOutputs } from "../../formats/output.ts";
import { isTable, kernelLabels, type Labels } from "../../formats/samples/label-table.ts";
import { openSamples, type SampleSource } from "../../formats/samples/source.ts";
import { openBlocks, type TableSettings } from "../../formats/tables.ts";
import { engineOptions, engineSettingsOf } from "./engine.ts";
import { type FrontEndFlags, fixedOptions, fixedSettingsOf, frontEndOptions } from "./front-end.ts";
import { type LabelsFlag, openLabels } from "./labels.ts";
import { resolveRates } from "./rates.ts";
import {
  type FrameFlags,
  refuseWithoutPackets,
  sampleOnlyOptions,
  statedSettings,
  warnOfIdleFec,
} from "./samples.ts";
import {
  type KernelFlags,
  kernelOptionsOf,
  refuseIfGiven,
  warnIfGiven,
  warnOfIneffectiveOptions,
  wasGiven,
} from "./shared.ts";
import { tableOptions } from "./tables.ts";

export interface DecodeFlags
  extends Omit<KernelFlags, "code" | "mod" | "rx" | "output" | "labels">,
    Partial<Pick<KernelFlags, "code" | "mod">>,
    FrameFlags,
    FrontEndFlags,
    TableSettings,
    EngineSettings {
  readonly output: NonNullable<DecodeRequest["content"]>;
  readonly labels: LabelsFlag;
  readonly expect?: string;
  readonly skip?: number;
  readonly noiseVar?: number;
  readonly hScale: number;
  readonly levels: "unit" | "odd";
  readonly report?: string;
  readonly quiet?: boolean;
  /** True for standard output. */
  readonly json?: string | true;
  readonly keepPartial?: boolean;
}

type LabeledFlags = Omit<DecodeFlags, "labels"> & { readonly labels: Labels };
type CompleteFlags = LabeledFlags & Pick<KernelFlags, "code" | "mod">;

/** The size of the user's symbols, relative to symbols of unit power. */
function symbolScaleOf({ levels, mod }: CompleteFlags): number {
  if (levels === "unit") return 1;
  const constellation = resolveConstellation(mod);
  if (constellation.kind === "grid") return 1 / constellation.halfSpacing;
  throw new InputError(`--levels odd is for BPSK and QAM, not ${mod}`);
}

/** The data goes nowhere if the JSON alone was asked for. */
function outputPaths({ out, json, report, output }: Omit<DecodeFlags, "labels">, command: Command) {
  const jsonPath = json === true || (json && isStandardOutput(json)) ? "-" : json;
  const dataPath = out ?? (jsonPath === "-" && !wasGiven(command, "output") ? undefined : "-");
  if (output !== "bytes") checkOutputName(dataPath, "csv");
  checkOutputName(report, "html");
  checkOutputName(jsonPath, "json");
  const dataFlag = out === undefined ? "--output" : "--out";
  refuseSharedOutputs({ [dataFlag]: dataPath, "--report": report, "--json": jsonPath });
  return { dataPath, jsonPath, reportPath: report };
}

/** Adds the settings that the files state to the flags. */
function completed(given: LabeledFlags, command: Command, source?: SampleSource): CompleteFlags {
  const rx = source?.channels ?? given.rx;
  if (rx !== (given.rx ?? rx))
    throw new InputError(`${source?.name} has ${rx} channels, but --rx is ${given.rx}`);
  const stated = source && statedSettings(source, given, command);
  const { code, mod, ...rest } = { ...given, ...stated };
  const rates = source && rest.packets ? resolveRates({ ...given, sps: stated?.sps }, source) : {};
  if (code !== undefined && mod !== undefined)
    return { ...rest, ...rates, sps: rates.sps ?? rest.sps, code, mod, rx };
  const flag = code === undefined ? "--code <code>" : "--mod <name>";
  throw new InputError(`required option '${flag}' not specified, and the input does not give it`);
}

function checkIneffectiveFlags(flags: CompleteFlags, command: Command): void {
  const { output } = flags;
  refuseWithoutPackets(
    flags,
    command,
    "sps",
    "slotRate",
    "sampleRate",
    "fec",
    "keepPartial",
    "frontEnd",
  );
  if (flags.frontEnd !== "fixed") refuseIfGiven(command, fixedOptions(), "needs --front-end fixed");
  if (output !== "bytes") warnIfGiven(command, "--keep-partial", "without --output bytes");
  if (output !== "llr") warnIfGiven(command, "--noise-var", "without --output llr");
  if (flags.frontEnd === "fixed") {
    warnOfIneffectiveOptions({ mod: flags.mod, labels: kernelLabels(flags.labels) }, command);
    return;
  }
  // CRCs and the count of errors use the labels, whatever the output is.
  const needsBits = flags.packets || flags.expect !== undefined;
  if (output !== "channel") {
    const labels = needsBits && output === "symbols" ? "3gpp" : kernelLabels(flags.labels);
    warnOfIneffectiveOptions(
      { ...flags, labels, output: output === "bytes" ? "bits" : output },
      command,
    );
    if (output === "symbols" && !needsBits && isTable(flags.labels))
      warnIfGiven(command, "--labels", "on symbols");
    return;
  }
  refuseIfGiven(command, engineOptions(), "has no effect with --output channel");
  if (needsBits) return;
  for (const flag of ["--labels", "--decision", "--newton-steps"])
    warnIfGiven(command, flag, "with --output channel");
}

function jobOfSamples(source: SampleSource, flags: CompleteFlags, command: Command): Job {
  refuseIfGiven(command, tableOptions(), "is for tables, not samples");
  warnOfIdleFec(command);
  const { rx = 1, pilots: pilotBlocks, dataBlocks, packets, sps, skip, output } = flags;
  const [code, constellation] = [resolveCode(flags.code), resolveConstellation(flags.mod)];
  const noises = { llr: flags.noiseVar ?? "pooled", channel: "pooled" } as const;
  const noise = noises[output as keyof typeof noises];
  const cutting = {
    sps: packets ? sps : undefined,
    skip,
    isSwapped: flags.swapIq,
    allowCut: packets || output !== "bytes",
  };
  return sampleJob(source, { code, rx, constellation, pilotBlocks, dataBlocks }, noise, cutting);
}

/** `others` are the inputs beside the samples. */
function fixedRequestOf(
  source: SampleSource,
  flags: CompleteFlags,
  command: Command,
  others: readonly Input[],
): Omit<FixedRequest, "expected"> {
  refuseIfGiven(command, tableOptions(), "is for tables, not samples");
  warnOfIdleFec(command);
  const {
    rx = 1,
    pilots: pilotBlocks,
    dataBlocks,
    sps,
    labels,
    keepPartial,
    quiet,
    sampleRate,
  } = flags;
  const outputs = outputPaths(flags, command);
  if (flags.output !== "bytes" && outputs.dataPath !== undefined)
    throw new InputError(
      `the fixed front end gives only each packet's bytes, and no ${flags.output === "llr" ? "LLRs" : flags.output}; give --output bytes, or --json alone for the list of packets`,
    );
  if (isTable(labels))
    throw new InputError(
      `the fixed front end takes no table of labels, only --labels ${LABELINGS.join(" or ")}; use --front-end float`,
    );
  const [code, constellation] = [resolveCode(flags.code), resolveConstellation(flags.mod)];
  const link = { code, rx, constellation, pilotBlocks, dataBlocks, sps };
  const job = new FixedJob(source, link, fixedSettingsOf(flags, command), others);
  const engine = engineSettingsOf(flags, command);
  return { job, labels, engine, keepPartial, quiet, sampleRate, ...outputs };
}

async function jobOfTable(paths: string[], flags: CompleteFlags, command: Command): Promise<Job> {
  // A name that states a format would contradict --format.
  const named = paths.find((path) => formatOfName(path));
  const advice = named
    ? `, and the name ${named} stands for ${formatOfName(named)?.title}`
    : "; give --format cf32, ci16 or wav";
  const forSamples = `is for samples, not tables${advice}`;
  refuseIfGiven(command, [...sampleOnlyOptions(), ...frontEndOptions()], forSamples);
  if (flags.output === "bytes" || flags.output === "channel")
    throw new InputError(`--output ${flags.output} ${forSamples}`);
  if (paths.length > 1)
    throw new InputError(`H and Y must be in one file: more than one file ${forSamples}`);
  const [code, constellation] = [resolveCode(flags.code), resolveConstellation(flags.mod)];
  const scale = flags.hScale * symbolScaleOf(flags);
  const source = await openBlocks(paths[0], code, flags);
  const { input, rx } = source;
  if (rx !== (flags.rx ?? rx))
    throw new InputError(`${input.name} has ${rx} receive antennas, but --rx is ${flags.rx}`);
  return tableJob(source, { code, rx, constellation }, scale, flags);
}

export async function decodeRequestOf(
  paths: string[],
  given: DecodeFlags,
  command: Command,
): Promise<DecodeRequest | FixedRequest> {
  const { format, output: content, keepPartial, quiet } = given;
  const outputs = outputPaths(given, command);
  if (given.expect === "-" && paths.includes("-"))
    throw new InputError("the input and --expect cannot both be standard input");
  const isOfBlocks = ["csv", "mat", "npz"].includes(format ?? "");
  if (isOfBlocks) checkTableName(paths[0], format as string);
  const source = isOfBlocks ? undefined : await openSamples(paths, given);
  const mod = given.mod ?? source?.statements.find(({ settings }) => settings.mod)?.settings.mod;
  // Without a constellation, `completed` refuses.
  const table = await openLabels(mod ? given.labels : "3gpp", mod ?? "bpsk");
  const flags = completed({ ...given, labels: table.labels }, command, source);
  checkIneffectiveFlags(flags, command);
  if (outputs.dataPath === undefined && given.expect === undefined && !flags.packets)
    for (const flag of ["--labels", "--decision", "--newton-steps"])
      warnIfGiven(command, flag, "on the JSON summary");
  const openExpected = (): Input | undefined =>
    given.expect === undefined ? undefined : openInput(given.expect);
  if (source && flags.frontEnd === "fixed") {
    const expected = openExpected();
    const others = [...table.inputs, ...(expected ? [expected] : [])];
    return { ...fixedRequestOf(source, flags, command, others), expected };
  }
  const job = source
    ? jobOfSamples(source, flags, command)
    : await jobOfTable(paths, flags, command);
  if (content === "llr" && flags.noiseVar === undefined && !job.estimatesNoise)
    throw new InputError(
      "--output llr needs --noise-var N0, the complex noise variance in the file's units",
    );
  if (content === "channel" && !job.estimatesNoise)
    warn("these pilots leave no noise to measure, so there is no column for N0");
  const output = OUTPUTS.find((one) => one === content) ?? "bits";
  const { labels } = flags;
  const expected = openExpected();
  const inputs = [...job.inputs, ...table.inputs, ...(expected ? [expected] : [])];
  const options = kernelOptionsOf(
    { ...flags, labels: kernelLabels(labels), rx: job.link.rx, output },
    command,
  );
  const [engine, symbolScale] = [engineSettingsOf(flags, command), symbolScaleOf(flags)];
  return {
    job: { ...job, inputs },
    labels,
    expected,
    options,
    engine,
    content,
    symbolScale,
    keepPartial,
    quiet,
    ...outputs,
    sampleRate: flags.sampleRate,
  };
}
