// The counters of a batch. They add up from batch to batch, so a long run needs no more memory.

import { countOnes } from "../../src/signal/bits.ts";

/** Sums over frames, which are independent where their bits are not. The squares give the variance. */
export interface Moments {
  sum: number;
  squares: number;
}

export function emptyCounters() {
  const moments = (): Moments => ({ sum: 0, squares: 0 });
  return {
    blocks: 0,
    /** What is independent: frames, or codewords, or packets. */
    frames: 0,
    fixedBits: moments(),
    floatBits: moments(),
    fixedSymbols: moments(),
    floatSymbols: moments(),
    /** The fixed decoder's bit errors less the float decoder's. */
    excessBits: moments(),
    /** Bits on which the two decoders differ. */
    differing: 0,
    /** The codewords or packets that have an error. */
    fixedPackets: moments(),
    floatPackets: moments(),
    excessPackets: moments(),
    clipped: 0,
    erasures: 0,
    /** Squared errors of the fixed decoder's estimates and LLRs, on a sample of the blocks. */
    measuredSymbols: 0,
    symbolNoise: 0,
    measuredLlrs: 0,
    llrNoise: 0,
  };
}

export type Counters = ReturnType<typeof emptyCounters>;

export function addFrame(count: Moments, errors: number): void {
  count.sum += errors;
  count.squares += errors * errors;
}

/** The same, with its bit errors cleared for those of information bits. */
export function withoutBits(counters: Counters): Counters {
  const { fixedBits, floatBits, excessBits, differing } = emptyCounters();
  return { ...counters, fixedBits, floatBits, excessBits, differing };
}

/** Guessing gets half the bits of a missing payload right. */
function distance(sent: Uint8Array, a?: Uint8Array, b?: Uint8Array): number {
  if (a?.length !== sent.length || b?.length !== sent.length) return a || b ? 4 * sent.length : 0;
  return a.reduce((sum, byte, at) => sum + countOnes(byte ^ b[at]), 0);
}

/** Counts one payload as each decoder gave it, if it did. */
export function addPacket(
  counters: Counters,
  sent: Uint8Array,
  fixed?: Uint8Array,
  float?: Uint8Array,
): void {
  const [fixedBits, floatBits] = [fixed, float].map((own) => distance(sent, sent, own));
  addFrame(counters.fixedBits, fixedBits);
  addFrame(counters.floatBits, floatBits);
  addFrame(counters.excessBits, fixedBits - floatBits);
  addFrame(counters.fixedPackets, Math.sign(fixedBits));
  addFrame(counters.floatPackets, Math.sign(floatBits));
  addFrame(counters.excessPackets, Math.sign(fixedBits) - Math.sign(floatBits));
  counters.differing += distance(sent, fixed, float);
}

export function addCounters<T extends object>(total: T, part: T): void {
  for (const key of Object.keys(total) as (keyof T)[]) {
    if (typeof total[key] === "number") (total[key] as number) += part[key] as number;
    else addCounters(total[key] as object, part[key] as object);
  }
}
