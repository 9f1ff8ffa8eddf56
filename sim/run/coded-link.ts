// One batch with the packets' convolutional code and interleaver, but without their preamble and
// header. The shipped decoder's LLRs go to the shipped Viterbi decoder, and float LLRs to a float one.

import type { Decoder } from "../../src/api/interface.ts";
import { createUnrolledDecoder, createUnrolledViterbiDecoder } from "../../src/codegen/index.ts";
import { interleavedLength } from "../../src/packet/format.ts";
import { interleavedCodeword, interleaverStride } from "../../src/packet/payload.ts";
import type { Adc } from "../channel/adc.ts";
import { noiseVarianceAt } from "../channel/fading.ts";
import { floatLlrs } from "../channel/float-decisions.ts";
import { floatViterbi } from "../channel/float-viterbi.ts";
import { addPacket, type Counters, withoutBits } from "./counters.ts";
import { type Batch, batchBlocks, randomFor } from "./link.ts";
import { configOf, type Scenario } from "./scenario.ts";
import { Transmission } from "./transmission.ts";

const codewordSize = ({ packetBytes = 0, fec }: Scenario): number =>
  interleavedLength(packetBytes, fec === "3/4");

/** A codeword fills whole frames. */
export function codewordBlocks(scenario: Scenario): number {
  const frameBits = configOf(scenario).layout.outputSize * scenario.blocksPerChannel;
  return Math.ceil(codewordSize(scenario) / frameBits) * scenario.blocksPerChannel;
}

export class CodedLink {
  readonly #scenario: Scenario;
  readonly #blocks: number;
  readonly #transmission: Transmission;
  readonly #soft: Decoder<"llr">;
  readonly #viterbi = createUnrolledViterbiDecoder();

  constructor(scenario: Scenario) {
    this.#scenario = scenario;
    this.#blocks = codewordBlocks(scenario);
    this.#transmission = new Transmission(
      scenario,
      batchBlocks(scenario, this.#blocks),
      this.#blocks,
    );
    const { options, fixed } = this.#transmission.decoders;
    this.#soft = createUnrolledDecoder({ ...options, output: "llr", maxBlocks: fixed.maxBlocks });
  }

  run(batch: Batch): Counters {
    const { packetBytes = 0, fec } = this.#scenario;
    const { decoders, model, labels, x, hEstimate } = this.#transmission;
    const { constellation, layout } = decoders.config;
    const [random, size, isPunctured] = [
      randomFor(batch),
      codewordSize(this.#scenario),
      fec === "3/4",
    ];
    const [stride, room] = [interleaverStride(size), this.#blocks * layout.outputSize];
    const payloads = Array.from({ length: Math.ceil(batch.blocks / this.#blocks) }, () =>
      random.bytes(packetBytes),
    );
    const blocks = payloads.length * this.#blocks;
    const adcs = this.#transmission.send(blocks, batch.snrDb, random, (words, count) => {
      // Random bits fill each codeword's last frame.
      random.fillWords(words, count);
      payloads.forEach((payload, at) => {
        interleavedCodeword(payload, isPunctured).forEach((value, place) => {
          const bit = at * room + place;
          const [symbol, shift] = [
            Math.floor(bit / constellation.bits),
            31 - (bit % constellation.bits),
          ];
          words[symbol] = (words[symbol] & ~(1 << shift)) | (value << shift);
        });
      });
    });
    const erasures = decoders.fixed.decode(blocks);
    const counters = withoutBits(decoders.countErrors(labels, x, blocks, this.#blocks));
    const noiseVariance = noiseVarianceAt(batch.snrDb);
    const fixedLlrs = this.#fixedLlrs(blocks, noiseVariance, adcs);
    const llrs = floatLlrs(
      constellation,
      model,
      hEstimate,
      x.subarray(0, blocks * model.axes),
      noiseVariance,
    );
    payloads.forEach((payload, at) => {
      const fixed = new Uint8Array(packetBytes);
      this.#viterbi.decode(
        fixedLlrs.subarray(at * room),
        size,
        stride,
        isPunctured,
        fixed,
        packetBytes,
      );
      const float = floatViterbi(
        (bit) => llrs[at * room + ((bit * stride) % size)],
        packetBytes,
        isPunctured,
      );
      addPacket(counters, payload, fixed, float);
    });
    return { ...counters, clipped: adcs.reduce((sum, adc) => sum + adc.clipped, 0), erasures };
  }

  /** One call for each gain. Its N0 is the thermal noise and that of the ADC's rounding. */
  #fixedLlrs(blocks: number, noiseVariance: number, adcs: readonly Adc[]): Int16Array {
    const [soft, { h, y }] = [this.#soft, this.#transmission.decoders.fixed];
    const { channelSize, blockSize, outputSize } = soft.layout;
    const llrs = new Int16Array(blocks * outputSize);
    const count = blocks / adcs.length;
    adcs.forEach(({ gain, step }, at) => {
      soft.h.set(h.subarray(at * count * channelSize, (at + 1) * count * channelSize));
      soft.y.set(y.subarray(at * count * blockSize, (at + 1) * count * blockSize));
      soft.noiseVariance = (noiseVariance + step ** 2 / 6) * gain ** 2;
      soft.decode(count);
      llrs.set(soft.out.subarray(0, count * outputSize), at * count * outputSize);
    });
    return llrs;
  }
}
