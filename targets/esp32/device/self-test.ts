// FNV-1a over everything that a part returns for the seeded vectors. The firmware prints it and
// the desktop recomputes it, so a change here or in the vectors needs a new log version.

import type { Decoder, Encoder, Estimator, Receiver } from "../../../src/api/interface.ts";
import { Checksum } from "./checksum.ts";
import { isVersion1, type PartSpec } from "./records.ts";
import { createRandom, fillBits, INPUT_WIDTHS } from "./vectors.ts";

/** One iteration of a four-block loop, and one block more, which may leave a last byte half full. */
export const SELF_TEST_BLOCKS = 5;
/** Also odd, and more than the blocks that share one word of bits. */
const LONG_TEST_BLOCKS = 21;

/** The `maxBlocks` of a self-test. With carriers, it covers them all and wraps around. */
export function selfTestBlocks(tested: PartSpec): number {
  if (isVersion1(tested)) return SELF_TEST_BLOCKS;
  const carriers = tested.part ? 0 : (tested.options.carriers ?? 0);
  return LONG_TEST_BLOCKS + carriers + (carriers & 1);
}

const varianceFor = (bits: number): number => 3 << (bits + (bits >> 1));

export function selfTestChecksum(decoder: Decoder): string {
  const [random, checksum] = [createRandom(1), new Checksum()];
  for (const [channelBits, sampleBits] of INPUT_WIDTHS) {
    fillBits(decoder.h, channelBits, random);
    fillBits(decoder.y, sampleBits, random);
    decoder.noiseVariance = varianceFor(channelBits);
    checksum.add([decoder.decode(decoder.maxBlocks)], decoder.out);
  }
  return checksum.text;
}

export function estimatorChecksum(estimator: Estimator): string {
  const [random, checksum] = [createRandom(1), new Checksum()];
  for (const [bits] of INPUT_WIDTHS) {
    fillBits(estimator.y, bits, random);
    checksum.add([estimator.estimate()], estimator.h);
  }
  return checksum.text;
}

export function receiverChecksum(receiver: Receiver): string {
  const [random, checksum] = [createRandom(1), new Checksum()];
  const pilotValues = receiver.pilotBlocks * receiver.layout.blockSize;
  for (const [pilotBits, sampleBits] of INPUT_WIDTHS) {
    fillBits(receiver.y.subarray(0, pilotValues), pilotBits, random);
    fillBits(receiver.y.subarray(pilotValues), sampleBits, random);
    receiver.noiseVariance = varianceFor(pilotBits);
    const erased = receiver.receive(receiver.maxBlocks);
    checksum.add([erased, receiver.noiseVariance], receiver.h, receiver.out);
  }
  return checksum.text;
}

export function encoderChecksum(encoder: Encoder): string {
  const [random, checksum] = [createRandom(1), new Checksum()];
  for (let turn = 0; turn < 4; turn++) {
    fillBits(encoder.bits, 8, random);
    encoder.encode(encoder.maxBlocks - turn);
    encoder.encodePilots(turn);
    checksum.add(encoder.out);
  }
  return checksum.text;
}
