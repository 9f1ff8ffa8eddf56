import type { Layout } from "../../src/api/interface.ts";
import { blockSize, channelSize } from "../../src/plan/config.ts";
import { isInt16, scaledVariance, toInt16 } from "../formats/scaling.ts";
import type { BlockSource } from "../formats/tables.ts";
import { createCalls } from "../xs/device/calls.ts";
import { Detector, type LinkConfig } from "./diagnostics/detector.ts";
import { type Hypothesis, swappedIq, TEST_BLOCKS } from "./diagnostics/hypotheses.ts";
import { diagnoseBlocks, tableAlternatives } from "./diagnostics/table-hypotheses.ts";
import { type Batch, type Job, StreamPrefix } from "./job.ts";

interface TableFlags {
  readonly noiseVar?: number;
  readonly swapIq?: boolean;
}

/** Each row has its own H and its own scale, so each is a call. H is first multiplied by `scale`. */
export function tableJob(
  { input, batches, transposedFlags }: BlockSource,
  link: LinkConfig,
  scale: number,
  { noiseVar: noiseVariance = 1, swapIq: isSwapped }: TableFlags = {},
): Job {
  const channel = channelSize(link.code, link.rx);
  const width = channel + blockSize(link.code, link.rx);
  const prefix = new StreamPrefix(TEST_BLOCKS * width);
  const advice = { transposedFlags, isSwapped };

  function firstBlocks(): Hypothesis {
    const { values } = prefix;
    const h = values.filter((_, at) => at % width < channel);
    const y = values.filter((_, at) => at % width >= channel);
    return { change: "", detector: new Detector(link), blocks: { h, y } };
  }

  return {
    isSwapped,
    inputs: [input],
    link,
    blocks: 1,
    estimatesNoise: false,
    async *batches(layout: Layout): AsyncGenerator<Batch> {
      const words = new Int16Array(width);
      const [h, y] = [words.subarray(0, channel), words.subarray(channel)];
      for await (const batch of batches) {
        const values = isSwapped ? swappedIq(batch.values) : batch.values;
        const calls = createCalls(layout, 1, values.length / width);
        const factors = new Float64Array(calls.count);
        for (let row = 0; row < calls.count; row++) {
          const own = values.subarray(row * width, (row + 1) * width);
          for (let at = 0; at < channel; at++) own[at] *= scale;
          // A row of 16-bit integers is not scaled, so that the result is the device's.
          words.set(own);
          factors[row] = isInt16(own) ? 1 : toInt16(own, words);
          calls.noiseVariances[row] = scaledVariance(noiseVariance, factors[row]);
          calls.h.set(h, row * h.length);
          calls.y.set(y, row * y.length);
        }
        prefix.add(values);
        yield { ...calls, factors };
      }
    },
    diagnose: () => diagnoseBlocks(firstBlocks(), scale, advice),
    alternatives: () => tableAlternatives(firstBlocks(), advice),
  };
}
