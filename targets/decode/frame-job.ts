import type { Layout } from "../../src/api/interface.ts";
import { createUnrolledEstimator } from "../../src/codegen/index.ts";
import { INT16_MAX } from "../../src/fixed/primitives.ts";
import { blockSize } from "../../src/plan/config.ts";
import { pilotFreedom } from "../../src/signal/pilots.ts";
import type { Input } from "../formats/input.ts";
import { normalizeInt16, scaledVariance, toInt16 } from "../formats/scaling.ts";
import { createCalls } from "../xs/device/calls.ts";
import { diagnoseFrames, type Framing, frameAlternatives } from "./diagnostics/frame-hypotheses.ts";
import { TEST_BLOCKS } from "./diagnostics/hypotheses.ts";
import { type Batch, type Job, StreamPrefix } from "./job.ts";
import { withPooledNoise } from "./noise-pool.ts";

export interface FrameSource {
  readonly inputs: readonly Input[];
  /** Runs of whole frames, in the file's units. */
  readonly runs: AsyncIterable<Float64Array>;
  /** Whether the values are a device's own 16-bit words. */
  readonly areWords: boolean;
  /** Samples that the user left out before the first frame. */
  readonly skipped: number;
  readonly isSwapped?: boolean;
}

/** Each frame is a call, with the H that its pilots give. N0 is given, pooled, or not needed. */
export function frameJob(
  source: FrameSource,
  framing: Framing,
  noise: number | "pooled" | undefined,
): Job {
  const { code, rx, pilotBlocks, dataBlocks } = framing;
  const estimator = createUnrolledEstimator({ code: code.name, rx, pilotBlocks });
  const { estimatesNoise } = estimator;
  // By Cauchy-Schwarz no part of Ĥ exceeds the largest sample by more than this, so none saturates.
  const top = INT16_MAX / Math.max(1, Math.sqrt((2 * code.slots) / (code.gain * code.symbols)));
  const words = new Int16Array((pilotBlocks + dataBlocks) * blockSize(code, rx));
  const [preamble, data] = [
    words.subarray(0, estimator.y.length),
    words.subarray(estimator.y.length),
  ];
  // Enough for a hypothesis that starts a frame later, or has eight antennas.
  const prefix = new StreamPrefix(words.length + 16 * TEST_BLOCKS * blockSize(code, rx));

  async function* batches(layout: Layout): AsyncGenerator<Batch> {
    for await (const values of source.runs) {
      prefix.add(values);
      const calls = createCalls(layout, dataBlocks, values.length / words.length);
      const [factors, frameNoises] = [0, 1].map(() => new Float64Array(calls.count));
      for (let frame = 0; frame < calls.count; frame++) {
        const own = values.subarray(frame * words.length, (frame + 1) * words.length);
        factors[frame] = source.areWords
          ? normalizeInt16(own, words, top)
          : toInt16(own, words, top);
        estimator.y.set(preamble);
        frameNoises[frame] = estimator.estimate();
        if (typeof noise === "number")
          calls.noiseVariances[frame] = scaledVariance(noise, factors[frame]);
        calls.h.set(estimator.h, frame * estimator.h.length);
        calls.y.set(data, frame * data.length);
      }
      yield { ...calls, factors, frameNoises: estimatesNoise ? frameNoises : undefined };
    }
  }

  const freedom = pilotFreedom(code, rx, pilotBlocks);
  return {
    inputs: source.inputs,
    link: framing,
    isSwapped: source.isSwapped,
    blocks: dataBlocks,
    estimatesNoise,
    batches: (layout) =>
      noise === "pooled" && estimatesNoise
        ? withPooledNoise(batches(layout), freedom, words.length)
        : batches(layout),
    diagnose: () => diagnoseFrames(framing, prefix.values, source.skipped, source.isSwapped),
    alternatives: () => frameAlternatives(framing, prefix.values, source.isSwapped),
  };
}
