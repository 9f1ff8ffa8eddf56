// The counters of a batch. They add up from batch to batch, so a long run needs no more memory.

/** Sums over frames, which are independent where their bits are not. The squares give the variance. */
export interface Moments {
  sum: number;
  squares: number;
}

export function emptyCounters() {
  const moments = (): Moments => ({ sum: 0, squares: 0 });
  return {
    blocks: 0,
    frames: 0,
    fixedBits: moments(),
    floatBits: moments(),
    fixedSymbols: moments(),
    floatSymbols: moments(),
    /** The fixed decoder's bit errors less the float decoder's. */
    excessBits: moments(),
    /** Bits on which the two decoders differ. */
    differing: 0,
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

export function addCounters<T extends object>(total: T, part: T): void {
  for (const key of Object.keys(total) as (keyof T)[]) {
    if (typeof total[key] === "number") (total[key] as number) += part[key] as number;
    else addCounters(total[key] as object, part[key] as object);
  }
}
