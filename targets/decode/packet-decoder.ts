// From the bits or LLRs that the shipped decoder gives for a packet's frames, to the finished packet.

import type { Packet } from "../../sim/front-end/receiver.ts";
import { LLR_Q } from "../../src/api/formats.ts";
import { createUnrolledViterbiDecoder } from "../../src/codegen/index.ts";
import {
  codewordBits,
  frameBits,
  frameCount,
  type Header,
  MAX_PACKET_BYTES,
  packetSlots,
  trainingSlots,
} from "../../src/packet/format.ts";
import { PayloadDecoder } from "../../src/packet/payload.ts";
import type { Code } from "../../src/signal/codes.ts";
import type { Calls } from "../xs/device/calls.ts";
import { addLlrs, ChaseCombiner, limited } from "./chase-combiner.ts";
import type { ReceivedPacket } from "./packet-log.ts";

/** Noise makes no LLR this large wrong. A burst does, and must not outvote the bits around it. */
const LLR_LIMIT = 32 << LLR_Q;

export class PacketDecoder {
  readonly #code: Code;
  readonly #skipped: number;
  readonly #wants: (header: Header) => boolean;
  readonly #payload = new PayloadDecoder(MAX_PACKET_BYTES, createUnrolledViterbiDecoder());
  readonly #combiner = new ChaseCombiner();
  /** The packets whose frames are on their way through the decoder, and the bits of those frames. */
  readonly #queue: { readonly packet: Packet; bits: number }[] = [];
  /** The codeword of the first of them, and the bits that have come. */
  #llrs = new Int16Array(0);
  #received = 0;

  /** Only the copies of a packet that the file `wants` are combined. */
  constructor(code: Code, skipped: number, wants: (header: Header) => boolean) {
    this.#code = code;
    this.#skipped = skipped;
    this.#wants = wants;
  }

  expect(packet: Packet, frames: number): void {
    const bits = frames * frameBits(packet.header, this.#code);
    const last = this.#queue.at(-1);
    if (last?.packet === packet) last.bits += bits;
    else this.#queue.push({ packet, bits });
  }

  /** Takes calls of `callBits` bits or LLRs each, and gives the packets that they end. */
  *add({ count, out }: Calls, callBits: number): Generator<ReceivedPacket> {
    for (let call = 0; call < count; call++) {
      while (this.#received === this.#queue[0].bits) yield this.#finish();
      const { header } = this.#queue[0].packet;
      if (this.#received === 0) this.#startCodeword(header);
      if (out instanceof Int16Array) this.#addLlrs(out, call * callBits, callBits);
      else this.#addBits(out, call * (out.length / count), callBits);
      this.#received += callBits;
    }
    const { packet, bits } = this.#queue[0];
    const all = frameCount(packet.header, this.#code) * frameBits(packet.header, this.#code);
    if (bits === all && this.#received === all) yield this.#finish();
  }

  /** At the recording's end. */
  *close(): Generator<ReceivedPacket> {
    while (this.#queue.length > 0) yield this.#finish();
  }

  #startCodeword(header: Header): void {
    const length = codewordBits(header);
    this.#llrs = length === this.#llrs.length ? this.#llrs.fill(0) : new Int16Array(length);
  }

  /** Version 2 fills its last frame with the codeword's start. */
  #addLlrs(out: Int16Array, from: number, count: number): void {
    const llrs = this.#llrs;
    for (let at = 0, to = this.#received % llrs.length; at < count; at++) {
      llrs[to] = addLlrs(llrs[to], limited(out[from + at], LLR_LIMIT));
      if (++to === llrs.length) to = 0;
    }
  }

  /** Version 1 fills it with zeros. */
  #addBits(out: Uint8Array, from: number, count: number): void {
    const [llrs, to] = [this.#llrs, this.#received];
    for (let at = 0; at < count && to + at < llrs.length; at++)
      llrs[to + at] = 1 - 2 * ((out[from + (at >> 3)] >> (7 - (at & 7))) & 1);
  }

  /** The bits of the frames before a slip. Those after it are sure of themselves, and wrong. */
  #soundBits({ header, position, duration, slip = Number.POSITIVE_INFINITY }: Packet): number {
    const code = this.#code;
    const slot = ((slip - position) / duration) * packetSlots(header, code);
    const frameSlots = (header.pilotBlocks + header.dataBlocks) * code.slots;
    const frames = Math.floor((slot - trainingSlots(code, header.version)) / frameSlots);
    return Math.max(frames, 0) * frameBits(header, code);
  }

  #finish(): ReceivedPacket {
    const [{ packet }] = this.#queue.splice(0, 1);
    const { header, isCut, position, duration, snrDb, offset, ppm, isInverted } = packet;
    const received = this.#received;
    if (received === 0) this.#startCodeword(header);
    const llrs = this.#llrs;
    this.#received = 0;
    // Alone first, so that a ruined copy cannot spoil a good one.
    let [isWhole, copies] = [this.#payload.decode(header, llrs), 1];
    if (header.version > 1 && this.#wants(header)) {
      const sum = !isWhole && this.#combiner.add(header, llrs.fill(0, this.#soundBits(packet)));
      if (sum && sum.copies > 1)
        [isWhole, copies] = [this.#payload.decode(header, sum.llrs), sum.copies];
      if (isWhole) this.#combiner.release(header);
    }
    // The interleaver spreads each byte over the whole packet.
    const recorded = header.fec === "none" ? Math.min(received >> 3, header.length) : 0;
    const hasAll = isWhole || copies > 1 || received >= llrs.length;
    const evm = received > 0 ? packet.evm : Number.NaN;
    const failure = isCut ? "cut" : "bad";
    return {
      header,
      bytes: this.#payload.bytes.slice(0, hasAll ? header.length : recorded),
      crc: isWhole ? "ok" : failure,
      position: position + this.#skipped,
      ...{ duration, snrDb, offset, ppm, evm, inverted: isInverted, copies },
    };
  }
}
