// From a candidate preamble to a header, and to a carrier and a clock that are ready for the frames.

import { clamp } from "../../src/fixed/primitives.ts";
import {
  HEADER_FRAME_BLOCKS,
  type Header,
  headerBlocks,
  PERIOD,
  PREAMBLE_SLOTS,
  trainingSlots,
} from "../../src/packet/format.ts";
import type { Code } from "../../src/signal/codes.ts";
import { energyAt, FloatModel } from "../channel/float-model.ts";
import { ChannelSmoother } from "./channel-smoother.ts";
import type { Downconverter, SyncState } from "./downconverter.ts";
import { addProduct, channelOf, repeated, slotsOf } from "./slots.ts";
import {
  ClockTracker,
  estimateTiming,
  LEAST_NOISE,
  refineDc,
  refineFrequency,
} from "./tracking.ts";
import { pilotSymbols, preambleOf, readHeader, trainingOf } from "./waveform.ts";

/** The coded bits of one copy of a version 1 header. */
const FIRST_COPY = 172;
/** The clock is measured in about this many slots at a time. */
const TIMING_SLOTS = 192;

/** Slots that are known, on the transmit antennas, and what the matched filter gave for them. */
export interface Training {
  readonly sent: Float64Array;
  readonly y: Float64Array;
}

export interface TrainingFit extends Training {
  /** Holds the training's measurements of H. */
  readonly smoother: ChannelSmoother;
  /** What the smoothed H makes of `sent`. */
  readonly expected: Float64Array;
  /** N0, and the signal's power over it, in a slot at one antenna. */
  readonly noise: number;
  readonly snr: number;
}

export class Synchronizer {
  readonly #code: Code;
  readonly #rx: number;
  readonly #downconverter: Downconverter;
  readonly #model: FloatModel;
  readonly #preamble: Float64Array;
  readonly #pilot: Float64Array;

  constructor(code: Code, downconverter: Downconverter) {
    this.#code = code;
    this.#rx = downconverter.buffer.width / 2;
    this.#downconverter = downconverter;
    this.#model = new FloatModel(code, this.#rx);
    this.#preamble = preambleOf(code);
    this.#pilot = slotsOf(code, pilotSymbols(code, 1));
  }

