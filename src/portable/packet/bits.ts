// The packet receiver's kernels that run for each bit.

import { clamp } from "../../fixed/primitives.ts";
import { crc32 } from "../../packet/crc32.ts";
import { CRC_BYTES } from "../../packet/format.ts";
import { type PacketBuffers, type PacketKernels, SOFT_AT } from "../../packet/receiver/kernels.ts";
import { runViterbi } from "../../packet/viterbi.ts";
import { whiten } from "../../packet/whitening.ts";

export function createBitKernels(
  buffers: PacketBuffers,
): Pick<PacketKernels, "collect" | "viterbi" | "slice" | "check"> {
  const { out, mask, soft, bytes } = buffers;
  return {
    collect(from, count, base, size, position, first, isWhitened) {
      for (let bit = position, at = first; bit < position + count; bit++) {
        // Rounding down keeps the sign, which is all that a packet with no code needs.
        const llr = out[from + bit - position] >> 6;
        const isFlipped = isWhitened > 0 && (mask[bit >> 3] << (bit & 7)) & 128;
        const sum = (isFlipped ? -1 - llr : llr) + (bit < size ? 0 : soft[base + at]);
        soft[base + at] = clamp(sum, -128, 127);
        at = at + 1 < size ? at + 1 : 0;
      }
    },

    viterbi(base, size, stride, period, first, end) {
      runViterbi(buffers, soft, bytes, base, size, stride, period, first, end);
    },

    slice(length) {
      for (let at = 0, bit = SOFT_AT.payload; at < length; at++) {
        let byte = 0;
        for (const end = bit + 8; bit < end; bit++) byte = 2 * byte - (soft[bit] >> 7);
        bytes[at] = byte;
      }
    },

    check(length, before) {
      whiten(bytes, length + CRC_BYTES);
      let sent = 0;
      for (let at = length; at < length + CRC_BYTES; at++) sent = (sent << 8) | bytes[at];
      return sent ^ crc32(bytes, length, before);
    },
  };
}
