import { SYMBOL_Q } from "../../src/api/formats.ts";
import type { Encoder } from "../../src/api/interface.ts";
import { createUnrolledEncoder } from "../../src/codegen/index.ts";
import { frameCount, GAP_SLOTS, type Header } from "../../src/packet/format.ts";
import { encodePayload } from "../../src/packet/payload.ts";
import { readBits } from "../../src/signal/bits.ts";
import { PulseShaper } from "./pulse.ts";
import { type PacketLink, safeAmplitude, trainingOf } from "./waveform.ts";

/** Turns a frame's packed bits, in place, from the user's labels into the encoder's. */
export type Relabel = (bits: Uint8Array) => void;

/** Turns payloads into one stream of samples. Its frames come from the shipped encoder. */
export class Transmitter {
  readonly #link: PacketLink;
  readonly #encoder: Encoder;
  readonly #shaper: PulseShaper;
  readonly #relabel: Relabel | undefined;

  /** No sample is larger than `peak`. */
  constructor(link: PacketLink, peak = 1, relabel?: Relabel) {
    const { code, constellation, pilotBlocks, dataBlocks, sps } = link;
    const { modulation, labels } = constellation;
    this.#link = link;
    this.#relabel = relabel;
    this.#encoder = createUnrolledEncoder({
      code: code.name,
      modulation,
      labels,
      maxBlocks: Math.max(pilotBlocks, dataBlocks),
    });
    this.#shaper = new PulseShaper(sps, code.tx, peak * safeAmplitude(link));
  }

  /** The packet and the gap after it, in pieces. */
  *send(
    payload: Uint8Array,
    sequence: number,
    isLast: boolean,
    fileId = 0,
  ): Generator<Float64Array> {
    const { code, constellation, pilotBlocks, dataBlocks, fec } = this.#link;
    const { modulation } = constellation;
    const header: Header = {
      version: fec ? 2 : 1,
      isLast,
      modulation,
      pilotBlocks,
      dataBlocks,
      sequence,
      length: payload.length,
      fec: fec ?? "none",
      fileId,
    };
    yield this.#shaper.shape(trainingOf(header, code));

    const encoder = this.#encoder;
    const frameBits = dataBlocks * encoder.bitsPerBlock;
    const frames = frameCount(header, code);
    const bytes = encodePayload(header, payload, frames * frameBits);
    const slots = new Float64Array((pilotBlocks + dataBlocks) * encoder.blockSize);
    encoder.encodePilots(pilotBlocks);
    const pilots = encoder.out.slice(0, pilotBlocks * encoder.blockSize);
    for (let frame = 0; frame < frames; frame++) {
      for (let at = 0; 8 * at < frameBits; at++)
        encoder.bits[at] = readBits(bytes, frame * frameBits + 8 * at, 8);
      this.#relabel?.(encoder.bits);
      encoder.encode(dataBlocks);
      slots.set(pilots);
      slots.set(encoder.out.subarray(0, dataBlocks * encoder.blockSize), pilots.length);
      for (let at = 0; at < slots.length; at++) slots[at] /= 1 << SYMBOL_Q;
      yield this.#shaper.shape(slots);
    }
    if (fec) yield this.#shaper.shape(slots.subarray(0, pilots.length));
    yield this.#shaper.shape(new Float64Array(2 * code.tx * GAP_SLOTS));
  }
}
