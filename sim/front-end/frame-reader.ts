// Reads a packet's frames off the downconverter. Its decisions serve only to follow the sample clock: the
// shipped receiver decodes the frames.

import type { Constellation } from "../../src/signal/constellations.ts";
import { pilotSign } from "../../src/signal/pilots.ts";
import { createSlicer, power, type Slicer } from "../channel/float-decisions.ts";
import { FloatModel, FloatPilots } from "../channel/float-model.ts";
import type { ChannelSmoother } from "./channel-smoother.ts";
import type { Downconverter, SyncState } from "./downconverter.ts";
import { Scratch } from "./scratch.ts";
import { repeated } from "./slots.ts";
import { type ClockTracker, estimateTiming, gardnerTiming } from "./tracking.ts";
import type { PacketLink } from "./waveform.ts";

/** The clock is corrected after about this many slots. */
const PIECE_SLOTS = 128;

/** Decisions are trusted while their mean squared error is under this. Random ones give twice as much. */
function trustedError({ points }: Constellation): number {
  let least = Number.POSITIVE_INFINITY;
  for (let at = 2; at < points.length; at += 2)
    least = Math.min(least, power(points[at] - points[0], points[at + 1] - points[1]));
  return least / 12;
}

export interface FrameFit {
  /** The sum of |z − x|², and what the decisions leave unexplained in one slot at one antenna. */
  readonly error: number;
  readonly noise: number;
}

export class FrameReader {
  readonly model: FloatModel;
  readonly #link: PacketLink;
  readonly #downconverter: Downconverter;
  readonly #pilots: FloatPilots;
  readonly #slice: Slicer;
  /** Gives G(x), as the link of N antennas whose H is the identity. */
  readonly #sender: FloatModel;
  readonly #pieceBlocks: number;
  readonly #trustedError: number;
  /** For one piece: H and the identity for each block, the symbols, and what they send and would give. */
  readonly #h: Float64Array;
  readonly #identity: Float64Array;
  readonly #x: Float64Array;
  readonly #sent: Float64Array;
  readonly #expected: Float64Array;
  readonly #smoothed = new Scratch();

  constructor(link: PacketLink, rx: number, downconverter: Downconverter) {
    const { code, constellation, pilotBlocks, dataBlocks } = link;
    this.model = new FloatModel(code, rx);
    this.#link = link;
    this.#downconverter = downconverter;
    this.#pilots = new FloatPilots(code, rx, pilotBlocks);
    this.#trustedError = trustedError(constellation);
    this.#slice = createSlicer(constellation);
    this.#sender = new FloatModel(code, code.tx);
    this.#pieceBlocks = pilotBlocks + Math.min(Math.ceil(PIECE_SLOTS / code.slots), dataBlocks);
    const { channelSize, axes, blockSize } = this.model;
    const sizes = [channelSize, axes, this.#sender.blockSize, blockSize];
    [this.#h, this.#x, this.#sent, this.#expected] = sizes.map(
      (size) => new Float64Array(this.#pieceBlocks * size),
    );
    const identity = new Float64Array(this.#sender.channelSize).map((_, at) =>
      Number(at % (2 * code.tx + 2) === 0),
    );
    this.#identity = repeated(identity, this.#pieceBlocks);
  }

  /** Writes the frame that starts at this slot, and corrects the clock. `n0` is the training's. */
  read(
    sync: SyncState,
    clock: ClockTracker,
    first: number,
    n0: number,
    out: Float64Array,
  ): FrameFit {
    const { code, pilotBlocks, dataBlocks } = this.#link;
    const { channelSize, axes, blockSize } = this.model;
    const h = this.#h;
    const frameBlocks = pilotBlocks + dataBlocks;
    let error = 0;
    let noise = 0;
    for (let start = 0; start < frameBlocks; start += this.#pieceBlocks) {
      const blocks = Math.min(this.#pieceBlocks, frameBlocks - start);
      const y = out.subarray(start * blockSize, (start + blocks) * blockSize);
      const slot = first + start * code.slots;
      const slots = blocks * code.slots;
      this.#downconverter.slots(sync, slot, slots, y);
      if (start === 0) {
        this.#pilots.estimate(y, h);
        for (let at = channelSize; at < h.length; at++) h[at] = h[at - channelSize];
      }
      const x = this.#x.subarray(0, blocks * axes);
      const known = start === 0 ? pilotBlocks * axes : 0;
      this.model.estimate(h, y, x);
      for (let at = 0; at < known; at++) x[at] = at & 1 ? 0 : pilotSign(Math.floor(at / axes));
      const own = this.#decide(x, known);
      error += own;
      const sent = this.#sent.subarray(0, blocks * this.#sender.blockSize).fill(0);
      this.#sender.transmit(this.#identity, sent, x);
      this.model.transmit(h, this.#expected.fill(0), x);
      const estimate = estimateTiming(y, this.#expected, sent, code.tx);
      noise += estimate.noise;
      if (2 * own < this.#trustedError * (x.length - known))
        clock.measure(slot + slots / 2, estimate);
      else {
        const between = this.#downconverter.slots(sync, slot + 0.5, slots, this.#expected);
        clock.measure(slot + slots / 2, gardnerTiming(y, between, y.length / slots, n0));
      }
      clock.adjust();
    }
    return { error, noise: (2 * noise) / (frameBlocks * blockSize) };
  }

  /** Gives the smoother the H of the pilot blocks at the start of `y`, which lie at this slot. */
  measureChannel(smoother: ChannelSmoother, slot: number, y: Float64Array): void {
    const { code, pilotBlocks } = this.#link;
    const h = new Float64Array(this.model.channelSize);
    this.#pilots.estimate(y, h);
    const middle = slot + (pilotBlocks * code.slots - 1) / 2;
    smoother.add(middle, h, code.gain * code.symbols * pilotBlocks);
  }

  /** The smoothed H of each data block of the frames from this slot on, and the sum of |z − x|² with it. */
  smoothed(
    smoother: ChannelSmoother,
    slot: number,
    frames: Float64Array,
  ): { h: Float64Array; error: number } {
    const { code, pilotBlocks, dataBlocks } = this.#link;
    const { channelSize, axes, blockSize } = this.model;
    const h = this.#smoothed.take(
      (frames.length / ((pilotBlocks + dataBlocks) * blockSize)) * dataBlocks * channelSize,
    );
    const z = new Float64Array(dataBlocks * axes);
    let error = 0;
    for (let at = 0, block = pilotBlocks; at < h.length; block += pilotBlocks) {
      const [own, y] = [h.subarray(at), frames.subarray(block * blockSize)];
      for (const end = block + dataBlocks; block < end; block++, at += channelSize)
        smoother.read(slot + (block + 0.5) * code.slots - 0.5, h, at);
      this.model.estimate(own, y, z);
      error += this.#decide(z, 0);
    }
    return { h, error };
  }

  /** Moves each estimate to its nearest point, and returns the sum of the squared moves. */
  #decide(z: Float64Array, from: number): number {
    const { points } = this.#link.constellation;
    let error = 0;
    for (let at = from; at < z.length; at += 2) {
      const label = this.#slice(z[at], z[at + 1]);
      error += power(z[at] - points[2 * label], z[at + 1] - points[2 * label + 1]);
      z[at] = points[2 * label];
      z[at + 1] = points[2 * label + 1];
    }
    return error;
  }
}
