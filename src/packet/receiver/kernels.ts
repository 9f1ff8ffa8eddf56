// The receiver's buffers, and the loops over them that run for each sample, slot or bit. Each back
// end has its own; `portable/packet/` defines their arithmetic. Unless it is said otherwise, a
// place counts samples, each of which has I and Q of every antenna.

import { toInteger } from "../../fixed/primitives.ts";
import { pilotSign } from "../../signal/pilots.ts";
import { CRC_BYTES, codewordBits, FECS, PREAMBLE_SIGNS } from "../format.ts";
import { createHeader, HEADER_BYTES, headerMask } from "../header.ts";
import { rootRaisedCosine } from "../pulse.ts";
import { createTrellis, type Trellis } from "../viterbi.ts";
import type { PacketPlan } from "./plan.ts";

/** Where in `signs` each sequence starts. The preamble's is at 0. */
export const SIGNS_AT = Object.freeze({ noise: 16, header: 32, pilots: 48 });
/** Where in `soft` the LLRs of each codeword start. Those of version 1's header are at 0. */
export const SOFT_AT = Object.freeze({ header: 172, payload: 424 });

/** The mixer writes this far into `y`, so that the filter's outputs stay behind its inputs. */
export const MIXED_AT = 8;

export interface PacketBuffers extends Trellis {
  readonly samples: Int16Array;
  /** The last samples, as they came. */
  readonly ring: Int16Array;
  /** Each rail's DC in Q14; each rail's sum in this hop; the peak; how far each rail's last hops lie from its DC. */
  readonly levels: Int32Array;
  /** The matched filter in Q14, from −4 to 4 slots, at 64 points a slot. */
  readonly taps: Int16Array;
  /** The sine in Q14, at 512 points a cycle. A quarter cycle more serves the cosine. */
  readonly sines: Int16Array;
  /** Signs, as 0 or half a cycle of `sines`. */
  readonly signs: Int16Array;
  /** The mixer's output, which the matched filter's overwrites. The decoders read it from there. */
  readonly y: Int16Array;
  /** The search's products of the last 45 half periods, as re, im of size 256. */
  readonly products: Int16Array;
  /** What `fold` gives, which is also the estimator's y; and the same turned by `match`. */
  readonly folded: Int16Array;
  readonly turned: Int16Array;
  /** The decoders' buffers. After an H for each block, `h` has room for six that are kept. */
  readonly h: Int16Array;
  readonly out: Int16Array;
  /** The bits that whiten a header. */
  readonly mask: Uint8Array;
  /** The LLRs of both versions' headers, and of the payload. */
  readonly soft: Int8Array;
  readonly bytes: Uint8Array;
  /** What a kernel gives beside its return value. */
  readonly results: Int32Array;
}

