// From the LLRs of a payload to its bytes, and to the user's callback.

import type { Packet } from "../../api/packet-interface.ts";
import { CRC_BYTES, FECS, type Header } from "../format.ts";
import { interleaverStride } from "../payload.ts";
import { RUN_STAGES } from "../viterbi.ts";
import { type PacketKernels, SOFT_AT } from "./kernels.ts";

export type PacketFields = { -readonly [Key in keyof Packet]: Packet[Key] } & { header: Header };

export interface PayloadReader {
  /** Takes up the payload of `packet`, whose codeword has this size, and its CRC this start. */
  start(size: number, crc: number): void;
  /** Does this many sixteenths of the work, and delivers the packet after the last. Says if more is left. */
  step(parts: number): boolean;
}

export function createPayloadReader(
  { viterbi, slice, check }: PacketKernels,
  packet: PacketFields,
  onPacket: (packet: Packet) => void,
): PayloadReader {
  const { header } = packet;
  let size = 0;
  let stride = 0;
  let crc = 0;
  /** The Viterbi decoder's next stage, and the number of them; 0 if no packet waits. */
  let stage = 0;
  let stages = 0;

  function step(parts: number): boolean {
    if (stages === 0) return false;
    const { fec, length } = header;
    if (fec === FECS[0]) slice(length + CRC_BYTES);
    else {
      const period = fec === FECS[2] ? 3 : 1;
      const last = stage + parts * ((stages + 15) >> 4);
      while (stage < last && stage < stages) {
        const end = stage + RUN_STAGES < stages ? stage + RUN_STAGES : stages;
        viterbi(SOFT_AT.payload, size, stride, period, stage, end);
        stage = end;
      }
      if (stage < stages) return true;
    }
    stages = 0;
    packet.length = length;
    packet.ok = check(length, crc) === 0;
    onPacket(packet);
    return false;
  }

  return {
    start(codewordSize, headerCrc): void {
      size = codewordSize;
      crc = headerCrc;
      if (header.fec !== FECS[0]) stride = interleaverStride(size);
      stage = 0;
      stages = header.length + CRC_BYTES + 1;
    },
    step,
  };
}
