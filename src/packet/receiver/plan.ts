// The packet receiver's plan: the sizes and constants of one link, as plain numbers.
//
// Units. A time is in Q16 samples from the ring's start. A phase is in 2^-24 of a cycle, and a
// frequency is a phase a sample. The gains that mix channel estimates are in Q11.

import { MAX_PILOT_BLOCKS } from "../../api/formats.ts";
import type { PacketBufferOptions } from "../../api/packet-interface.ts";
import { ConfigError, checkInteger, show } from "../../fixed/checks.ts";
import { exponentOf, type Scaled, toInteger, toScaled } from "../../fixed/primitives.ts";
import type { Config } from "../../plan/config.ts";
import { type KernelOptions, resolveConfig } from "../../plan/config.ts";
import type { Labeling, Modulation } from "../../signal/constellations.ts";
import { headerBlocks } from "../format.ts";

/** What a packet receiver is made for. */
export interface PacketLinkOptions {
  readonly code: string;
  readonly rx: number;
  readonly modulation: Modulation;
  /** Default "3gpp". */
  readonly labels?: Labeling;
  /** Samples a slot: 2 or 4. */
  readonly sps: number;
  /** The blocks of a frame, as the sender has them. Default 2 and 32. */
  readonly pilotBlocks?: number;
  readonly dataBlocks?: number;
}

export interface PacketReceiverOptions extends PacketLinkOptions, PacketBufferOptions {}

export interface PacketPlan {
  readonly tx: number;
  readonly rx: number;
  readonly slots: number;
  readonly symbols: number;
  readonly sps: number;
  readonly modulation: Modulation;
  readonly bitsPerBlock: number;
  readonly pilotBlocks: number;
  readonly dataBlocks: number;
  /** The most data blocks that are filtered at once, and the most blocks of any kind. */
  readonly pieceBlocks: number;
  readonly maxBlocks: number;
  /** The header's blocks in each version, pilots included, and its runs of nine that make a piece. */
  readonly firstHeaderBlocks: number;
  readonly secondHeaderBlocks: number;
  readonly headerRuns: number;
  readonly ringSamples: number;
  /** Each product in a sum over a piece's slots, or over an H, loses this many bits, so that the sum fits. */
  readonly slotShift: number;
  readonly channelShift: number;
  /** One over the size of the preamble's slots, in Q11. */
  readonly preambleGain: number;
  /** Q15 weights that average the pilots of a frame, and of a piece of the header. */
  readonly pilotWeight: number;
  readonly headerWeight: number;
  /** The step in Q11 by which H moves from one frame's pilots to the next in a block, and where it starts. */
  readonly blockStep: number;
  readonly firstStep: number;
  /** What takes rx·N0 to the squared error of those two estimates, as `compare` scales it. */
  readonly pilotNoise: Scaled;
  readonly headerNoise: Scaled;
  /** What takes ‖H‖² to the N0 at which the weakest LLR of a clean symbol is 24·64; 12·64 in the header. */
  readonly llrScale: Scaled;
  readonly headerLlrScale: Scaled;
  /** The frequency that turns by one radian in a frame, in Q6. */
  readonly radianPerFrame: number;
  /** The timing loop's gain for each slot at the start of the header, in Q20. */
  readonly firstClockGain: number;
  /** Once the clock has settled, this many pieces pass between two that measure it. */
  readonly restingPieces: number;
  /** The log2 in Q8 of the SNR under which a preamble is taken for noise. */
  readonly leastSnr: number;
}

/** The options of the two decoders, and of the estimator, which sees the mean of the pilot blocks. */
export function packetParts({ code, rx, modulation, labels }: PacketLinkOptions): {
  payload: KernelOptions;
  header: KernelOptions;
  pilots: { code: string; rx: number; pilotBlocks: number };
} {
  const shared = { code, rx, channel: "per-block", output: "llr" } as const;
  return {
    payload: { ...shared, modulation, labels },
    header: { ...shared, modulation: "qpsk" },
    pilots: { code, rx, pilotBlocks: 1 },
  };
}

/** The squared distance between neighbouring points. */
function spacingOf({ points }: Config["constellation"]): number {
  let least = 4;
  for (let at = 2; at < points.length; at += 2) {
    const [re, im] = [points[at] - points[0], points[at + 1] - points[1]];
    least = Math.min(least, re * re + im * im);
  }
  return least;
}

export function createPacketPlan(
  options: PacketLinkOptions,
  { code, rx, constellation, layout }: Config = resolveConfig(packetParts(options).payload),
): PacketPlan {
  const { tx, slots, symbols, gain } = code;
  if (options.sps !== 2 && options.sps !== 4)
    throw new ConfigError(`sps must be 2 or 4, not ${show(options.sps)}`);
  const sps = options.sps | 0;
  const pilotBlocks = checkInteger("pilotBlocks", options.pilotBlocks ?? 2, 1, MAX_PILOT_BLOCKS);
  const dataBlocks = checkInteger("dataBlocks", options.dataBlocks ?? 32, 1, 16384);
  const pieceBlocks = dataBlocks < 32 ? dataBlocks : 32;
  const runs = headerBlocks(code, 2) >> 3;
  let headerRuns = 12;
  while (headerRuns > 1 && (headerRuns * slots > 12 || runs % headerRuns > 0)) headerRuns--;
  const maxBlocks = toInteger(Math.max(pieceBlocks + pilotBlocks, 9 * headerRuns));
  const channelShift = exponentOf(layout.channelSize) + 1;
  const pilotNoise = tx / (gain * symbols * (1 << channelShift));
  const llrScale = (gain * (1 << channelShift)) / 96;
  const span = pieceBlocks + pilotBlocks;
  return {
    ...{ tx, rx, slots, symbols, sps, pilotBlocks, dataBlocks, pieceBlocks, maxBlocks, headerRuns },
    modulation: constellation.modulation,
    bitsPerBlock: layout.outputSize,
    firstHeaderBlocks: headerBlocks(code, 1),
    secondHeaderBlocks: 9 * runs,
    // Whole hops of the search: a preamble, the time to find and measure it, or else the longest piece.
    ringSamples: 128 * sps * toInteger(Math.max(5, ((maxBlocks * slots + 16) >> 7) + 1)),
    slotShift: exponentOf(maxBlocks * slots * rx),
    channelShift,
    preambleGain: toInteger(2048 * Math.sqrt(slots / (gain * symbols))),
    pilotWeight: toInteger(32768 / pilotBlocks),
    headerWeight: toInteger(32768 / headerRuns),
    blockStep: toInteger(2048 / span),
    firstStep: toInteger((1024 * (pilotBlocks + 1)) / span),
    pilotNoise: toScaled(pilotNoise / pilotBlocks),
    headerNoise: toScaled(pilotNoise / headerRuns),
    llrScale: toScaled(llrScale * spacingOf(constellation)),
    headerLlrScale: toScaled(llrScale * 4),
    radianPerFrame: toInteger((1 << 29) / (Math.PI * sps * slots * (pilotBlocks + dataBlocks))),
    // Dense constellations need the clock's drift caught sooner, and have the SNR for it.
    firstClockGain: constellation.bits > 4 ? 16384 : 6144,
    restingPieces:
      constellation.bits > 4 || maxBlocks * slots > 80 ? 0 : constellation.bits > 2 ? 1 : 2,
    leastSnr: toInteger(256 * Math.log2((tx * rx + 16) / (128 * rx))),
  };
}
