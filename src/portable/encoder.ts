import { assembleEncoder, type EncoderContext } from "../api/encoder.ts";
import type { Encoder } from "../api/interface.ts";
import { FIRST_ELEMENTS_LIMIT } from "../fixed/checks.ts";
import { flatten } from "../fixed/lists.ts";
import {
  createEncoderPlan,
  type EncoderOptions,
  type EncoderPlan,
  POINT_Q,
} from "../plan/encoder.ts";
import { pilotSign } from "../signal/pilots.ts";
import { complexView, integers, integersFrom } from "./storage.ts";

function dataKernel(
  plan: EncoderPlan,
  { bits, out, checkBlocks, checkBuffers }: EncoderContext,
): Encoder["encode"] {
  const { bitsPerSymbol, symbols } = plan;
  const points = integersFrom(plan.points);
  const terms = flatten(plan.samples);
  const indexes = integersFrom(terms.map((term) => term.index));
  const factors = integersFrom(terms.map((term) => term.factor));
  const termCounts = integersFrom(plan.samples.map((sum) => sum.length));
  const size = termCounts.length;
  const axes = integers(2 * symbols);
  const samples = complexView(out);
  const mask = (1 << bitsPerSymbol) - 1;
  const half = 1 << (POINT_Q - 1);
  return (blocks) => {
    if (!(bits[0] + out[0] < FIRST_ELEMENTS_LIMIT)) checkBuffers?.();
    // The low `filled` bits of `pending` have been read and not yet sent.
    let pending = 0;
    let filled = 0;
    for (let left = checkBlocks(blocks), position = 0, at = 0; left > 0; left--) {
      for (let axis = 0; axis < 2 * symbols; axis += 2) {
        //! Unpacking: one label for each symbol, which selects its point in Q14.
        if (filled < bitsPerSymbol) {
          pending = (pending << 8) | bits[position++];
          filled += 8;
        }
        filled -= bitsPerSymbol;
        const point = 2 * ((pending >> filled) & mask);
        axes[axis] = points[point];
        axes[axis + 1] = points[point + 1];
      }
      for (let place = 0, term = 0, end = 0, re = 0, im = 0; place < size; place += 2) {
        //! Mapper: a sample is a sum of the points' parts, times the amplitude and the code's factors.
        re = half;
        im = half;
        for (end += termCounts[place]; term < end; term++)
          re += factors[term] * axes[indexes[term]];
        for (end += termCounts[place + 1]; term < end; term++)
          im += factors[term] * axes[indexes[term]];
        samples[at++] = ((re >> POINT_Q) & 0xffff) | ((im >> POINT_Q) << 16);
      }
    }
  };
}

function pilotKernel(
  { pilot }: EncoderPlan,
  { out, checkBlocks, checkBuffers }: EncoderContext,
): Encoder["encodePilots"] {
  const samples = complexView(out);
  const plain = integersFrom(complexView(Int16Array.from(pilot)));
  const negated = integersFrom(complexView(Int16Array.from(pilot, (value) => 0 - value)));
  const size = plain.length;
  return (blocks) => {
    if (!(out[0] < FIRST_ELEMENTS_LIMIT)) checkBuffers?.();
    const count = checkBlocks(blocks);
    for (let block = 0, at = 0; block < count; block++) {
      const source = pilotSign(block) < 0 ? negated : plain;
      for (let place = 0; place < size; place++) samples[at++] = source[place];
    }
  };
}

export function createEncoder(options: EncoderOptions): Encoder {
  const plan = createEncoderPlan(options);
  return assembleEncoder(
    plan.layout,
    options,
    (context) => dataKernel(plan, context),
    (context) => pilotKernel(plan, context),
  );
}
