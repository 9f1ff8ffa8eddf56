import { SYMBOL_Q } from "../api/formats.ts";
import type { OutputArray } from "../api/interface.ts";
import { INT16_MAX, multiplyQ15, rescale } from "../fixed/primitives.ts";
import { type CompactPlan, THRESHOLD_Q } from "../plan/decoder.ts";
import { type Grid, TAN_22_5 } from "../signal/constellations.ts";
import type { ChannelScale, Dots, Writer } from "./writer.ts";

export function createSymbolWriter({ re, im }: Dots, out: OutputArray): Writer {
  let shift = 0;
  return {
    setChannel({ unit }: ChannelScale): void {
      shift = unit - SYMBOL_Q;
    },
    write(first: number, symbols: number): void {
      for (let at = 0, position = 2 * first; at < symbols; at++) {
        //! Symbols: each dot is rounded to Q12 and saturated to 16 bits.
        out[position++] = rescale(re[at], shift, INT16_MAX);
        out[position++] = rescale(im[at], shift, INT16_MAX);
      }
    },
  };
}

/** The 8-PSK point nearest to (re, im), counted from 0° in steps of 45°. */
function sectorOf(re: number, im: number): number {
  const across = re < 0 ? 0 - re : re;
  const up = im < 0 ? 0 - im : im;
  if (up < multiplyQ15(across, TAN_22_5)) return re < 0 ? 4 : 0;
  if (across < multiplyQ15(up, TAN_22_5)) return im < 0 ? 6 : 2;
  if (re < 0) return im < 0 ? 5 : 3;
  return im < 0 ? 7 : 1;
}

/** A binary search over one rail's levels. A dot that ties with an edge goes to the upper level. */
interface SearchNode {
  edge: number;
  readonly below: Subtree;
  readonly above: Subtree;
}

/** A level's bits in their places in the label, on either rail. */
interface Level {
  readonly reBits: number;
  readonly imBits: number;
}

type Subtree = SearchNode | Level;

/**
 * Builds a rail's search, and lists its nodes by rising edge. Returns the four subtrees that are
 * left after two steps; a rail of two levels has each one twice.
 */
function quartersOf({ levelLabels }: Grid, nodes: SearchNode[]): Subtree[] {
  let subtrees: Subtree[] = [];
  for (let level = 0; level <= nodes.length; level++) {
    subtrees.push({ reBits: levelLabels[0][level], imBits: levelLabels[1]?.[level] ?? 0 });
  }
  if (nodes.length === 1) return [subtrees[0], subtrees[0], subtrees[1], subtrees[1]];
  let quarters = subtrees;
  for (let width = 1; subtrees.length > 2; width *= 2) {
    quarters = subtrees;
    subtrees = [];
    for (let at = 0; at < quarters.length; at += 2) {
      const node = { edge: 0, below: quarters[at], above: quarters[at + 1] };
      nodes[(at + 1) * width - 1] = node;
      subtrees.push(node);
    }
  }
  return quarters;
}

type Thresholds = Pick<CompactPlan, "thresholds" | "scaledThresholds">;

/** Scales the edges on either side of the middle one, which is always 0. */
function setEdges(
  nodes: SearchNode[],
  { thresholds, scaledThresholds }: Thresholds,
  { unit, scaledUnit }: ChannelScale,
): void {
  for (let middle = nodes.length >> 1, step = 1; step <= middle; step++) {
    if (scaledThresholds) {
      const edge = multiplyQ15(scaledUnit, scaledThresholds[step - 1]);
      nodes[middle - step].edge = 0 - edge;
      nodes[middle + step].edge = edge + 1;
    } else {
      nodes[middle - step].edge = thresholds[middle - step] >> (THRESHOLD_Q - unit);
      nodes[middle + step].edge = thresholds[middle + step] >> (THRESHOLD_Q - unit);
    }
  }
}

export function createBitWriter(plan: CompactPlan, dots: Dots, out: OutputArray): Writer {
  const { constellation } = plan;
  const { bits } = constellation;
  const { outputSize } = plan.layout;
  const { re: dotsRe, im: dotsIm } = dots;
  const sectorLabels = constellation.kind === "ring" ? constellation.sectorLabels : undefined;
  const nodes = new Array<SearchNode>(plan.thresholds.length).fill(undefined as never);
  // The first two steps of the search are taken on variables, which XS reads faster than objects.
  const [lowest, low, high, highest] =
    constellation.kind === "grid" ? quartersOf(constellation, nodes) : [];
  // A copy, so that the rest of the plan can be collected.
  const limits = { thresholds: plan.thresholds, scaledThresholds: plan.scaledThresholds };
  const laterSteps = (bits >> 1) - 2;
  let lowEdge = 0;
  let highEdge = 0;
  return {
    /** The last byte is padded with zeros. */
    start(blocks: number): void {
      if ((blocks * outputSize) & 7) out[(blocks * outputSize) >> 3] = 0;
    },
    setChannel(scale: ChannelScale): void {
      if (nodes.length < 3) return;
      setEdges(nodes, limits, scale);
      lowEdge = nodes[nodes.length >> 2].edge;
      highEdge = nodes[(3 * nodes.length) >> 2].edge;
    },
    /** A byte that is shared with other blocks keeps their bits. */
    write(first: number, symbols: number): void {
      let re: number, im: number, i: Subtree, q: Subtree, steps: number;
      let at = 0;
      let position = (first * bits) >> 3;
      // The low `filled` bits of `pending` wait for their byte to be complete.
      let filled = (first * bits) & 7;
      let pending = filled > 0 ? out[position] >> (8 - filled) : 0;
      do {
        re = dotsRe[at];
        im = dotsIm[at];
        //! Slicer: the sector of 8-PSK, or a binary search among the thresholds of each rail.
        if (sectorLabels) pending = (pending << bits) | sectorLabels[sectorOf(re, im)];
        else {
          i = re < 0 ? (re < lowEdge ? lowest : low) : re < highEdge ? high : highest;
          q = im < 0 ? (im < lowEdge ? lowest : low) : im < highEdge ? high : highest;
          for (steps = laterSteps; steps > 0; steps--) {
            i = re < (i as SearchNode).edge ? (i as SearchNode).below : (i as SearchNode).above;
            q = im < (q as SearchNode).edge ? (q as SearchNode).below : (q as SearchNode).above;
          }
          pending = (pending << bits) | (i as Level).reBits | (q as Level).imBits;
        }
        //! Packing: the first bit goes to the top of byte 0.
        filled += bits;
        if (filled >= 8) {
          filled -= 8;
          // XS would reduce a negative number to a byte in floating point; hence the masks.
          out[position++] = (pending >> filled) & 0xff;
        }
      } while (++at < symbols);
      if (filled > 0) {
        out[position] = ((pending << (8 - filled)) & 0xff) | (out[position] & (0xff >> filled));
      }
    },
  };
}