export interface PacketKernels {
  /** Copies `count` of `samples` into the ring, where they must not wrap, and adds them to `levels`. */
  intake(from: number, count: number, to: number): void;
  /**
   * Ends a hop of 128 slots. Moves each rail's DC by 2^-slowness of the way to the hop's mean, or all
   * the way if the last few hops lie further than `jump` from it, and then returns 1.
   */
  followDc(slowness: number, jump: number): number;
  /**
   * Takes what the filter needs for so many slots from `time` on through DC removal, a gain of
   * 2^(11 − shift) and the NCO, whose phase is that at the time's whole sample. Writes to `MIXED_AT` of `y`.
   */
  mix(time: number, slots: number, shift: number, phase: number, frequency: number): void;
  /** The matched filter, after `mix`. Writes `count` outputs, 1 or 2 a slot, to `y`, with Q times `sign`. */
  filter(time: number, count: number, perSlot: number, sign: number): void;
  /**
   * Looks through 144 slots of `y`, of which 16 were seen before, for a preamble's end.
   * Returns the best score. `results`: its half period, from 0 to 15, and re, im of its sum.
   */
  search(): number;
  /**
   * Sums `repeats` runs of `y` into `folded`. Each has `length` samples, `step` apart, and
   * run r starts at from + r·spacing, has sign `signs + r`, and is turned back by r·turn. The sum is
   * scaled by the Q15 `weight`, which is at most 1/repeats. Returns a quarter of its energy, up to 2^30.
   */
  fold(
    from: number,
    length: number,
    step: number,
    spacing: number,
    repeats: number,
    signs: number,
    turn: number,
    weight: number,
  ): number;
  /**
   * Turns `folded` back by `turn` a sample, and correlates it with a period of each antenna's
   * preamble, plain and inverted, at `count` half slots from `from`. Returns the best ‖H‖²/64.
   * `results[0]` is twice its place, plus 1 if inverted. The last plain H goes to value `to` of `h`.
   */
  match(from: number, count: number, turn: number, to: number): number;
  /**
   * `y` has 2·count + 1 half slots. Keeps the odd ones, and returns Gardner's timing error over their
   * energy, as a `ratio`. It is positive if they were taken early.
   */
  decimate(count: number): number;
  /** For the Hs at these values of `h`, returns ‖a‖². `results`: re and im of aᴴb, ‖a − b‖², and the `ratio` of im to ‖a‖². */
  compare(a: number, b: number): number;
  /** Writes `count` Hs from value `to` of `h`: a and b, with Q11 weights that move by `step` to b. */
  blend(
    to: number,
    count: number,
    a: number,
    b: number,
    weightA: number,
    weightB: number,
    step: number,
  ): void;
  /**
   * Adds `count` LLRs from value `from` of `out` to the codeword of `size` at `base` of `soft`, in 8
   * bits. The first is bit `position` of its repeated copies, and so goes to `at`. The first copy
   * replaces what was there. With `isWhitened` 1, `mask` flips the signs.
   */
  collect(
    from: number,
    count: number,
    base: number,
    size: number,
    position: number,
    at: number,
    isWhitened: number,
  ): void;
  /** `runViterbi`, from `soft` to `bytes`. */
  viterbi(
    base: number,
    size: number,
    stride: number,
    period: number,
    first: number,
    end: number,
  ): void;
  /** Writes `length` bytes from the signs of the payload's LLRs. */
  slice(length: number): void;
  /** Takes the whitening off `length` bytes and their CRC. Returns 0 if that holds, starting from `before`. */
  check(length: number, before: number): number;
}

function table(length: number, entry: (at: number) => number): Int16Array {
  const values = new Int16Array(length);
  for (let at = 0; at < length; at++) values[at] = toInteger(entry(at));
  return values;
}

/** The pulse fades out over its fourth slot, which leaves interference of −47 dB. A plain cut leaves −41. */
function matchedTap(time: number): number {
  return rootRaisedCosine(time) * Math.min(1, 4 - Math.abs(time));
}

/** The preamble's; those times + − − +, which leave only noise; the header's pilots; a frame's. */
function signAt(at: number): number {
  if (at >= SIGNS_AT.pilots) return pilotSign(at - SIGNS_AT.pilots);
  if (at >= SIGNS_AT.header) return 1;
  return PREAMBLE_SIGNS[at & 15] * (at < SIGNS_AT.noise ? 1 : pilotSign(at & 3));
}

export function createPacketBuffers(
  { tx, rx, sps, slots, symbols, maxBlocks, bitsPerBlock, pilotBlocks, ringSamples }: PacketPlan,
  maxSamples: number,
  maxBytes: number,
): PacketBuffers {
  const width = 2 * rx;
  const longest = { ...createHeader(), length: maxBytes, fec: FECS[1] };
  return {
    samples: new Int16Array(maxSamples * width),
    ring: new Int16Array(ringSamples * width),
    levels: new Int32Array(3 * width + 1),
    taps: table(513, (at) => (16384 * matchedTap(at / 64 - 4)) / sps),
    sines: table(640, (at) => 16384 * Math.sin((Math.PI * at) / 256)),
    signs: table(SIGNS_AT.pilots + pilotBlocks, (at) => (signAt(at) < 0 ? 256 : 0)),
    // The acquisition's 280 slots or a piece, the filter's 8, and 4 for its last group of outputs.
    y: new Int16Array((MIXED_AT + (Math.max(280, maxBlocks * slots) + 12) * sps) * width),
    products: new Int16Array(90),
    folded: new Int16Array(80 * width),
    turned: new Int16Array(80 * width),
    h: new Int16Array((maxBlocks + 6) * tx * width),
    out: new Int16Array(maxBlocks * Math.max(bitsPerBlock, 2 * symbols)),
    mask: headerMask(),
    soft: new Int8Array(SOFT_AT.payload + codewordBits(longest)),
    bytes: new Uint8Array(Math.max(maxBytes + CRC_BYTES, HEADER_BYTES)),
    results: new Int32Array(4),
    ...createTrellis(),
  };
}
