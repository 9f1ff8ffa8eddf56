import type { Layout } from "../../src/api/interface.ts";
import { blockSize, channelSize } from "../../src/plan/config.ts";
import type { BlockSource } from "../cli/options/tables.ts";
import { isInt16, scaledVariance, toInt16 } from "../formats/scaling.ts";
import { createCalls } from "../xs/device/calls.ts";
import type { Reading } from "./diagnostics/meter.ts";
import { diagnoseBlocks } from "./diagnostics/table-trials.ts";
import { type Finding, TRIAL_BLOCKS } from "./diagnostics/trials.ts";
import { type Batch, Head, type Job } from "./job.ts";

/** Each row has its own H and its own scale, so each is a call. H is first multiplied by `scale`. */
export function tableJob(
  { input, batches }: BlockSource,
  reading: Reading,
  scale: number,
  noiseVariance = 1,
): Job {
  const channel = channelSize(reading.code, reading.rx);
  const width = channel + blockSize(reading.code, reading.rx);
  const head = new Head(TRIAL_BLOCKS * width);
  return {
    inputs: [input],
    reading,
    blocks: 1,
    estimatesNoise: false,
    async *batches(layout: Layout): AsyncGenerator<Batch> {
      const words = new Int16Array(width);
      const [h, y] = [words.subarray(0, channel), words.subarray(channel)];
      for await (const { values } of batches) {
        const calls = createCalls(layout, 1, values.length / width);
        const factors = new Float64Array(calls.count);
        for (let row = 0; row < calls.count; row++) {
          const own = values.subarray(row * width, (row + 1) * width);
          for (let at = 0; at < channel; at++) own[at] *= scale;
          factors[row] = toInt16(own, words, isInt16(own));
          calls.noiseVariances[row] = scaledVariance(noiseVariance, factors[row]);
          calls.h.set(h, row * h.length);
          calls.y.set(y, row * y.length);
        }
        head.add(values);
        yield { ...calls, factors };
      }
    },
    diagnose(): Finding | undefined {
      const { values } = head;
      const h = values.filter((_, at) => at % width < channel);
      return diagnoseBlocks(
        reading,
        { h, y: values.filter((_, at) => at % width >= channel) },
        scale,
      );
    },
  };
}
