// The checksums that a firmware must print, from the portable back end on this machine.

import {
  createDecoder,
  createEncoder,
  createEstimator,
  createPacketReceiver,
  createReceiver,
} from "../../src/index.ts";
import { encoderOptions, estimatorOptions, receiverOptions } from "../module/link.ts";
import { createPacketTest, packetChecksum } from "./device/packet-test.ts";
import { checksumOf, createPart, type LinkModule } from "./device/parts.ts";
import type { PartSpec } from "./device/records.ts";
import { selfTestBlocks } from "./device/self-test.ts";
import { packetLinkOf, testSignal } from "./packet-subjects.ts";

export function expectedChecksum(tested: PartSpec): string {
  const { options, part, pilotBlocks = 0, amplitude } = tested;
  const library: LinkModule = {
    createDecoder: (buffers) => createDecoder({ ...options, ...buffers }),
    createEstimator: () => createEstimator(estimatorOptions(options, pilotBlocks)),
    createReceiver: (buffers) =>
      createReceiver({ ...receiverOptions(options, pilotBlocks), ...buffers }),
    createEncoder: (buffers) =>
      createEncoder({ ...encoderOptions(options, { amplitude }), ...buffers }),
    createPacketReceiver: (buffers) =>
      createPacketReceiver({ ...packetLinkOf(tested), ...buffers }),
  };
  if (part === "packetReceiver")
    return packetChecksum(
      createPacketTest(library.createPacketReceiver),
      testSignal(packetLinkOf(tested)),
    );
  return checksumOf(createPart(library, part, selfTestBlocks(tested)));
}
