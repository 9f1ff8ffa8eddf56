// From the frames that the float front end gives to their payloads, with no 16-bit decoder between.

import { createUnrolledViterbiDecoder } from "../../src/codegen/index.ts";
import { clamp, INT16_MAX } from "../../src/fixed/primitives.ts";
import { codewordBits, MAX_PACKET_BYTES } from "../../src/packet/format.ts";
import { PayloadDecoder } from "../../src/packet/payload.ts";
import { floatLlrs } from "../channel/float-decisions.ts";
import { FloatModel, FloatPilots } from "../channel/float-model.ts";
import type { Packet, PacketRun } from "./receiver.ts";
import { repeated } from "./slots.ts";
import type { PacketLink } from "./waveform.ts";

/** The payload's decoder takes 16 bits. This leaves steps of 1/256, and a limit of 128. */
const LLR_SCALE = 256;

export class FloatPayloadDecoder {
  readonly #link: PacketLink;
  readonly #model: FloatModel;
  readonly #pilots: FloatPilots;
  readonly #payload = new PayloadDecoder(MAX_PACKET_BYTES, createUnrolledViterbiDecoder());

  constructor(link: PacketLink, rx: number) {
    this.#link = link;
    this.#model = new FloatModel(link.code, rx);
    this.#pilots = new FloatPilots(link.code, rx, link.pilotBlocks);
  }

  /** Each packet's payload, as well as it could be decoded. */
  async *payloads(
    runs: AsyncIterable<PacketRun>,
  ): AsyncGenerator<{ sequence: number; bytes: Uint8Array }> {
    const received = new Map<Packet, Float64Array[]>();
    for await (const run of runs)
      received.set(run.packet, [...(received.get(run.packet) ?? []), ...this.#llrsOf(run)]);
    for (const [{ header }, frames] of received) {
      const sums = new Float64Array(codewordBits(header));
      let at = 0;
      // Version 1 pads its last frame, where version 2 repeats the codeword.
      for (const llrs of frames)
        for (const llr of llrs)
          if (at < sums.length || header.version > 1) sums[at++ % sums.length] += llr;
      const words = new Int16Array(
        sums.map((llr) => clamp(Math.floor(llr * LLR_SCALE), -INT16_MAX, INT16_MAX)),
      );
      this.#payload.decode(header, words);
      yield { sequence: header.sequence, bytes: this.#payload.bytes.slice(0, header.length) };
    }
  }

  /** For each frame. Version 1 has no smoothed channel, and takes that of the frame's own pilots. */
  *#llrsOf({ frames, channel }: PacketRun): Generator<Float64Array> {
    const { constellation, pilotBlocks, dataBlocks } = this.#link;
    const { channelSize, blockSize, axes } = this.#model;
    const size = (pilotBlocks + dataBlocks) * blockSize;
    for (let frame = 0; frame * size < frames.length; frame++) {
      const y = frames.subarray(frame * size, (frame + 1) * size);
      const own = new Float64Array(channelSize);
      if (!channel) this.#pilots.estimate(y, own);
      const h = channel?.h.subarray(frame * dataBlocks * channelSize) ?? repeated(own, dataBlocks);
      const z = new Float64Array(dataBlocks * axes);
      this.#model.estimate(h, y.subarray(pilotBlocks * blockSize), z);
      // It has no code either, so only its signs count.
      yield floatLlrs(constellation, this.#model, h, z, channel?.noise ?? 1);
    }
  }
}
