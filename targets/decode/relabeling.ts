// An engine whose bits and LLRs follow a table of labels.

import { power } from "../../sim/channel/float-decisions.ts";
import { FloatModel } from "../../sim/channel/float-model.ts";
import { LLR_Q } from "../../src/api/formats.ts";
import { clamp, INT16_MAX } from "../../src/fixed/primitives.ts";
import { type Config, type KernelOptions, resolveConfig } from "../../src/plan/config.ts";
import {
  inverse,
  isTable,
  type LabelMap,
  type Labels,
  relabel,
  to3gpp,
} from "../formats/samples/label-table.ts";
import type { Calls } from "../xs/device/calls.ts";
import type { Engine } from "./engines.ts";

type Step = (calls: Calls) => void;

function mappedBits({ layout }: Config, map: LabelMap, blocks: number): Step {
  const fromKernel = inverse(map);
  const length = blocks * layout.outputSize;
  const size = (length + 7) >> 3;
  return ({ count, out }) => {
    for (let call = 0; call < count; call++)
      relabel(out.subarray(call * size, (call + 1) * size) as Uint8Array, fromKernel, length);
  };
}

/** If each bit is one of the kernel's or its complement, the LLRs only change places and signs. */
function movedLlrs({ constellation: { bits } }: Config, map: LabelMap): Step | undefined {
  const bitOf = (label: number, place: number): number => (label >> (bits - 1 - place)) & 1;
  const places = Array.from({ length: bits }, (_, place) => place);
  const sources = places.map((place) =>
    places.findIndex((source) =>
      map.every((own, label) => bitOf(own ^ map[0], source) === bitOf(label, place)),
    ),
  );
  if (sources.includes(-1)) return undefined;
  const signs = sources.map((source) => 1 - 2 * bitOf(map[0], source));
  return ({ out }) => {
    const llrs = out.slice();
    for (let at = 0; at < out.length; at++) {
      const place = at % bits;
      out[at] = Math.min(signs[place] * llrs[at - place + sources[place]], INT16_MAX);
    }
  };
}

/** Max-log LLRs, (σ/N0)·(d₁² − d₀²), in doubles from the 16-bit H and Y that the kernel got. */
function searchedLlrs({ code, rx, constellation }: Config, map: LabelMap, blocks: number): Step {
  const { bits, points } = constellation;
  const model = new FloatModel(code, rx);
  const [h, y, z] = [model.channelSize, model.blockSize, model.axes].map(
    (size) => new Float64Array(size),
  );
  /** The least d² for each place in the label, and each value of its bit. */
  const least = new Float64Array(2 * bits);
  return (calls) => {
    let at = 0;
    for (let block = 0; block < calls.count * blocks; block++) {
      const call = Math.floor(block / blocks);
      h.set(calls.h.subarray(call * h.length, (call + 1) * h.length));
      y.set(calls.y.subarray(block * y.length, (block + 1) * y.length));
      model.estimate(h, y, z);
      const gain = (model.sigma(h, 0) / calls.noiseVariances[call]) * (1 << LLR_Q);
      for (let axis = 0; axis < z.length; axis += 2) {
        least.fill(Number.POSITIVE_INFINITY);
        for (let label = 0; label < map.length; label++) {
          const point = 2 * map[label];
          const distance = power(z[axis] - points[point], z[axis + 1] - points[point + 1]);
          for (let place = 0; place < bits; place++) {
            const slot = 2 * place + ((label >> (bits - 1 - place)) & 1);
            if (distance < least[slot]) least[slot] = distance;
          }
        }
        for (let place = 0; place < bits; place++) {
          const llr = gain * (least[2 * place + 1] - least[2 * place]) || 0;
          calls.out[at++] = Math.round(clamp(llr, -INT16_MAX, INT16_MAX));
        }
      }
    }
  };
}

export function withLabels(
  engine: Engine,
  options: KernelOptions,
  labels: Labels,
  blocks: number,
): Engine & { readonly replacesLlrs?: boolean } {
  if (!isTable(labels) || options.output === "symbols") return engine;
  const config = resolveConfig(options);
  const map = to3gpp(options.modulation, labels);
  const exact = options.output === "llr" ? movedLlrs(config, map) : mappedBits(config, map, blocks);
  const step = exact ?? searchedLlrs(config, map, blocks);
  return {
    ...engine,
    replacesLlrs: !exact,
    async run(calls, onShare): Promise<void> {
      await engine.run(calls, onShare);
      step(calls);
    },
  };
}
