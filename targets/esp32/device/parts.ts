// The parts of a link, as the firmware self-tests and times them.

import type {
  BufferOptions,
  Decoder,
  Encoder,
  Estimator,
  Receiver,
} from "../../../src/api/interface.ts";
import type { PacketReceiverFactory } from "../../xs/device/packet-batch.ts";
import type { Part } from "./records.ts";
import {
  encoderChecksum,
  estimatorChecksum,
  receiverChecksum,
  selfTestChecksum,
} from "./self-test.ts";
import { createRandom, fillBits } from "./vectors.ts";

/** The exports of a built module. */
export interface LinkModule {
  createDecoder(options: BufferOptions): Decoder;
  createEstimator(): Estimator;
  createReceiver(options: BufferOptions): Receiver;
  createEncoder(options: Pick<BufferOptions, "maxBlocks">): Encoder;
  readonly createPacketReceiver: PacketReceiverFactory;
}

export type Instance = Decoder | Estimator | Receiver | Encoder;

/** What the parts of a link and the baselines have in common. */
export interface Timed {
  readonly h: Int16Array | Float32Array;
  readonly y: Int16Array | Float32Array;
  decode(blocks: number): unknown;
}

const NOISE_VARIANCE = 1 << 18;

/** Creates the named part, or the decoder if none is named. */
export function createPart(
  module: LinkModule,
  part: Part | undefined,
  maxBlocks: number,
): Instance {
  if (part === "estimator") return module.createEstimator();
  if (part === "encoder") return module.createEncoder({ maxBlocks });
  const buffers = { maxBlocks, noiseVariance: NOISE_VARIANCE };
  return part === "receiver" ? module.createReceiver(buffers) : module.createDecoder(buffers);
}

export function checksumOf(instance: Instance): string {
  if ("decode" in instance) return selfTestChecksum(instance);
  if ("receive" in instance) return receiverChecksum(instance);
  return "estimate" in instance ? estimatorChecksum(instance) : encoderChecksum(instance);
}

/** The part's own function is used as `decode`, so that no wrapper is timed. */
export function timed(instance: Instance): Timed {
  if ("decode" in instance) return instance;
  const none = new Int16Array(0);
  if ("receive" in instance) return { h: none, y: instance.y, decode: instance.receive };
  if ("estimate" in instance) return { h: none, y: instance.y, decode: instance.estimate };
  fillBits(instance.bits, 8, createRandom(1));
  return { h: none, y: none, decode: instance.encode };
}
