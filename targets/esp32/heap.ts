// What a chip's heap can hold, and whether a firmware's buffers can fit it.

import { type Buffers, createBuffers } from "../../src/api/buffers.ts";
import { createPacketBuffers, type PacketBuffers } from "../../src/packet/receiver/kernels.ts";
import { createPacketPlan } from "../../src/packet/receiver/plan.ts";
import { resolveConfig } from "../../src/plan/config.ts";
import { TEST_BYTES, TEST_PUSH_SAMPLES } from "./device/packet-test.ts";
import { selfTestBlocks } from "./device/self-test.ts";
import type { Subject } from "./firmware.ts";
import { packetLinkOf } from "./packet-subjects.ts";

export interface Heap {
  /** The system's free bytes, once our manifest's `creation` is taken. */
  readonly free: number;
  /** The largest region of them, which no one piece can exceed, if it is known. */
  readonly region?: number;
}

/** There are no figures for the C6. */
export const CHIP_HEAPS: Readonly<Record<string, Heap>> = {
  esp32: { free: 192_532, region: 113_840 },
  esp32s3: { free: 281_196 },
  esp32c3: { free: 225_804, region: 116_496 },
};
/** The chunks that the manifest's `creation` gives, less the log's lines. */
const SPARE_CHUNK_BYTES = 31 * 1024;

export function fitsHeap(
  { free, region = free }: Heap,
  bytes: number,
  pieceBytes: number,
): boolean {
  return bytes <= free && pieceBytes <= region;
}

function buffersOf(subject: Subject): Buffers | PacketBuffers {
  if (subject.part === "packetReceiver")
    return createPacketBuffers(
      createPacketPlan(packetLinkOf(subject)),
      TEST_PUSH_SAMPLES,
      TEST_BYTES,
    );
  const blocks = Math.max(subject.blocks, selfTestBlocks(subject));
  return createBuffers(resolveConfig(subject.options).layout, blocks, subject.pilotBlocks);
}

/** The buffers of the first part that cannot fit this heap, if there is one. */
export function oversizedPart(
  subjects: readonly Subject[],
  heap: Heap,
): { total: number; largest: number } | undefined {
  return subjects
    .map((subject): number[] =>
      Object.values(buffersOf(subject)).map(({ byteLength }) => byteLength),
    )
    .map((sizes) => ({
      total: sizes.reduce((sum, size) => sum + size),
      largest: Math.max(...sizes),
    }))
    .find(({ total, largest }) => !fitsHeap(heap, total - SPARE_CHUNK_BYTES, largest));
}
