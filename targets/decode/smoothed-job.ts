// The frames of version 2 packets, with the H and N0 that the front end has smoothed over the pilots.

import type { PacketRun } from "../../sim/front-end/receiver.ts";
import type { Layout } from "../../src/api/interface.ts";
import { blockSize, channelSize } from "../../src/plan/config.ts";
import { scaledVariance, toInt16 } from "../formats/scaling.ts";
import { createCalls } from "../xs/device/calls.ts";
import type { Framing } from "./diagnostics/frame-hypotheses.ts";
import type { Batch, Job } from "./job.ts";

/** The slots that may share one H. At a Doppler of 1e-3 of the slot rate, the error is -40 dB. */
const MAX_CALL_SLOTS = 8;
/** The predicted BER takes a smoothed H to be as good as that of so many pilot blocks. */
const SMOOTHED_PILOT_BLOCKS = 16;

/** Each call has a few blocks and their mean H. N0 is given, or else the front end's. */
export function smoothedJob(
  runs: AsyncIterable<PacketRun>,
  framing: Framing,
  givenNoise?: number,
): Pick<Job, "link" | "blocks" | "batches"> {
  const { code, rx, pilotBlocks, dataBlocks } = framing;
  let blocks = Math.ceil(MAX_CALL_SLOTS / code.slots);
  while (dataBlocks % blocks !== 0) blocks--;
  const [hSize, ySize] = [channelSize(code, rx), blockSize(code, rx)];
  const [frameCalls, frameSize] = [dataBlocks / blocks, (pilotBlocks + dataBlocks) * ySize];
  // A frame's H and y stand together, so that they get one scale.
  const hValues = frameCalls * hSize;
  const values = new Float64Array(hValues + dataBlocks * ySize);
  const words = new Int16Array(values.length);
  const [hWords, yWords] = [words.subarray(0, hValues), words.subarray(hValues)];

  function averageChannel(h: Float64Array, from: number): void {
    for (let to = 0, first = from; to < hValues; first += blocks * hSize) {
      for (let part = 0; part < hSize; part++) {
        let sum = 0;
        for (let block = 0; block < blocks; block++) sum += h[first + block * hSize + part];
        values[to++] = sum / blocks;
      }
    }
  }

  async function* batches(layout: Layout): AsyncGenerator<Batch> {
    for await (const { frames, channel } of runs) {
      if (!channel) throw new Error("the front end gave frames of version 2 without their channel");
      const count = frames.length / frameSize;
      const calls = createCalls(layout, blocks, count * frameCalls);
      const [factors, frameNoises] = [0, 1].map(() => new Float64Array(calls.count));
      for (let frame = 0; frame < count; frame++) {
        const data = frame * frameSize + pilotBlocks * ySize;
        values.set(frames.subarray(data, (frame + 1) * frameSize), hValues);
        averageChannel(channel.h, frame * dataBlocks * hSize);
        const factor = toInt16(values, words);
        calls.h.set(hWords, frame * hValues);
        calls.y.set(yWords, frame * dataBlocks * ySize);
        // N0 follows each frame's scale, so that LLRs of any frames and copies can be added.
        const own = [frame * frameCalls, (frame + 1) * frameCalls];
        factors.fill(factor, ...own);
        frameNoises.fill(scaledVariance(channel.noise, factor), ...own);
        calls.noiseVariances.fill(scaledVariance(givenNoise ?? channel.noise, factor), ...own);
      }
      yield { ...calls, factors, frameNoises };
    }
  }

  return { link: { ...framing, pilotBlocks: SMOOTHED_PILOT_BLOCKS }, blocks, batches };
}
