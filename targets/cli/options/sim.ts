// The options of `sim`, and the scenarios that they describe.

import { availableParallelism } from "node:os";
import { type Command, InvalidArgumentError, Option } from "commander";
import { FADING_KINDS, type Fading, type FadingKind } from "../../../sim/channel/fading.ts";
import {
  DEFAULT_HEADROOM_DB,
  MAX_ADC_BITS,
  MAX_BLOCKS_PER_CHANNEL,
  MIN_ADC_BITS,
  type Scenario,
} from "../../../sim/run/scenario.ts";
import { DEEP_MARGIN, DEEP_MAX_BLOCKS } from "../../../sim/run/sweep.ts";
import { MAX_PILOT_BLOCKS } from "../../../src/api/formats.ts";
import { DEFAULT_NEWTON_STEPS, MAX_NEWTON_STEPS } from "../../../src/fixed/reciprocal.ts";
import { DECISIONS, type Decision } from "../../../src/plan/config.ts";
import { isMatrixText, MAX_ANTENNAS, resolveCode } from "../../../src/signal/codes.ts";
import { type Labeling, MODULATIONS, type Modulation } from "../../../src/signal/constellations.ts";
import { InputError, warn } from "../../errors.ts";
import type { ArraySettings } from "../../formats/arrays/axes.ts";
import { readChannels } from "../../formats/channels.ts";
import type { DecimalMark } from "../../formats/csv/numbers.ts";
import type { Input } from "../../formats/input.ts";
import { choice, integer, listOf, real, single } from "../../formats/values.ts";
import {
  CODE_HELP,
  DECISION_HELP,
  listOption,
  NEWTON_HELP,
  OPTIONS,
  option,
  warnIfGiven,
} from "./shared.ts";
import { type LinkFlags, linkLists, linkOptions, PACKET_MAX_BLOCKS } from "./sim-link.ts";
import { arrayOptions } from "./tables.ts";

const DEFAULT_K_FACTOR = 4;
const MAX_POINTS = 200;
const MAX_CURVES = 64;
const MAX_BLOCKS_PER_POINT = 1e12;

export interface SimFlags extends ArraySettings, LinkFlags {
  readonly code?: readonly string[];
  readonly rx?: readonly number[];
  readonly mod: readonly Modulation[];
  readonly labels: Labeling;
  readonly snr: readonly number[];
  readonly ebn0?: readonly number[];
  readonly deep?: boolean;
  readonly margin: number;
  readonly tables?: boolean;
  readonly adcBits: readonly number[];
  readonly headroom: readonly number[];
  readonly decision?: readonly Decision[];
  readonly newtonSteps: readonly number[];
  readonly blocksPerChannel: readonly number[];
  readonly pilots: readonly number[];
  readonly fading: readonly FadingKind[];
  readonly kFactor: readonly number[];
  readonly channels?: string;
  readonly decimal?: DecimalMark;
  readonly blocks?: number;
  readonly errors: number;
  readonly maxBlocks: number;
  readonly targetBer: number;
  readonly seed: number;
  readonly threads: number;
  readonly json?: boolean;
  /** True for standard output. */
  readonly csv?: string | true;
  readonly report?: string;
}

export const decibels = single(real(-50, 150));

/** FROM:STEP:TO, FROM:TO in steps of 1, or values with commas between. */
function snrList(text: string): number[] {
  if (!text.includes(":")) return listOf(decibels)(text);
  // A comma in the step can only be a decimal mark. In FROM or TO it may add a point to the range.
  const parts = text.split(":");
  if (parts.length === 2) parts.splice(1, 0, "1");
  const [from, step, to] = parts.map((part, at) =>
    decibels(at === 1 ? part.replace(",", ".") : part),
  );
  const count = Math.floor((to - from) / step + 1e-9) + 1;
  if (parts.length !== 3 || !(step > 0 && count >= 1 && count <= MAX_POINTS)) {
    throw new InvalidArgumentError(
      `Expected FROM:TO or FROM:STEP:TO, rising, with ${MAX_POINTS} points at most.`,
    );
  }
  return Array.from({ length: count }, (_, index) => Number((from + index * step).toFixed(9)));
}

/** A matrix has commas of its own, so only names can share one --code. */
function codeList(text: string): string[] {
  return isMatrixText(text) ? [text] : text.split(",");
}

/** `sim` takes a list, as it does for --fading; `channel` takes one number. */
export function kFactorOption(takes: "one" | "list" = "one"): Option {
  const help = "the ratio of direct to scattered power, not in dB; implies --fading rician";
  const ratio = real(0, 1e6);
  if (takes === "one") {
    return option("--k-factor <ratio>", help, single(ratio), DEFAULT_K_FACTOR).implies({
      fading: "rician",
    });
  }
  return listOption("--k-factor <ratios>", help, listOf(ratio), [DEFAULT_K_FACTOR]).implies({
    fading: ["rician"],
  });
}

export function warnOfIdleKFactor(command: Command): void {
  const kinds: FadingKind[] = [command.getOptionValue("fading")].flat();
  if (kinds.includes("rician")) return;
  warnIfGiven(command, "--k-factor", `with --fading ${kinds}; it belongs to rician`);
}

export function fadingOf(kind: FadingKind, kFactor: number): Fading {
  return kind === "rician" ? { kind, kFactor } : { kind };
}

