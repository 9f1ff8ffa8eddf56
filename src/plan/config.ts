import { MAX_BLOCKS } from "../api/formats.ts";
import type {
  BufferOptions,
  ChannelMode,
  Layout,
  Output,
  ReceiverBufferOptions,
} from "../api/interface.ts";
import { ConfigError, checkChoice, checkInteger, checkOptionNames } from "../fixed/checks.ts";
import { DEFAULT_NEWTON_STEPS, MAX_NEWTON_STEPS } from "../fixed/reciprocal.ts";
import { type Code, MAX_ANTENNAS, resolveCode } from "../signal/codes.ts";
import {
  type Constellation,
  type Labeling,
  type Modulation,
  resolveConstellation,
} from "../signal/constellations.ts";

export const CHANNEL_MODES: readonly ChannelMode[] = Object.freeze([
  "per-frame",
  "per-block",
  "per-carrier",
]);
export const OUTPUTS: readonly Output[] = Object.freeze(["bits", "symbols", "llr"]);
export const DECISIONS = Object.freeze(["newton", "scaled"] as const);
export type Decision = (typeof DECISIONS)[number];

/** What a kernel is made for. */
export interface KernelOptions<O extends Output = Output> {
  /** A built-in name, or an orthogonal matrix as text. */
  readonly code: string;
  /** Receive antennas, 1 to 8. */
  readonly rx: number;
  readonly modulation: Modulation;
  /** Default "3gpp". */
  readonly labels?: Labeling;
  /** One H for a whole call ("per-frame", the default), or one for each block or carrier. */
  readonly channel?: ChannelMode;
  /** C, for "per-carrier" alone: h holds C channels, and block b uses channel b mod C. */
  readonly carriers?: number;
  /** "newton", the default, divides by σ. "scaled" multiplies the thresholds by σ instead. */
  readonly decision?: Decision;
  /** Default "bits". */
  readonly output?: O;
  /** Steps of the reciprocal, 0 to 3. The default, 2, reaches full precision. */
  readonly newtonSteps?: number;
}

export interface DecoderOptions<O extends Output = Output>
  extends KernelOptions<O>,
    BufferOptions {}

/** A frame has one channel, so a receiver has no choice of `channel`. */
export interface ReceiverOptions<O extends Output = Output>
  extends Omit<DecoderOptions<O>, "channel" | "carriers">,
    ReceiverBufferOptions {
  /** P, from 1 to 64. */
  readonly pilotBlocks: number;
}

/** Checked options, with the defaults filled in. */
export interface Config {
  readonly code: Code;
  readonly rx: number;
  readonly constellation: Constellation;
  readonly decision: Decision;
  readonly newtonSteps: number;
  readonly layout: Layout;
}

export function checkAntennas(rx: unknown): number {
  return checkInteger("rx", rx, 1, MAX_ANTENNAS);
}

/** The number of values in one H. */
export function channelSize(code: Code, rx: number): number {
  return 2 * code.tx * rx;
}

/** The number of values in one block of samples on this many antennas. */
export function blockSize(code: Code, antennas: number): number {
  return 2 * code.slots * antennas;
}

const OPTION_NAMES =
  "code rx modulation labels output decision newtonSteps maxBlocks noiseVariance";

export function resolveConfig(options: KernelOptions): Config {
  checkOptionNames(options, `${OPTION_NAMES} channel carriers`.split(" "));
  const code = resolveCode(options.code);
  return configFor(code, options);
}

/** The configuration of a receiver's decoder. */
export function resolveReceiverConfig(options: Omit<ReceiverOptions, "maxBlocks">): Config {
  checkOptionNames(options, `${OPTION_NAMES} pilotBlocks noiseFrames`.split(" "));
  const code = resolveCode(options.code);
  return configFor(code, options);
}

function channelsOf(options: KernelOptions): Pick<Layout, "channel" | "carriers"> {
  const channel = checkChoice("channel", options.channel ?? "per-frame", CHANNEL_MODES);
  if (channel === "per-carrier") {
    return { channel, carriers: checkInteger("carriers", options.carriers, 1, MAX_BLOCKS) };
  }
  if (options.carriers === undefined) return { channel };
  throw new ConfigError(`carriers needs the channel mode per-carrier, not ${channel}`);
}

function configFor(code: Code, options: KernelOptions): Config {
  const rx = checkAntennas(options.rx);
  const constellation = resolveConstellation(options.modulation, options.labels);
  const output = checkChoice("output", options.output ?? "bits", OUTPUTS);
  const decision = checkChoice("decision", options.decision ?? "newton", DECISIONS);
  if (decision === "scaled" && output === "symbols") {
    throw new ConfigError("symbols need the division by σ, which the decision scaled leaves out");
  }
  const steps = options.newtonSteps ?? DEFAULT_NEWTON_STEPS;
  return {
    code,
    rx,
    constellation,
    decision,
    newtonSteps: checkInteger("newtonSteps", steps, 0, MAX_NEWTON_STEPS),
    layout: Object.freeze({
      ...channelsOf(options),
      output,
      channelSize: channelSize(code, rx),
      blockSize: blockSize(code, rx),
      outputSize: code.symbols * (output === "symbols" ? 2 : constellation.bits),
    }),
  };
}
