// Hypotheses for a table that fits badly: H or Y transposed, H conjugated or scaled, another code.

import type { BlockSource } from "../../formats/tables.ts";
import { Detector } from "./detector.ts";
import {
  betterHypothesis,
  type Diagnosis,
  type Hypothesis,
  otherCodes,
  otherConstellations,
  swapChange,
  swappedIq,
  transposed,
} from "./hypotheses.ts";

/** The scales tried lie this far apart, around the one that the symbols' power suggests. */
const SCALE_STEP = 1.015;
const SCALE_STEPS = 24;

const TRANSPOSITIONS = [
  ["H transposed: its first index must be the transmit antenna", true, false],
  ["Y transposed: its first index must be the slot", false, true],
  ["H and Y both transposed, as in the textbooks' y = Hx", true, true],
] as const;

/** `scale` is what H has been multiplied by already. */
function* otherScales({ detector, blocks }: Hypothesis, scale: number): Generator<Hypothesis> {
  const times = (
    factor: number,
    change = `with H scaled: --h-scale ${Number((scale * factor).toPrecision(4))}`,
  ): Hypothesis => ({
    change,
    factor,
    detector,
    blocks: { y: blocks.y, h: blocks.h.map((value) => value * factor) },
  });
  const { constellation, code } = detector.link;
  if (scale !== 1) yield times(1 / scale, "with H unscaled: no --h-scale and no --levels odd");
  else if (constellation.kind === "grid" && constellation.bits > 2)
    yield times(
      1 / constellation.halfSpacing,
      "with the symbols scaled to ±1, ±3, …: --levels odd",
    );
  for (const factor of [Math.SQRT1_2, Math.SQRT2, code.tx ** -0.5]) yield times(factor);
  const { sigma, z } = detector.measure(blocks);
  const received = z.reduce(
    (sum, value, at) => sum + sigma[Math.floor(at / detector.model.axes)] * value ** 2,
    0,
  );
  const guess = Math.sqrt(received / sigma.reduce((sum, value) => sum + value * code.symbols, 0));
  for (let step = -SCALE_STEPS; step <= SCALE_STEPS && guess > 0; step++)
    yield times(guess * SCALE_STEP ** step);
}

interface TableAdvice extends Pick<BlockSource, "transposedFlags"> {
  readonly isSwapped?: boolean;
}

export function* tableAlternatives(given: Hypothesis, advice: TableAdvice): Generator<Hypothesis> {
  const { detector, blocks } = given;
  const { code, rx } = detector.link;
  const { h, y } = blocks;
  if (rx > 1) {
    const turned = { h: transposed(h, rx, code.tx), y: transposed(y, rx, code.slots) };
    for (const [what, turnsH, turnsY] of TRANSPOSITIONS) {
      const flags = advice.transposedFlags(turnsH, turnsY);
      const change = `with ${what}${flags && `; give ${flags}`}`;
      yield { change, detector, blocks: { h: turnsH ? turned.h : h, y: turnsY ? turned.y : y } };
    }
  }
  const swapped = { h: swappedIq(h), y: swappedIq(y) };
  yield { change: swapChange(advice.isSwapped), detector, blocks: swapped };
  const conjugate = h.map((value, at) => (at & 1 ? -value : value));
  yield { change: "with H conjugated", detector, blocks: { y, h: conjugate } };
  for (const [change, other] of otherCodes(detector.link)) {
    if (other.tx === code.tx && other.slots === code.slots)
      yield { change, detector: new Detector({ ...detector.link, code: other }), blocks };
  }
}

export function diagnoseBlocks(
  given: Hypothesis,
  scale: number,
  advice: TableAdvice,
): Diagnosis | undefined {
  return betterHypothesis(given, [
    ...tableAlternatives(given, advice),
    ...otherConstellations(given),
    ...otherScales(given, scale),
  ]);
}
