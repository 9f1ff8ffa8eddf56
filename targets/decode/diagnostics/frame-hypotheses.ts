// Hypotheses for a recording that fits badly: another framing, start, DC or frequency offset.

import { energyAt, FloatPilots } from "../../../sim/channel/float-model.ts";
import { MAX_ANTENNAS } from "../../../src/signal/codes.ts";
import { Detector, type LinkConfig } from "./detector.ts";
import {
  berOf,
  betterHypothesis,
  type Diagnosis,
  type Hypothesis,
  otherCodes,
  otherConstellations,
  swapChange,
  swappedIq,
  TEST_BLOCKS,
} from "./hypotheses.ts";

/** Below this BER the framing is taken to be right, and only constellation and pilots are tested. */
const SUSPECT_BER = 1e-3;
const PILOT_COUNTS = [1, 2, 3, 4, 8, 16];
const LENGTHS = [8, 10, 16, 20, 30, 32, 50, 64, 100, 128, 256];
/** This many starts, those that correlate best with the pilots, are tested in full. */
const STARTS = 4;
const START_FRAMES = 8;
const MAX_START = 4096;
/** The number of frequency offsets tested on each side of zero, up to one cycle per frame. */
const OFFSETS = 64;

export interface Framing extends LinkConfig {
  readonly pilotBlocks: number;
  readonly dataBlocks: number;
}

class Framer {
  readonly detector: Detector;
  readonly frameSize: number;
  readonly #pilotSize: number;
  readonly #pilots: FloatPilots;

  constructor(framing: Framing) {
    this.detector = new Detector(framing);
    this.#pilots = new FloatPilots(framing.code, framing.rx, framing.pilotBlocks);
    this.#pilotSize = framing.pilotBlocks * this.detector.model.blockSize;
    this.frameSize = this.#pilotSize + framing.dataBlocks * this.detector.model.blockSize;
  }

  /** The first data blocks, each with its frame's H. */
  hypothesis(change: string, values: Float64Array): Hypothesis {
    const { channelSize, blockSize } = this.detector.model;
    const [h, y] = [channelSize, blockSize].map((size) => new Float64Array(TEST_BLOCKS * size));
    const estimate = new Float64Array(channelSize);
    let count = 0;
    for (let start = 0; start < values.length && count < TEST_BLOCKS; start += this.frameSize) {
      const frame = values.subarray(start, start + this.frameSize);
      this.#pilots.estimate(frame, estimate);
      for (
        let at = this.#pilotSize;
        at + blockSize <= frame.length && count < TEST_BLOCKS;
        at += blockSize
      ) {
        h.set(estimate, count * channelSize);
        y.set(frame.subarray(at, at + blockSize), count++ * blockSize);
      }
    }
    const blocks = { h: h.subarray(0, count * channelSize), y: y.subarray(0, count * blockSize) };
    return { change, detector: this.detector, blocks };
  }