  /** Refines `sync` on the preamble, and gives the fit that was left for the last step. */
  lock(sync: SyncState): TrainingFit {
    const step = (): TrainingFit => {
      const fit = this.#fit(this.#preamble, this.#downconverter.slots(sync, 0, PREAMBLE_SLOTS));
      const { timingError } = estimateTiming(fit.y, fit.expected, fit.sent, this.#code.tx);
      this.#refineCarrier(sync, fit);
      sync.origin -= clamp(timingError, -0.5, 0.5) * sync.step;
      return fit;
    };
    step();
    return step();
  }

  /** The header of either version, with all slots up to its end. */
  header(sync: SyncState): { header: Header; y: Float64Array } | undefined {
    const slots = Math.max(trainingSlots(this.#code, 1), trainingSlots(this.#code, 2));
    const y = this.#downconverter.slots(sync, 0, slots);
    const header = this.#headerWithPilots(y) ?? this.#plainHeader(y);
    return header && { header, y };
  }

  /** Refines `sync` on the preamble and the header, as far as they were recorded, and starts the clock. */
  synchronize(
    sync: SyncState,
    header: Header,
    y: Float64Array,
  ): { clock: ClockTracker; training: TrainingFit } {
    const code = this.#code;
    const recorded = (this.#downconverter.buffer.length - sync.origin) / sync.step - PREAMBLE_SLOTS;
    const slots = PREAMBLE_SLOTS + code.slots * Math.max(0, Math.floor(recorded / code.slots));
    const sent = trainingOf(header, code).subarray(0, 2 * code.tx * slots);
    const rough = this.#fit(sent, y);
    this.#refineCarrier(sync, rough);
    this.#measureClock(sync, rough);
    const length = sent.length / (2 * code.tx);
    const training = this.#fit(sent, this.#downconverter.slots(sync, 0, length));
    refineDc(sync, training.y, training.expected, 2 * this.#rx);
    return { clock: this.#measureClock(sync, training), training };
  }

  /** The first slot and the end of each piece of about `size` slots. A piece has whole periods or whole blocks. */
  *#pieces(sent: Float64Array, size: number): Generator<[number, number]> {
    const { tx, slots } = this.#code;
    const length = sent.length / (2 * tx);
    for (let first = 0, end = 0; first < length; first = end) {
      const next = first + slots * Math.ceil(size / slots);
      end = first < PREAMBLE_SLOTS ? Math.min(first + size, PREAMBLE_SLOTS) : next;
      yield [first, Math.min(end, length)];
    }
  }

  /** `received` may go on past the slots that were sent. */
  #fit(sent: Float64Array, received: Float64Array): TrainingFit {
    const { tx } = this.#code;
    const rx = this.#rx;
    const y = received.subarray(0, (sent.length / tx) * rx);
    const smoother = new ChannelSmoother();
    const pieces = [...this.#pieces(sent, PERIOD)];
    const total = energyAt(y);
    let unexplained = total;
    for (const [first, end] of pieces) {
      const h = channelOf(sent, y, tx, rx, first, end);
      const energy = energyAt(sent, 2 * tx * first, 2 * tx * (end - first)) / tx;
      smoother.add((first + end - 1) / 2, h, energy);
      unexplained -= energy * energyAt(h);
    }
    // Each piece's fit takes the noise of N slots for signal.
    const freedom = y.length / 2 - pieces.length * tx * rx;
    const noise = Math.max(unexplained, LEAST_NOISE * total) / freedom;
    smoother.smooth(noise);
    const expected = new Float64Array(y.length);
    const h = new Float64Array(this.#model.channelSize);
    for (const [first, end] of pieces) {
      smoother.read((first + end - 1) / 2, h);
      addProduct(sent, h, tx, rx, expected, first, end);
    }
    return { sent, y, smoother, expected, noise, snr: total / (y.length / 2) / noise - 1 };
  }

  #refineCarrier(sync: SyncState, { sent, y, expected }: TrainingFit): void {
    const { tx } = this.#code;
    const rx = this.#rx;
    refineDc(sync, y, expected, 2 * rx);
    // The smoothed H would follow the rotation that is to be measured.
    const still = new Float64Array(y.length);
    addProduct(sent, channelOf(sent, y, tx, rx), tx, rx, still);
    refineFrequency(sync, y, still, 2 * rx);
  }

  #measureClock(sync: SyncState, { sent, y, expected }: TrainingFit): ClockTracker {
    const { tx } = this.#code;
    const clock = new ClockTracker(sync, this.#downconverter.sps);
    for (const [first, end] of this.#pieces(sent, TIMING_SLOTS)) {
      const [from, to] = [first, end].map((slot) => 2 * this.#rx * slot);
      const own = sent.subarray(2 * tx * first, 2 * tx * end);
      const estimate = estimateTiming(y.subarray(from, to), expected.subarray(from, to), own, tx);
      clock.measure((first + end - 1) / 2, estimate);
    }
    clock.adjust();
    return clock;
  }

  /** Version 2. */
  #headerWithPilots(y: Float64Array): Header | undefined {
    const { smoother, noise } = this.#fit(this.#preamble, y);
    const { tx, slots } = this.#code;
    const { channelSize, blockSize, axes } = this.#model;
    const frame = HEADER_FRAME_BLOCKS + 1;
    const blocks = (headerBlocks(this.#code, 2) / HEADER_FRAME_BLOCKS) * frame;
    const own = y.subarray(2 * this.#rx * PREAMBLE_SLOTS);
    const middleOf = (block: number): number => PREAMBLE_SLOTS + (block + 0.5) * slots - 0.5;
    for (let block = 0; block < blocks; block += frame) {
      const h = channelOf(this.#pilot, own.subarray(block * blockSize), tx, this.#rx);
      smoother.add(middleOf(block), h, energyAt(this.#pilot) / tx);
    }
    smoother.smooth(noise);
    const h = new Float64Array(blocks * channelSize);
    for (let block = 0; block < blocks; block++)
      smoother.read(middleOf(block), h, block * channelSize);
    const z = new Float64Array(blocks * axes);
    this.#model.estimate(h, own, z);
    let length = 0;
    for (let block = 0; block < blocks; block++) {
      const sigma = this.#model.sigma(h, block);
      for (let axis = 0; axis < axes && block % frame > 0; axis++)
        z[length++] = sigma * z[block * axes + axis];
    }
    return readHeader(z.subarray(0, length), 2);
  }

  /** Version 1 has only the preamble's H. If the channel moves, the first copy is nearest to it. */
  #plainHeader(y: Float64Array): Header | undefined {
    const blocks = headerBlocks(this.#code, 1);
    const h = repeated(channelOf(this.#preamble, y, this.#code.tx, this.#rx), blocks);
    const z = new Float64Array(blocks * this.#model.axes);
    this.#model.estimate(h, y.subarray(2 * this.#rx * PREAMBLE_SLOTS), z);
    return readHeader(z) ?? readHeader(z.subarray(0, FIRST_COPY));
  }
}