export function simOptions(): Option[] {
  const count = integer(1, MAX_BLOCKS_PER_POINT);
  const list = (flags: string, help: string, min: number, max: number, fallback: number): Option =>
    listOption(flags, help, listOf(integer(min, max)), [fallback]);
  return [
    listOption("--code <codes>", `${CODE_HELP}; may be repeated (default: g2)`, codeList),
    listOption(
      "--rx <counts>",
      "receive antennas (default: 1, or those in --channels)",
      listOf(integer(1, MAX_ANTENNAS)),
    ),
    listOption("--mod <names>", MODULATIONS.join(", "), listOf(choice(MODULATIONS)), ["16qam"]),
    OPTIONS.labels(),
    listOption(
      "--snr <dB>",
      "the points: FROM:STEP:TO, FROM:TO in steps of 1, or a list",
      snrList,
    ).default(snrList("0:3:30"), "0:3:30"),
    listOption("--ebn0 <dB>", "like --snr, but the points are values of Eb/N0", snrList).conflicts(
      "snr",
    ),
    list(
      "--adc-bits <bits>",
      `the ADC's width, from ${MIN_ADC_BITS} to ${MAX_ADC_BITS}`,
      MIN_ADC_BITS,
      MAX_ADC_BITS,
      MAX_ADC_BITS,
    ),
    listOption(
      "--headroom <dB>",
      "the ADC's full scale over the RMS of I or Q",
      listOf(real(-20, 90)),
      [DEFAULT_HEADROOM_DB],
    ),
    listOption(
      "--decision <names>",
      `${DECISION_HELP}: ${DECISIONS.join(", ")} (default: newton)`,
      listOf(choice(DECISIONS)),
    ),
    list("--newton-steps <counts>", NEWTON_HELP, 0, MAX_NEWTON_STEPS, DEFAULT_NEWTON_STEPS),
    list("--blocks-per-channel <counts>", "blocks that share one H", 1, MAX_BLOCKS_PER_CHANNEL, 1),
    list(
      "--pilots <counts>",
      "pilot blocks in each frame; with 0 the channel is known. --packets makes the default 2",
      0,
      MAX_PILOT_BLOCKS,
      0,
    ),
    listOption("--fading <kinds>", FADING_KINDS.join(", "), listOf(choice(FADING_KINDS)), [
      "rayleigh",
    ]),
    kFactorOption("list"),
    ...linkOptions(),
    new Option(
      "--channels <file>",
      "draw H from this CSV, .mat, .npz or .npy file, or ESP32 CSI log",
    ).conflicts(["fading", "kFactor"]),
    OPTIONS.decimal(),
    ...arrayOptions("H"),
    new Option("--deep", "use importance sampling, which reaches BER 1e-9 and below"),
    option(
      "--margin <percent>",
      "with --deep, end a point when its 95% intervals are this narrow",
      real(0.01, 50),
      100 * DEEP_MARGIN,
    ).conflicts("blocks"),
    option(
      "--errors <count>",
      "end a point when both decoders have this many bit errors",
      count,
      2000,
    ),
    option(
      "--max-blocks <count>",
      `end a point after this many blocks at most; --deep makes the default ${DEEP_MAX_BLOCKS}, and --packets ${PACKET_MAX_BLOCKS}`,
      count,
      4_000_000,
    ),
    option("--blocks <count>", "run exactly this many blocks at each point", count).conflicts([
      "errors",
      "maxBlocks",
    ]),
    option("--target-ber <ber>", "the BER at which the loss is given", real(1e-12, 0.4), 1e-4),
    OPTIONS.seed(),
    option("--threads <count>", "worker threads", integer(1, 256)).default(
      availableParallelism(),
      "all cores",
    ),
    new Option("--tables", "with --deep, print every curve's full table"),
    OPTIONS.json(),
    new Option("--csv [file]", "print CSV, or write it to a file"),
    new Option("--report <file>", "write one self-contained HTML page"),
  ];
}

/** One scenario for each combination. Each code and antenna count reads its own columns of H. */
export async function scenariosOf(flags: SimFlags, channelFile?: Input): Promise<Scenario[]> {
  const measured = channelFile && (await readChannels(channelFile, flags.decimal, flags));
  for (const flag of ["arrays", "axes"] as const)
    if (flags[flag] && !measured) warn(`--${flag} has no effect without --channels`);
  const fadings = flags.fading.flatMap((kind): Fading[] =>
    kind === "rician" ? flags.kFactor.map((kFactor) => ({ kind, kFactor })) : [{ kind }],
  );
  const links: Pick<Scenario, "code" | "rx" | "fading">[] = [];
  for (const code of (flags.code ?? ["g2"]).map(resolveCode)) {
    for (const rx of flags.rx ?? [undefined]) {
      const channels = measured
        ? [await measured(code, rx)]
        : fadings.map((fading) => ({ rx: rx ?? 1, fading }));
      links.push(...channels.map((channel) => ({ code: code.name, ...channel })));
    }
  }
  const lists = {
    modulation: flags.mod,
    labels: [flags.labels],
    blocksPerChannel: flags.blocksPerChannel,
    pilots: flags.pilots,
    ...(flags.decision && { decision: flags.decision }),
    newtonSteps: flags.newtonSteps,
    headroomDb: flags.headroom,
    ...linkLists(flags),
    adcBits: flags.adcBits,
  };
  const curves = Object.values(lists).reduce((count, list) => count * list.length, links.length);
  if (curves > MAX_CURVES)
    throw new InputError(`the lists make ${curves} curves, but the most is ${MAX_CURVES}`);
  return Object.entries(lists).reduce<object[]>(
    (partial, [key, list]) =>
      partial.flatMap((one) => list.map((value) => ({ ...one, [key]: value }))),
    links,
  ) as Scenario[];
}
