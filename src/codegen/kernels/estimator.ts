// The portable estimator as a graph. A few pilots are unrolled, with their signs folded in. More
// take loops over antennas and blocks, so that the size depends on the code alone.

import { INT16_MAX } from "../../fixed/primitives.ts";
import type { EstimatorPlan } from "../../plan/estimator.ts";
import { pilotSign } from "../../signal/pilots.ts";
import {
  inPlace,
  keptIn,
  type Language,
  type Node,
  named,
  type Routine,
  type Variable,
} from "../graph/graph.ts";
import * as comments from "./comments.ts";
import { multiply, saturate, scaleNarrow, scaleWide, TESTED_TOGETHER } from "./least-squares.ts";
import { isNegated } from "./pilots.ts";
import { Combiner } from "./samples.ts";

const MAX_UNROLLED_VALUES = 32;

export function buildEstimator(plan: EstimatorPlan, language: Language): Routine {
  const { rx, layout, weakEnergy } = plan;
  const { pilotBlocks, blockSize, estimatesNoise } = layout;
  const graph = new Combiner(language);
  const [yView, hView] = [graph.sampleView("y"), graph.sampleView("h", true)];
  const isUnrolled = pilotBlocks * blockSize <= MAX_UNROLLED_VALUES;
  const perSample = 2 / graph.perElement;
  const places = Array.from({ length: blockSize / rx }, (_, place) => place);
  const indexOf = (place: number): number => (place & ~1) * rx + (place & 1);
  const readAll = (variables: readonly Variable[]): Node[] =>
    variables.map((one) => graph.read(one));
  // Each variable costs XS as much as a sum in every call, so a few sets of them take turns.
  const part = (at: number): Variable => graph.variable(`part${at}`);
  const [high, low] = estimatesNoise ? ["high", "low"].map((name) => graph.variable(name)) : [];

  /** Gives each block's samples on one antenna, with the block's sign taken off. */
  function eachBlock(column: Node, turn: (samples: Node[]) => void): void {
    const write = (block: Node): void => {
      const sign = named("sign", graph.select(isNegated(graph, block, pilotBlocks), -1, 1));
      const start = graph.apply(graph.apply(block, "*", blockSize / graph.perElement), "+", column);
      const y = graph.samplesAt(yView, inPlace("at", graph.address(yView, start)));
      turn(places.map((place) => graph.apply(y(indexOf(place)), "*", sign)));
    };
    if (isUnrolled) for (let block = 0; block < pilotBlocks; block++) write(graph.of(block));
    else graph.loop(graph.variable("block"), { from: 0, step: 1, limit: pilotBlocks }, write);
  }

  /** Writes one antenna's column of H, after `settle` has had its values. */
  function solve(column: Node, sums: readonly Node[], settle: (parts: Node[]) => Node[]): Node[] {
    return graph.stage(comments.LEAST_SQUARES, () => {
      const h = settle(multiply(graph, plan.inverse, sums, pilotBlocks << 15));
      const address = inPlace("at", graph.address(hView, column));
      graph.elementsOf(hView, h).forEach((element, index) => {
        const rail = index % perSample;
        graph.store(hView, address, (index - rail) * rx + rail, element);
      });
      return h;
    });
  }

  function fitColumn(column: Node, sums: readonly Variable[]): void {
    const h = solve(column, readAll(sums), (parts) => saturate(graph, "part", parts));
    if (estimatesNoise) graph.stage(comments.RESIDUALS, () => addResiduals(column, h));
  }

  function addResiduals(column: Node, h: readonly Node[]): void {
    const expected = saturate(graph, "pilot", multiply(graph, plan.forward, h, INT16_MAX));
    eachBlock(column, (samples) => {
      const errors = samples.map((sample, place) => graph.apply(sample, "-", expected[place]));
      for (let first = 0; first < errors.length; first += TESTED_TOGETHER) {
        const squares = saturate(graph, "part", errors.slice(first, first + TESTED_TOGETHER)).map(
          (residual, at) => keptIn(part(at), graph.apply(residual, "*", residual)),
        );
        graph.assign(high, "+=", graph.sumOf(squares, ">>", 15));
        graph.assign(low, "+=", graph.sumOf(squares, "&", 0x7fff));
      }
    });
  }

  /** Leaves N0 in `low`. */
  function fitAny(fitColumns: () => void): void {
    if (estimatesNoise) for (const sum of [high, low]) graph.assign(sum, "=", 0);
    fitColumns();
    if (!estimatesNoise) return;
    graph.stage(comments.noiseVariance(plan), () => scaleWide(graph, high, low, plan.perDegree));
  }

  function writeLoops(): void {
    function estimateColumn(column: Node): void {
      const sums = places.map((place) => graph.assign(graph.variable(`pilot${place}`), "=", 0));
      graph.stage(comments.CORRELATION, () =>
        eachBlock(column, (samples) => {
          for (const place of places) graph.assign(sums[place], "+=", samples[place]);
        }),
      );
      fitColumn(column, sums);
    }
    const columns = { from: 0, step: perSample, limit: rx * perSample };
    fitAny(() =>
      rx === 1
        ? estimateColumn(graph.of(0))
        : graph.loop(graph.variable("column"), columns, estimateColumn),
    );
  }

  /** Each antenna's sums; and `weakEnergy` less the pilots' energy, which is exact if it is positive. */
  function correlateUnrolled(): { antennas: Variable[][]; room: Node } {
    const start = graph.address(yView, 0);
    const y = graph.samplesAt(yView, start);
    if (language !== "c") graph.requireBuffers(graph.load(yView, start, 0));
    let room = graph.of(weakEnergy);
    let pairsLeft = (pilotBlocks * blockSize) / 2;
    const antennas = Array.from({ length: rx }, (_, antenna) => {
      const sums = places.map((place) => graph.variable(`pilot${antenna * places.length + place}`));
      for (let block = 0; block < pilotBlocks; block++) {
        for (let place = 0; place < places.length; place += 2) {
          const pair = [place, place + 1].map((own) =>
            y(block * blockSize + 2 * antenna + indexOf(own)),
          );
          for (const rail of [0, 1])
            keptIn(block === 0 ? sums[place + rail] : part(rail), pair[rail]);
          if (estimatesNoise) {
            // Two squares are at most 2^31, which a room that is not negative can lose.
            const left = graph.chain("-", [room, ...graph.squares((rail) => pair[rail], 2)]);
            keptIn(low, left);
            const keep = (): Variable => graph.assign(low, "=", left);
            if (--pairsLeft === 0) keep();
            else graph.branch(graph.apply(left, "<", 0), () => graph.assign(low, "=", 0), keep);
            room = graph.read(low);
          }
          const op = block === 0 ? "=" : pilotSign(block) < 0 ? "-=" : "+=";
          for (const rail of [0, 1]) graph.assign(sums[place + rail], op, pair[rail]);
        }
      }
      return sums;
    });
    return { antennas, room };
  }

  /** Leaves N0 in `low`. */
  function fitWeak(antennas: readonly Variable[][]): void {
    const common = pilotBlocks % 2 === 0 ? 2 : 1;
    const terms = antennas.flatMap((variables, antenna) => {
      const sums = readAll(variables);
      const h = solve(graph.of(antenna * perSample), sums, (parts) =>
        parts.map((value, at) => (rx === 1 ? keptIn(part(at), value) : inPlace("h", value))),
      );
      return graph.stage(comments.WEAK_RESIDUALS, () =>
        multiply(graph, plan.forward, h, INT16_MAX).map((x, place) => {
          const [own, sum] = [
            graph.apply(inPlace("fit", x), "*", pilotBlocks / common),
            graph.apply(sums[place], "*", 2 / common),
          ];
          return graph.apply(x, "*", graph.apply(own, "-", sum));
        }),
      );
    });
    const change = graph.apply(graph.chain("+", terms), "*", common);
    const total = graph.apply(graph.apply(change, "-", graph.read(low)), "+", weakEnergy);
    graph.assign(
      low,
      "=",
      graph.stage(comments.noiseVariance(plan), () => scaleNarrow(graph, total, plan.perDegree)),
    );
  }

  function writeUnrolled(): void {
    const { antennas, room } = graph.stage(comments.unrolledCorrelation(plan), correlateUnrolled);
    const fitStrong = (): void =>
      fitAny(() => {
        for (const [antenna, sums] of antennas.entries())
          fitColumn(graph.of(antenna * perSample), sums);
      });
    // Strong pilots are too rare to keep their values for.
    graph.shareNothingEarlier();
    if (estimatesNoise) graph.branch(graph.apply(room, "<", 1), fitStrong, () => fitWeak(antennas));
    else fitStrong();
  }

  if (isUnrolled) writeUnrolled();
  else writeLoops();
  return graph.finish(estimatesNoise ? graph.max(graph.read(low), 1) : 0);
}
