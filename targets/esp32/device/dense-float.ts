// The baseline: the decoder as a textbook gives it, with one channel for a frame.

import { outputLength } from "../../../src/api/buffers.ts";
import type { Config } from "../../../src/plan/config.ts";
import type { Grid } from "../../../src/signal/constellations.ts";
import type { Timed } from "./parts.ts";

export function createDenseDecoder(
  { code, rx, constellation, layout }: Config,
  maxBlocks: number,
): Timed & { readonly out: Uint8Array } {
  const { bits, rails, halfSpacing, levelLabels } = constellation as Grid;
  const { blockSize } = layout;
  const levels = levelLabels[0].length;
  const h = new Float32Array(layout.channelSize);
  const y = new Float32Array(blockSize * maxBlocks);
  const out = new Uint8Array(outputLength(layout, maxBlocks));
  const axes = code.dispersion.length;
  const transposed = new Float64Array(axes * blockSize);

  /** Fills Ȟᵀ, and returns σ. */
  function setChannel(): number {
    transposed.fill(0);
    code.dispersion.forEach((matrix, axis) => {
      for (let entry = 0; entry < code.slots * code.tx; entry++) {
        const re = matrix[2 * entry];
        const im = matrix[2 * entry + 1];
        for (let antenna = 0; antenna < rx && (re !== 0 || im !== 0); antenna++) {
          const from = 2 * ((entry % code.tx) * rx + antenna);
          const to = axis * blockSize + 2 * (Math.floor(entry / code.tx) * rx + antenna);
          transposed[to] += re * h[from] - im * h[from + 1];
          transposed[to + 1] += re * h[from + 1] + im * h[from];
        }
      }
    });
    return code.gain * h.reduce((sum, value) => sum + value * value, 0);
  }

  function decode(blocks: number): void {
    const toLevels = 1 / (2 * halfSpacing * setChannel());
    let position = 0;
    let pending = 0;
    let filled = 0;
    for (let start = 0; start < blocks * blockSize; start += blockSize) {
      for (let axis = 0; axis < axes; axis += 2) {
        pending = (pending & 0xff) << bits;
        for (let rail = 0; rail < rails; rail++) {
          const row = (axis + rail) * blockSize;
          let sum = 0;
          for (let index = 0; index < blockSize; index++) {
            sum += transposed[row + index] * y[start + index];
          }
          const level = Math.floor(sum * toLevels) + (levels >> 1);
          pending |= levelLabels[rail][Math.min(Math.max(level, 0), levels - 1)];
        }
        filled += bits;
        if (filled >= 8) {
          filled -= 8;
          out[position++] = pending >> filled;
        }
      }
    }
    if (filled > 0) out[position] = pending << (8 - filled);
  }

  return { h, y, out, decode };
}
