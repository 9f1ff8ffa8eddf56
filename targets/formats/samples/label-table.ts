// Any order of a constellation's points, as a relabeling around the kernels.

import { readBits } from "../../../src/signal/bits.ts";
import {
  LABELINGS,
  type Labeling,
  type Modulation,
  resolveConstellation,
} from "../../../src/signal/constellations.ts";
import { InputError } from "../../errors.ts";
import { choice } from "../values.ts";

/** A named labeling, or a table that lists the 3GPP label of each point: "table:0,2,1,3". */
export type Labels = Labeling | `table:${string}`;

/** What each label becomes. */
export type LabelMap = readonly number[];

export const isTable = (labels: Labels): labels is `table:${string}` => labels.startsWith("table:");

export const parseLabels = (text: string): Labels =>
  /^table:\d+(,\d+)*$/.test(text) ? (text as Labels) : choice(LABELINGS)(text);

/** The labeling that the kernels run with. */
export const kernelLabels = (labels: Labels): Labeling => (isTable(labels) ? "3gpp" : labels);

export function inverse(map: LabelMap): LabelMap {
  return map.map((_, label) => map.indexOf(label));
}

/** The 3GPP label of the point nearest to each of these, which have unit mean power. */
export function nearestLabels(mod: Modulation, given: Float64Array): LabelMap {
  const { points } = resolveConstellation(mod);
  return Array.from({ length: given.length / 2 }, (_, at) => {
    const distances = Array.from({ length: points.length / 2 }, (_, label) =>
      Math.hypot(given[2 * at] - points[2 * label], given[2 * at + 1] - points[2 * label + 1]),
    );
    return distances.indexOf(Math.min(...distances));
  });
}

/** From these labels to 3GPP's. */
export function to3gpp(mod: Modulation, labels: Labels): LabelMap {
  const { points } = resolveConstellation(mod, kernelLabels(labels));
  if (!isTable(labels)) return nearestLabels(mod, points);
  const map = labels.slice("table:".length).split(",").map(Number);
  if (2 * map.length !== points.length || inverse(map).includes(-1))
    throw new InputError(`the recording's table of labels is not an order of the points of ${mod}`);
  return map;
}

/** A table that equals a named labeling gets that name, and so needs no relabeling. */
export function labelsOf(mod: Modulation, map: LabelMap): Labels {
  return LABELINGS.find((name) => `${to3gpp(mod, name)}` === `${map}`) ?? `table:${map}`;
}

/** Maps the labels in the first `length` packed bits, in place. */
export function relabel(packed: Uint8Array, map: LabelMap, length = 8 * packed.length): void {
  const bits = Math.log2(map.length);
  for (let at = 0; at + bits <= length; at += bits) {
    const label = readBits(packed, at, bits);
    const flips = (label ^ map[label]) << (16 - bits - (at & 7));
    packed[at >> 3] ^= flips >> 8;
    if (flips & 255) packed[(at >> 3) + 1] ^= flips;
  }
}

/** What turns a frame's bits into the encoder's. A named labeling needs nothing. */
export function encoderRelabeling(
  mod: Modulation,
  labels: Labels,
): ((packed: Uint8Array) => void) | undefined {
  if (!isTable(labels)) return undefined;
  const map = to3gpp(mod, labels);
  return (packed) => relabel(packed, map);
}
