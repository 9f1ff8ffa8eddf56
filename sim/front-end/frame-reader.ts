// Reads a packet's frames off the downconverter. Its decisions serve only to follow the sample clock: the
// shipped receiver decodes the frames.

import { pilotSign } from "../../src/signal/pilots.ts";
import { createSlicer, power, type Slicer } from "../channel/float-decisions.ts";
import { FloatModel, FloatPilots } from "../channel/float-model.ts";
import type { Downconverter, SyncState } from "./downconverter.ts";
import { repeated } from "./slots.ts";
import { type ClockTracker, estimateTiming } from "./tracking.ts";
import type { PacketLink } from "./waveform.ts";

/** The clock is corrected after about this many slots. */
const PIECE_SLOTS = 128;

export interface FrameFit {
  /** The sum of |z − x|², and what the decisions leave unexplained in one value. */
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
  /** For one piece: H and the identity for each block, the symbols, and what they send and would give. */
  readonly #h: Float64Array;
  readonly #identity: Float64Array;
  readonly #x: Float64Array;
  readonly #sent: Float64Array;
  readonly #expected: Float64Array;

  constructor(link: PacketLink, rx: number, downconverter: Downconverter) {
    const { code, constellation, pilotBlocks, dataBlocks } = link;
    this.model = new FloatModel(code, rx);
    this.#link = link;
    this.#downconverter = downconverter;
    this.#pilots = new FloatPilots(code, rx, pilotBlocks);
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

  /** Writes the frame that starts at this slot. */
  read(sync: SyncState, clock: ClockTracker, first: number, out: Float64Array): FrameFit {
    const { code, pilotBlocks, dataBlocks } = this.#link;
    const { channelSize, axes, blockSize } = this.model;
    const h = this.#h;
    const frameBlocks = pilotBlocks + dataBlocks;
    let error = 0;
    let noise = 0;
    for (let start = 0; start < frameBlocks; start += this.#pieceBlocks) {
      const blocks = Math.min(this.#pieceBlocks, frameBlocks - start);
      const y = out.subarray(start * blockSize, (start + blocks) * blockSize);
      this.#downconverter.slots(sync, first + start * code.slots, blocks * code.slots, y);
      if (start === 0) {
        this.#pilots.estimate(y, h);
        for (let filled = channelSize; filled < h.length; filled *= 2)
          h.copyWithin(filled, 0, filled);
      }
      const x = this.#x.subarray(0, blocks * axes);
      const known = start === 0 ? pilotBlocks * axes : 0;
      this.model.estimate(h, y, x);
      for (let at = 0; at < known; at++) x[at] = at & 1 ? 0 : pilotSign(Math.floor(at / axes));
      error += this.#decide(x, known);
      const sent = this.#sent.subarray(0, blocks * this.#sender.blockSize).fill(0);
      this.#sender.transmit(this.#identity, sent, x);
      this.model.transmit(h, this.#expected.fill(0), x);
      const estimate = estimateTiming(y, this.#expected, sent, code.tx);
      clock.measure(first + (start + blocks / 2) * code.slots, estimate);
      noise += estimate.noise;
    }
    return { error, noise: noise / (frameBlocks * blockSize) };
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
