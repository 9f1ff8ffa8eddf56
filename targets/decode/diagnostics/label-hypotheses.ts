// Mistakes that only rename the symbols. No fit shows them, but bits that are known do.

import { countOnes } from "../../../src/signal/bits.ts";
import { LABELINGS, resolveConstellation } from "../../../src/signal/constellations.ts";
import {
  inverse,
  type LabelMap,
  type Labels,
  nearestLabels,
  to3gpp,
} from "../../formats/samples/label-table.ts";
import type { Job } from "../job.ts";
import { swapChange } from "./hypotheses.ts";

/** A reading explains the errors if it leaves under this share of them. */
const EXPLAINED = 1 / 3;
/** A table fits any label that is seen once, so only the repeats are evidence. */
const MIN_REPEATS = 6;

export interface Renaming {
  /** Such as "with --labels matlab". */
  readonly change: string;
  /** From the labels that were decoded to those that this change would give. */
  readonly map: LabelMap;
}

/** The renamings that one flag makes, and then those that take two. */
export function renamings(
  job: Pick<Job, "link" | "packets" | "isSwapped">,
  labels: Labels,
): Renaming[][] {
  const mod = job.link.constellation.modulation;
  const own = to3gpp(mod, labels);
  const { points } = resolveConstellation(mod);
  const conjugate = nearestLabels(
    mod,
    points.map((part, at) => (at & 1 ? -part : part)),
  );
  const named = LABELINGS.filter((name) => name !== labels && (mod !== "8psk" || name === "3gpp"));
  const under = (name: Labels, points: LabelMap): LabelMap => {
    const back = inverse(to3gpp(mod, name));
    return points.map((point) => back[point]);
  };
  const single = named.map((name) => ({ change: `with --labels ${name}`, map: under(name, own) }));
  // Packets show by their headers whether I and Q are swapped.
  if (job.packets) return [single];
  const [swap, mirrored] = [swapChange(job.isSwapped), own.map((point) => conjugate[point])];
  return [
    [{ change: swap, map: under(labels, mirrored) }, ...single],
    named.map((name) => ({
      change: `with --labels ${name} and ${swap}`,
      map: under(name, mirrored),
    })),
  ];
}

/** How often each label was decoded where each was sent. */
export class Confusion {
  symbols = 0;
  readonly #bits: number;
  readonly #counts: Float64Array;

  constructor(bits: number) {
    this.#bits = bits;
    this.#counts = new Float64Array(1 << (2 * bits));
  }

  add(decoded: number, sent: number): void {
    this.#counts[(decoded << this.#bits) | sent]++;
    this.symbols++;
  }

  /** The BER if the decoded labels were mapped. */
  ber(map: LabelMap): number {
    const errors = this.#counts.reduce(
      (sum, count, at) => sum + count * countOnes(map[at >> this.#bits] ^ (at % map.length)),
      0,
    );
    return errors / (this.symbols * this.#bits);
  }

  /** The BER under the table that fits best, found greedily; 1 with too little evidence. */
  bestTableBer(): number {
    const size = 1 << this.#bits;
    const cells = [...this.#counts.keys()].filter((at) => this.#counts[at] > 0);
    const map = new Array<number>(size).fill(-1);
    for (const at of cells.sort((a, b) => this.#counts[b] - this.#counts[a]))
      if (map[at >> this.#bits] < 0 && !map.includes(at % size)) map[at >> this.#bits] = at % size;
    const repeats = this.symbols - map.filter((label) => label >= 0).length;
    for (let label = 0; label < size; label++)
      if (!map.includes(label)) map[map.indexOf(-1)] = label;
    return repeats < MIN_REPEATS ? 1 : (this.ber(map) * this.symbols) / repeats;
  }
}

/** The simplest change that explains a high `ber`. `firstSent` has the first labels of the stream. */
export function explainErrors(
  job: Pick<Job, "link" | "packets" | "isSwapped" | "alternatives">,
  labels: Labels,
  confusion: Confusion,
  firstSent: readonly number[],
  ber: number,
): string | undefined {
  const { code, constellation } = job.link;
  const own = to3gpp(constellation.modulation, labels);
  const [back, same] = [inverse(own), own.map((_, label) => label)];
  const [single, double = []] = renamings(job, labels);
  const alternatives = [...(job.packets ? [] : (job.alternatives?.() ?? []))]
    .filter(({ detector: { link } }) => link.code.symbols === code.symbols)
    .map(({ change, detector, blocks }) => {
      const seen = new Confusion(constellation.bits);
      const decoded = detector.measure(blocks).labels.subarray(0, firstSent.length);
      for (const [at, label] of decoded.entries()) seen.add(back[label], firstSent[at]);
      return { change, seen };
    });
  const renamed = ({ change, map }: Renaming) => ({ change, ber: confusion.ber(map) });
  const table = "with another labeling: give its points with --labels FILE";
  const tiers = [
    single.map(renamed),
    alternatives.map(({ change, seen }) => ({ change, ber: seen.ber(same) })),
    double.map(renamed),
    alternatives.flatMap(({ change, seen }) =>
      single.map((one) => ({ change: `${one.change} and ${change}`, ber: seen.ber(one.map) })),
    ),
    [{ change: table, ber: confusion.bestTableBer() }],
  ];
  let best: string | undefined;
  let limit = EXPLAINED * ber;
  for (const tier of tiers) {
    const least = Math.min(...tier.map((one) => one.ber).filter(Number.isFinite));
    if (!(least < limit)) continue;
    const changes = tier.filter((one) => one.ber === least).map(({ change }) => change);
    best = changes.slice(0, 2).join(", or ");
    limit = EXPLAINED * least;
  }
  return best;
}
