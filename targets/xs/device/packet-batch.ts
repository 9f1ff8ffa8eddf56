// A packet receiver that takes a batch of samples and gives its packets as bytes. Node, XS and a
// board all run this loop. Its layout is version `PACKET_WIRE_VERSION` of the serial protocol's.

import type {
  Packet,
  PacketBufferOptions,
  PacketReceiver,
} from "../../../src/api/packet-interface.ts";

export type PacketReceiverFactory = (options: PacketBufferOptions) => PacketReceiver;

export interface BatchSettings {
  /** The most samples of each antenna in a batch. */
  readonly batchSamples: number;
  readonly maxBytes: number;
  readonly frequencyOffset: number;
}

/**
 * The outputs start with four words: the bytes that follow, and of the pushes that were timed, their
 * samples, their sum and the longest. Each packet is a 16-bit length, so many characters of JSON
 * with all its fields but `bytes`, and then its payload.
 */
export const BATCH_HEAD_BYTES = 16;
const MAX_JSON_BYTES = 400;
/** A preamble alone has this many samples or more, and a sample never holds more than a byte. */
const MIN_PACKET_SAMPLES = 512;

export interface PacketBatch {
  readonly inputs: Uint8Array;
  readonly outputs: Uint8Array;
  /** Takes so many samples of each antenna from `inputs`. Returns the length of the outputs. */
  run(count: number): number;
}

/** Pushes, and returns what that cost; a negative number if it was not timed. */
export type TimedPush = (receiver: PacketReceiver, count: number) => number;

function untimedPush(receiver: PacketReceiver, count: number): number {
  receiver.push(count);
  return -1;
}

export function createPacketBatch(
  create: PacketReceiverFactory,
  { batchSamples, maxBytes, frequencyOffset }: BatchSettings,
  push: TimedPush = untimedPush,
): PacketBatch {
  const mostPackets = Math.floor(batchSamples / MIN_PACKET_SAMPLES) + 2;
  const outputs = new Uint8Array(
    BATCH_HEAD_BYTES + maxBytes + batchSamples + mostPackets * MAX_JSON_BYTES,
  );
  const head = new Int32Array(outputs.buffer, 0, BATCH_HEAD_BYTES / 4);
  /** Only copied within a push, so that the text is not made on the receiver's time. */
  const ended: Packet[] = [];
  const onPacket = (packet: Packet): void => {
    const bytes = packet.bytes.slice(0, packet.length);
    ended.push({ ...packet, header: { ...packet.header }, bytes });
  };
  const receiver = create({ maxBytes, frequencyOffset, onPacket });
  const { samples, maxSamples } = receiver;
  const width = samples.length / maxSamples;
  const words = new Int16Array(batchSamples * width);

  function run(count: number): number {
    head.fill(0);
    for (let from = 0; from < count; from += maxSamples) {
      const length = Math.min(maxSamples, count - from);
      samples.set(words.subarray(from * width, (from + length) * width));
      const elapsed = push(receiver, length);
      if (elapsed < 0) continue;
      head[1] += length;
      head[2] += elapsed;
      head[3] = Math.max(head[3], elapsed);
    }
    let at = BATCH_HEAD_BYTES;
    for (const { bytes, ...fields } of ended.splice(0)) {
      const text = JSON.stringify(fields);
      outputs[at++] = text.length;
      outputs[at++] = text.length >> 8;
      for (let index = 0; index < text.length; index++) outputs[at++] = text.charCodeAt(index);
      outputs.set(bytes, at);
      at += bytes.length;
    }
    head[0] = at - BATCH_HEAD_BYTES;
    return at;
  }

  return { inputs: new Uint8Array(words.buffer), outputs, run };
}
