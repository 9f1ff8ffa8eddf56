// The readable definition of the decoder. `plan/decoder.ts` gives the formats and the overflow bound.
// Here and in the other stages, a comment that starts with `//!` stays in a built module.

import { channelCount } from "../api/buffers.ts";
import type { KernelContext } from "../api/decoder.ts";
import type { Decoder } from "../api/interface.ts";
import { FIRST_ELEMENTS_LIMIT } from "../fixed/checks.ts";
import type { CompactPlan } from "../plan/decoder.ts";
import { createChannel } from "./channel.ts";
import { createCombiner, listTaps } from "./combiner.ts";
import { createBitWriter, createSymbolWriter } from "./hard-output.ts";
import { createLlrWriter } from "./soft-output.ts";
import { integers } from "./storage.ts";
import type { Dots, Writer } from "./writer.ts";

/** Blocks that follow each other on one channel go through in runs, to share the cost of calls. */
const RUN_BLOCKS = 16;

function createWriter(plan: CompactPlan, { out, noise }: KernelContext, dots: Dots): Writer {
  if (plan.layout.output === "bits") return createBitWriter(plan, dots, out);
  return plan.layout.output === "llr"
    ? createLlrWriter(plan, dots, out, noise)
    : createSymbolWriter(dots, out);
}

export function createPortableKernel(plan: CompactPlan, context: KernelContext): Decoder["decode"] {
  const { h, y, out, checkBlocks, checkBuffers, maxBlocks } = context;
  const { layout } = plan;
  const { symbols } = plan.code;
  const longest = maxBlocks < RUN_BLOCKS ? maxBlocks : RUN_BLOCKS;
  const channels = channelCount(layout, maxBlocks);
  const runBlocks = channels === 1 ? longest : 1;
  const dots = { re: integers(symbols * runBlocks), im: integers(symbols * runBlocks) };
  const channel = createChannel(plan, h);
  const taps = listTaps(plan, channel.zero);
  const combiner = createCombiner(plan, channel, taps, y, dots);
  const writer = createWriter(plan, context, dots);

  return (blocks) => {
    if (checkBuffers && !(h[0] + y[0] + out[0] < FIRST_ELEMENTS_LIMIT)) checkBuffers();
    const count = checkBlocks(blocks);
    let erased = 0;
    writer.start?.(count);
    // Channel by channel, so that each is set up once. An all-zero one has weights of 0.
    for (let index = 0; index < channels && index < count; index++) {
      const energy = channel.load(index);
      combiner.setChannel();
      writer.setChannel(channel.scale);
      for (let block = index; block < count; block += channels * runBlocks) {
        const run = count - block < runBlocks ? count - block : runBlocks;
        //! Matched filter: one dot product for each part of each symbol.
        combiner.combine(block, run);
        writer.write(block * symbols, run * symbols);
        if (energy === 0) erased += run;
      }
    }
    return erased;
  };
}
