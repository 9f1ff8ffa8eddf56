// Runs of slots or samples: re, im of each antenna, one slot after another.

import type { Code } from "../../src/signal/codes.ts";

/** G(x) of each block. */
export function slotsOf({ dispersion }: Code, x: Float64Array): Float64Array {
  const [axes, size] = [dispersion.length, dispersion[0].length];
  const slots = new Float64Array((x.length / axes) * size);
  for (let at = 0; at < x.length; at++) {
    const matrix = dispersion[at % axes];
    const start = Math.floor(at / axes) * size;
    for (let place = 0; place < size; place++) slots[start + place] += x[at] * matrix[place];
  }
  return slots;
}

export function joined(first: Float64Array, second: Float64Array): Float64Array {
  const both = new Float64Array(first.length + second.length);
  both.set(first);
  both.set(second, first.length);
  return both;
}

/** The same H for each of these blocks, as the float model takes it. */
export function repeated(h: Float64Array, blocks: number): Float64Array {
  const all = new Float64Array(blocks * h.length);
  for (let at = 0; at < all.length; at += h.length) all.set(h, at);
  return all;
}

/** Adds to y what the channel makes of the sent slots, from `first` to `end`. */
export function addProduct(
  sent: Float64Array,
  h: Float64Array,
  tx: number,
  rx: number,
  y: Float64Array,
  first = 0,
  end = sent.length / (2 * tx),
): void {
  for (let path = 0; path < h.length; path += 2) {
    const re = h[path];
    const im = h[path + 1];
    let sample = 2 * rx * first + (path % (2 * rx));
    for (
      let at = 2 * (tx * first + Math.floor(path / (2 * rx)));
      at < 2 * tx * end;
      at += 2 * tx, sample += 2 * rx
    ) {
      y[sample] += sent[at] * re - sent[at + 1] * im;
      y[sample + 1] += sent[at] * im + sent[at + 1] * re;
    }
  }
}

/** The least-squares H, for sent slots from `first` to `end` whose antennas are orthogonal. */
export function channelOf(
  sent: Float64Array,
  y: Float64Array,
  tx: number,
  rx: number,
  first = 0,
  end = sent.length / (2 * tx),
): Float64Array {
  const h = new Float64Array(2 * tx * rx);
  for (let path = 0; path < h.length; path += 2) {
    let re = 0;
    let im = 0;
    let energy = 0;
    let sample = 2 * rx * first + (path % (2 * rx));
    for (
      let at = 2 * (tx * first + Math.floor(path / (2 * rx)));
      at < 2 * tx * end;
      at += 2 * tx, sample += 2 * rx
    ) {
      energy += sent[at] * sent[at] + sent[at + 1] * sent[at + 1];
      re += sent[at] * y[sample] + sent[at + 1] * y[sample + 1];
      im += sent[at] * y[sample + 1] - sent[at + 1] * y[sample];
    }
    h[path] = re / energy;
    h[path + 1] = im / energy;
  }
  return h;
}

/** A function of its own: V8 compiles a long loop early, and then deoptimises on any code after it. */
function sumOf(values: Float64Array, width: number, rail: number): number {
  let sum = 0;
  for (let at = rail; at < values.length; at += width) sum += values[at];
  return sum;
}

/** The mean of each rail. */
export function meansOf(values: Float64Array, width: number): Float64Array {
  return new Float64Array(width).map(
    (_, rail) => (sumOf(values, width, rail) * width) / values.length,
  );
}

/** Multiplies slot k by exp(2πj·(first + k·step)). */
export function rotate(values: Float64Array, width: number, first: number, step: number): void {
  const [stepRe, stepIm] = [Math.cos(2 * Math.PI * step), Math.sin(2 * Math.PI * step)];
  let re = Math.cos(2 * Math.PI * (first % 1));
  let im = Math.sin(2 * Math.PI * (first % 1));
  for (let at = 0; at < values.length; ) {
    for (const end = at + width; at < end; at += 2) {
      const a = values[at];
      const b = values[at + 1];
      values[at] = a * re - b * im;
      values[at + 1] = a * im + b * re;
    }
    const next = re * stepRe - im * stepIm;
    im = re * stepIm + im * stepRe;
    re = next;
  }
}
