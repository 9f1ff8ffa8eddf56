// N0 from the pilots of many frames. One frame's may have two degrees of freedom, which makes 1/N0
// twice too large on average and gives it a long tail.

import { scaledVariance } from "../formats/scaling.ts";
import type { Batch } from "./job.ts";

/** Complex degrees of freedom in a pool, which fix N0 to about 6%. */
const POOL_FREEDOM = 256;
/** Bounds the memory that a pool holds, so long frames get smaller pools. */
const MAX_POOL_VALUES = 1 << 22;

interface Frame {
  readonly batch: Batch;
  readonly call: number;
}

/** `frames` get their N0 from themselves and from the `earlier` ones. */
function assignPooledNoise(
  frames: readonly Frame[],
  earlier: readonly Frame[],
  freedom: number,
): void {
  const factorOf = ({ batch, call }: Frame): number => batch.factors[call];
  const first = factorOf(frames[0]);
  const noiseOf = (frame: Frame): number =>
    scaledVariance(frame.batch.frameNoises?.[frame.call] ?? 0, first / factorOf(frame) || 1);
  const noises = [...earlier, ...frames].map(noiseOf).sort((a, b) => a - b);
  // A frame above this limit is an outlier, hit by a burst of noise, and keeps its own N0.
  const limit = noises[noises.length >> 1] * (1 + 5 / Math.sqrt(freedom) + 10 / freedom);
  const usual = noises.filter((noise) => noise <= limit);
  const pooled = usual.reduce((sum, noise) => sum + noise / usual.length, 0);
  for (const frame of frames) {
    const noise = noiseOf(frame) > limit ? noiseOf(frame) : pooled;
    frame.batch.noiseVariances[frame.call] = scaledVariance(noise, factorOf(frame) / first || 1);
  }
}

/** The pools are counted from the first frame, so the result does not depend on how input arrives. */
export async function* withPooledNoise(
  batches: AsyncIterable<Batch>,
  freedom: number,
  frameValues: number,
): AsyncGenerator<Batch> {
  const size = Math.ceil(Math.min(POOL_FREEDOM / freedom, MAX_POOL_VALUES / frameValues));
  const held: Batch[] = [];
  let pool: Frame[] = [];
  let last: Frame[] = [];
  for await (const batch of batches) {
    held.push(batch);
    for (let call = 0; call < batch.count; call++) {
      if (pool.push({ batch, call }) < size) continue;
      assignPooledNoise(pool, [], freedom);
      [last, pool] = [pool, []];
    }
    while (held.length > 0 && held[0] !== pool[0]?.batch) yield held.shift() as Batch;
  }
  if (pool.length > 0) assignPooledNoise(pool, last, freedom);
  yield* held;
}