  /** The share of the energy at the pilots' places that pilots explain. */
  pilotCorrelation(values: Float64Array): number {
    const { code, pilotBlocks = 0 } = this.detector.link;
    const h = new Float64Array(this.detector.model.channelSize);
    const end = Math.min(values.length - this.#pilotSize, (START_FRAMES - 1) * this.frameSize);
    let [explained, all] = [0, Number.MIN_VALUE];
    for (let start = 0; start <= end; start += this.frameSize) {
      const own = values.subarray(start, start + this.#pilotSize);
      this.#pilots.estimate(own, h);
      explained += code.symbols * pilotBlocks * this.detector.model.sigma(h, 0);
      all += energyAt(own);
    }
    return explained / all;
  }
}

function* otherStarts(
  framer: Framer,
  values: Float64Array,
  skipped: number,
): Generator<Hypothesis> {
  const step = 2 * framer.detector.link.rx;
  const last = Math.min(framer.frameSize / step - 1, MAX_START);
  const starts = Array.from({ length: last }, (_, at) => ({
    start: at + 1,
    share: framer.pilotCorrelation(values.subarray((at + 1) * step)),
  }));
  for (const { start } of starts.sort((a, b) => b.share - a.share).slice(0, STARTS))
    yield framer.hypothesis(
      `from another start: --skip ${skipped + start}`,
      values.subarray(start * step),
    );
}

function withoutMean(values: Float64Array, rx: number): Float64Array {
  const means = new Float64Array(2 * rx);
  values.forEach((value, at) => {
    means[at % means.length] += (value * means.length) / values.length;
  });
  return values.map((value, at) => value - means[at % means.length]);
}

function* otherFrequencies(framer: Framer, values: Float64Array): Generator<Hypothesis> {
  const { rx } = framer.detector.link;
  const { blockSize } = framer.detector.model;
  const used = values.subarray(0, 2 * TEST_BLOCKS * blockSize);
  const slots = Math.min(framer.frameSize, TEST_BLOCKS * blockSize) / (2 * rx);
  const derotated = new Float64Array(used.length);
  for (let step = -OFFSETS; step <= OFFSETS; step++) {
    const offset = step / (OFFSETS * slots);
    for (let at = 0; at < used.length; at += 2) {
      const phase = 2 * Math.PI * offset * Math.floor(at / (2 * rx));
      const [cos, sin] = [Math.cos(phase), Math.sin(phase)];
      derotated[at] = used[at] * cos + used[at + 1] * sin;
      derotated[at + 1] = used[at + 1] * cos - used[at] * sin;
    }
    const size = Number(offset.toPrecision(2));
    yield framer.hypothesis(
      `without a frequency offset of about ${size} cycles a sample`,
      derotated,
    );
  }
}

/** The readings that may fit as well as the given one. */
export function* frameAlternatives(
  framing: Framing,
  values: Float64Array,
  isSwapped?: boolean,
): Generator<Hypothesis> {
  yield new Framer(framing).hypothesis(swapChange(isSwapped), swappedIq(values));
  for (const [change, code] of otherCodes(framing))
    yield new Framer({ ...framing, code }).hypothesis(change, values);
}

/** `values` are the recording's first, after `skipped` samples that the user left out. */
export function diagnoseFrames(
  framing: Framing,
  values: Float64Array,
  skipped: number,
  isSwapped?: boolean,
): Diagnosis | undefined {
  const framer = new Framer(framing);
  const given = framer.hypothesis("", values);
  const reframed = (change: string, changes: Partial<Framing>): Hypothesis =>
    new Framer({ ...framing, ...changes }).hypothesis(change, values);
  function* hypotheses(): Generator<Hypothesis> {
    yield* otherConstellations(given);
    const frameBlocks = framing.pilotBlocks + framing.dataBlocks;
    for (const pilotBlocks of PILOT_COUNTS.filter((count) => count < frameBlocks)) {
      const dataBlocks = frameBlocks - pilotBlocks;
      const change = `with --pilots ${pilotBlocks} --data-blocks ${dataBlocks}`;
      yield reframed(change, { pilotBlocks, dataBlocks });
    }
    if (!(berOf(given) > SUSPECT_BER)) return;
    for (let rx = 1; rx <= MAX_ANTENNAS; rx++) yield reframed(`with --rx ${rx}`, { rx });
    yield* frameAlternatives(framing, values, isSwapped);
    for (const pilotBlocks of PILOT_COUNTS)
      yield reframed(`with --pilots ${pilotBlocks}`, { pilotBlocks });
    for (const dataBlocks of LENGTHS)
      yield reframed(`with --data-blocks ${dataBlocks}`, { dataBlocks });
    yield* otherStarts(framer, values, skipped);
    yield framer.hypothesis("without its DC offset", withoutMean(values, framing.rx));
    yield* otherFrequencies(framer, values);
  }
  return betterHypothesis(given, hypotheses());
}
