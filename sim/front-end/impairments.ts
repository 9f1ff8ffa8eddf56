// What a pair of radios does to a stream of samples.

import { SampleBuffer } from "./sample-buffer.ts";
import { Scratch } from "./scratch.ts";
import { rotate } from "./slots.ts";

/** A windowed sinc of twice this many taps, at this many instants between two samples. */
const HALF_TAPS = 16;
const PHASES = 1024;
const RUN_SAMPLES = 8192;

export interface Impairments {
  /** In samples. */
  readonly delay: number;
  /** The receiver's sample clock is this much faster. */
  readonly ppm: number;
  /** In cycles a sample. */
  readonly cfo: number;
}

function interpolator(): Float64Array {
  return new Float64Array((PHASES + 1) * 2 * HALF_TAPS).map((_, at) => {
    const angle =
      Math.PI *
      ((at % (2 * HALF_TAPS)) - HALF_TAPS + 1 - Math.floor(at / (2 * HALF_TAPS)) / PHASES);
    const blackman =
      0.42 + 0.5 * Math.cos(angle / HALF_TAPS) + 0.08 * Math.cos((2 * angle) / HALF_TAPS);
    return angle === 0 ? 1 : (blackman * Math.sin(angle)) / angle;
  });
}

/** The stream after a delay, at another clock, and at another frequency. Each run overwrites the last. */
export async function* impaired(
  runs: AsyncIterable<Float64Array>,
  antennas: number,
  { delay, ppm, cfo }: Impairments,
): AsyncGenerator<Float64Array> {
  const buffer = new SampleBuffer(runs, antennas);
  const { width } = buffer;
  const taps = interpolator();
  const [before, after] = [new Scratch(), new Scratch()];
  const step = 1 / (1 + ppm * 1e-6);
  for (let first = 0; ; first += RUN_SAMPLES) {
    const start = (first - delay) * step;
    const from = Math.floor(start) - HALF_TAPS + 1;
    const length = Math.ceil(RUN_SAMPLES * step) + 2 * HALF_TAPS + 1;
    await buffer.hold(from, Math.max(from + length, 1));
    const count = Math.min(RUN_SAMPLES, Math.ceil(buffer.length / step + delay - first));
    if (count <= 0) return;
    const samples = buffer.copy(from, before.take(length * width));
    const out = after.take(count * width);
    for (let sample = 0; sample < count; sample++) {
      const instant = start - Math.floor(start) + sample * step;
      const row = Math.round((instant % 1) * PHASES) * 2 * HALF_TAPS;
      for (let rail = 0; rail < width; rail++) {
        let sum = 0;
        for (
          let tap = 0, at = Math.floor(instant) * width + rail;
          tap < 2 * HALF_TAPS;
          tap++, at += width
        )
          sum += taps[row + tap] * samples[at];
        out[sample * width + rail] = sum;
      }
    }
    rotate(out, width, cfo * first, cfo);
    yield out;
  }
}

/** Adds this to every I and Q. */
export async function* withDc(
  runs: AsyncIterable<Float64Array>,
  dc: number,
): AsyncGenerator<Float64Array> {
  for await (const run of runs) {
    for (let at = 0; at < run.length; at++) run[at] += dc;
    yield run;
  }
}
