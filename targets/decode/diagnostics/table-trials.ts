// Other readings of blocks that come with their H.

import { type Blocks, Meter, type Reading } from "./meter.ts";
import {
  betterTrial,
  type Finding,
  otherCodes,
  otherConstellations,
  type Trial,
  transposed,
} from "./trials.ts";

/** The scales tried lie this far apart, around the one that the symbols' power suggests. */
const SCALE_STEP = 1.015;
const SCALE_STEPS = 24;

/** `scale` is what H has been multiplied by already. */
function* otherScales({ meter, blocks }: Trial, scale: number): Generator<Trial> {
  const times = (
    factor: number,
    how = `with H scaled: --h-scale ${Number((scale * factor).toPrecision(4))}`,
  ): Trial => ({
    how,
    factor,
    meter,
    blocks: { y: blocks.y, h: blocks.h.map((value) => value * factor) },
  });
  const { constellation, code } = meter.reading;
  if (scale !== 1) yield times(1 / scale, "with H unscaled: no --h-scale and no --levels odd");
  else if (constellation.kind === "grid" && constellation.bits > 2)
    yield times(
      1 / constellation.halfSpacing,
      "with the symbols scaled to ±1, ±3, …: --levels odd",
    );
  for (const factor of [Math.SQRT1_2, Math.SQRT2, code.tx ** -0.5]) yield times(factor);
  const { sigma, z } = meter.measure(blocks);
  const received = z.reduce(
    (sum, value, at) => sum + sigma[Math.floor(at / meter.model.axes)] * value ** 2,
    0,
  );
  const guess = Math.sqrt(received / sigma.reduce((sum, value) => sum + value * code.symbols, 0));
  for (let step = -SCALE_STEPS; step <= SCALE_STEPS && guess > 0; step++)
    yield times(guess * SCALE_STEP ** step);
}

function* tableTrials(given: Trial, scale: number): Generator<Trial> {
  const { meter, blocks } = given;
  const { code, rx } = meter.reading;
  const { h, y } = blocks;
  if (rx > 1) {
    const how = "with H transposed: its first index must be the transmit antenna";
    yield { how, meter, blocks: { y, h: transposed(h, rx, code.tx) } };
    const other = "with Y transposed: its first index must be the slot";
    yield { how: other, meter, blocks: { h, y: transposed(y, rx, code.slots) } };
  }
  const conjugate = h.map((value, at) => (at & 1 ? -value : value));
  yield { how: "with H conjugated", meter, blocks: { y, h: conjugate } };
  for (const [how, other] of otherCodes(meter.reading)) {
    if (other.tx === code.tx && other.slots === code.slots)
      yield { how, meter: new Meter({ ...meter.reading, code: other }), blocks };
  }
  yield* otherConstellations(given);
  yield* otherScales(given, scale);
}

export function diagnoseBlocks(
  reading: Reading,
  blocks: Blocks,
  scale: number,
): Finding | undefined {
  const given = { how: "", meter: new Meter(reading), blocks };
  return betterTrial(given, tableTrials(given, scale));
}
