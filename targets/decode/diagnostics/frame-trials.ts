// Other readings of the first frames of a recording.

import { energyAt, FloatPilots } from "../../../sim/channel/float-model.ts";
import { MAX_ANTENNAS } from "../../../src/signal/codes.ts";
import { Meter, type Reading } from "./meter.ts";
import {
  berOf,
  betterTrial,
  type Finding,
  otherCodes,
  otherConstellations,
  TRIAL_BLOCKS,
  type Trial,
} from "./trials.ts";

/** Frames that fit better than this are read rightly, but perhaps for their constellation or pilots. */
const SUSPECT_BER = 1e-3;
const PILOT_COUNTS = [1, 2, 3, 4, 8, 16];
const LENGTHS = [8, 10, 16, 20, 30, 32, 50, 64, 100, 128, 256];
/** The best starts by their pilots, which then get a whole trial. */
const STARTS = 4;
const START_FRAMES = 8;
const MAX_START = 4096;
/** Offsets each way, up to one turn a frame. */
const OFFSETS = 64;

export interface Framing extends Reading {
  readonly pilotBlocks: number;
  readonly dataBlocks: number;
}

class Framer {
  readonly meter: Meter;
  readonly frameSize: number;
  readonly #pilotSize: number;
  readonly #pilots: FloatPilots;

  constructor(framing: Framing) {
    this.meter = new Meter(framing);
    this.#pilots = new FloatPilots(framing.code, framing.rx, framing.pilotBlocks);
    this.#pilotSize = framing.pilotBlocks * this.meter.model.blockSize;
    this.frameSize = this.#pilotSize + framing.dataBlocks * this.meter.model.blockSize;
  }

  /** The first data blocks, each with its frame's H. */
  trial(how: string, values: Float64Array): Trial {
    const { channelSize, blockSize } = this.meter.model;
    const [h, y] = [channelSize, blockSize].map((size) => new Float64Array(TRIAL_BLOCKS * size));
    const estimate = new Float64Array(channelSize);
    let count = 0;
    for (let start = 0; start < values.length && count < TRIAL_BLOCKS; start += this.frameSize) {
      const frame = values.subarray(start, start + this.frameSize);
      this.#pilots.estimate(frame, estimate);
      for (
        let at = this.#pilotSize;
        at + blockSize <= frame.length && count < TRIAL_BLOCKS;
        at += blockSize
      ) {
        h.set(estimate, count * channelSize);
        y.set(frame.subarray(at, at + blockSize), count++ * blockSize);
      }
    }
    const blocks = { h: h.subarray(0, count * channelSize), y: y.subarray(0, count * blockSize) };
    return { how, meter: this.meter, blocks };
  }

  /** The share of the energy at the pilots' places that pilots explain. */
  pilotShare(values: Float64Array): number {
    const { code, pilotBlocks = 0 } = this.meter.reading;
    const h = new Float64Array(this.meter.model.channelSize);
    const end = Math.min(values.length - this.#pilotSize, (START_FRAMES - 1) * this.frameSize);
    let [explained, all] = [0, Number.MIN_VALUE];
    for (let start = 0; start <= end; start += this.frameSize) {
      const own = values.subarray(start, start + this.#pilotSize);
      this.#pilots.estimate(own, h);
      explained += code.symbols * pilotBlocks * this.meter.model.sigma(h, 0);
      all += energyAt(own);
    }
    return explained / all;
  }
}

function* otherStarts(framer: Framer, values: Float64Array, skipped: number): Generator<Trial> {
  const step = 2 * framer.meter.reading.rx;
  const last = Math.min(framer.frameSize / step - 1, MAX_START);
  const starts = Array.from({ length: last }, (_, at) => ({
    start: at + 1,
    share: framer.pilotShare(values.subarray((at + 1) * step)),
  }));
  for (const { start } of starts.sort((a, b) => b.share - a.share).slice(0, STARTS))
    yield framer.trial(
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

function* otherFrequencies(framer: Framer, values: Float64Array): Generator<Trial> {
  const { rx } = framer.meter.reading;
  const { blockSize } = framer.meter.model;
  const used = values.subarray(0, 2 * TRIAL_BLOCKS * blockSize);
  const slots = Math.min(framer.frameSize, TRIAL_BLOCKS * blockSize) / (2 * rx);
  const turned = new Float64Array(used.length);
  for (let step = -OFFSETS; step <= OFFSETS; step++) {
    const offset = step / (OFFSETS * slots);
    for (let at = 0; at < used.length; at += 2) {
      const phase = 2 * Math.PI * offset * Math.floor(at / (2 * rx));
      const [cos, sin] = [Math.cos(phase), Math.sin(phase)];
      turned[at] = used[at] * cos + used[at + 1] * sin;
      turned[at + 1] = used[at + 1] * cos - used[at] * sin;
    }
    const size = Number(offset.toPrecision(2));
    yield framer.trial(`without a frequency offset of about ${size} cycles a sample`, turned);
  }
}

function* frameTrials(
  framing: Framing,
  framer: Framer,
  values: Float64Array,
  skipped: number,
): Generator<Trial> {
  const changed = (how: string, changes: Partial<Framing>): Trial =>
    new Framer({ ...framing, ...changes }).trial(how, values);
  for (let rx = 1; rx <= MAX_ANTENNAS; rx++) yield changed(`with --rx ${rx}`, { rx });
  for (const [how, code] of otherCodes(framing)) yield changed(how, { code });
  for (const pilotBlocks of PILOT_COUNTS)
    yield changed(`with --pilots ${pilotBlocks}`, { pilotBlocks });
  for (const dataBlocks of LENGTHS)
    yield changed(`with --data-blocks ${dataBlocks}`, { dataBlocks });
  yield* otherStarts(framer, values, skipped);
  yield framer.trial("without its DC offset", withoutMean(values, framing.rx));
  yield* otherFrequencies(framer, values);
}

/** `values` are the recording's first, after `skipped` samples that the user left out. */
export function diagnoseFrames(
  framing: Framing,
  values: Float64Array,
  skipped: number,
): Finding | undefined {
  const framer = new Framer(framing);
  const given = framer.trial("", values);
  function* trials(): Generator<Trial> {
    yield* otherConstellations(given);
    const frameBlocks = framing.pilotBlocks + framing.dataBlocks;
    for (const pilotBlocks of PILOT_COUNTS.filter((count) => count < frameBlocks)) {
      const dataBlocks = frameBlocks - pilotBlocks;
      const how = `with --pilots ${pilotBlocks} --data-blocks ${dataBlocks}`;
      yield new Framer({ ...framing, pilotBlocks, dataBlocks }).trial(how, values);
    }
    if (berOf(given) > SUSPECT_BER) yield* frameTrials(framing, framer, values, skipped);
  }
  return betterTrial(given, trials());
}
