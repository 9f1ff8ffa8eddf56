// Measures SNR, EVM and BER along a stream of any length in bounded memory. The stream is cut into
// segments, and neighbouring segments are merged whenever there are too many.

import { clamp } from "../../../src/fixed/primitives.ts";
import { pilotFreedom } from "../../../src/signal/pilots.ts";
import type { Batch } from "../job.ts";
import { Detector, type LinkConfig } from "./detector.ts";
import { type ErrorEstimate, FitStatistics } from "./fit-statistics.ts";

/** After this many blocks, one in `STRIDE` is measured: a prime, to reach every place in a frame. */
const FULLY_MEASURED_BLOCKS = 16384;
const STRIDE = 61;
const BATCH = 256;
const MAX_SEGMENTS = 256;
const PART_BLOCKS = 1024;
const MAX_PARTS = 16;
const MAX_POINTS = 4096;

export class LinkMonitor {
  readonly link: LinkConfig;
  blocks = 0;
  readonly #detector: Detector;
  readonly #blocksPerCall: number;
  #fits: FitStatistics[] = [];
  #segmentBlocks: number;
  /** The blocks that wait to be measured, and their numbers. */
  readonly #h: Float64Array;
  readonly #y: Float64Array;
  #waiting: number[] = [];
  #next = 0;
  #firstFactor?: number;
  /** The symbol estimates (re, im) of one block in every `#pointBlocks`, for the scatter plot. */
  #points: number[][] = [];
  #pointBlocks = 1;
  #nextPoint = 0;

  constructor(link: LinkConfig, blocksPerCall: number) {
    this.link = link;
    this.#detector = new Detector(link);
    this.#blocksPerCall = blocksPerCall;
    this.#segmentBlocks = Math.max(blocksPerCall, link.pilotBlocks ? 1 : 16);
    this.#h = new Float64Array(BATCH * this.#detector.model.channelSize);
    this.#y = new Float64Array(BATCH * this.#detector.model.blockSize);
  }

  add({ count, h, y, factors, frameNoises }: Batch): void {
    // The value of each call's LSB, relative to the first call's. The bounds keep squares finite.
    this.#firstFactor ??= factors[0];
    const first = this.#firstFactor;
    const units = factors.map((factor) => clamp(first / factor || 1, 1e-60, 1e60));
    const { code, rx, pilotBlocks = 0 } = this.link;
    const { channelSize, blockSize } = this.#detector.model;
    const end = this.blocks + count * this.#blocksPerCall;
    for (; this.#next < end; this.#next += this.#next < FULLY_MEASURED_BLOCKS ? 1 : STRIDE) {
      const block = this.#next - this.blocks;
      const call = Math.floor(block / this.#blocksPerCall);
      const [unit, place] = [units[call], this.#waiting.length];
      for (let at = 0; at < channelSize; at++)
        this.#h[place * channelSize + at] = unit * h[call * channelSize + at];
      for (let at = 0; at < blockSize; at++)
        this.#y[place * blockSize + at] = unit * y[block * blockSize + at];
      if (this.#waiting.push(this.#next) === BATCH) this.#measure();
    }
    const freedom = pilotFreedom(code, rx, pilotBlocks);
    for (let call = 0; frameNoises && call < count; call++) {
      const noise = frameNoises[call] * units[call] * units[call];
      this.#fitAt(this.blocks + call * this.#blocksPerCall).addPilots(noise, freedom);
    }
    this.blocks = end;
  }

  /** The segments that hold a block that was not erased. `first` is the index of the first block. */
  segments(): { first: number; fit: FitStatistics }[] {
    this.#measure();
    const all = this.#fits.map((fit, at) => ({ first: at * this.#segmentBlocks, fit }));
    return all.filter(({ fit }) => !fit.isEmpty);
  }

  /** Undefined if every block was erased. Noise may come and go, so the BERs are means over parts. */
  errorEstimate(): ErrorEstimate | undefined {
    const fits = this.segments().map(({ fit }) => fit);
    const merged = (some: FitStatistics[]): FitStatistics =>
      some.reduce((all, fit) => all.merge(fit), new FitStatistics(this.link));
    const whole = merged(fits);
    if (whole.isEmpty) return undefined;
    const count = Math.min(Math.ceil(this.blocks / PART_BLOCKS), MAX_PARTS, fits.length);
    const edge = (part: number): number => Math.round((part * fits.length) / count);
    const estimate = { ...whole.errorEstimate(), ber: 0, minPilotBer: 0, minDecisionBer: 0 };
    for (let part = 0; part < count; part++) {
      const fit = merged(fits.slice(edge(part), edge(part + 1)));
      const own = fit.errorEstimate();
      for (const name of ["ber", "minPilotBer", "minDecisionBer"] as const)
        estimate[name] += (own[name] * fit.weight) / whole.weight;
    }
    return estimate;
  }

  /** re, im of estimates from all along the stream. */
  points(): number[] {
    this.#measure();
    return this.#points.flat();
  }

  /** See `FitStatistics.rescale`. */
  rescale(factor: number): void {
    for (const { fit } of this.segments()) fit.rescale(factor);
    this.#points = this.#points.map((block) => block.map((part) => part / factor));
  }

  #fitAt(block: number): FitStatistics {
    while (block >= MAX_SEGMENTS * this.#segmentBlocks) {
      const fits = this.#fits;
      this.#fits = fits.flatMap((fit, at) =>
        at & 1 ? [] : fits[at + 1] ? fit.merge(fits[at + 1]) : fit,
      );
      this.#segmentBlocks *= 2;
    }
    const place = Math.floor(block / this.#segmentBlocks);
    while (this.#fits.length <= place) this.#fits.push(new FitStatistics(this.link));
    return this.#fits[place];
  }

  #measure(): void {
    const { blockSize, axes } = this.#detector.model;
    const y = this.#y.subarray(0, this.#waiting.length * blockSize);
    const residuals = this.#detector.measure({ h: this.#h, y });
    this.#waiting.forEach((block, at) => {
      this.#fitAt(block).add(residuals, at, block < FULLY_MEASURED_BLOCKS ? 1 : STRIDE);
      if (block < this.#nextPoint || !(residuals.sigma[at] > 0)) return;
      this.#nextPoint = block + this.#pointBlocks;
      this.#points.push([...residuals.z.subarray(at * axes, (at + 1) * axes)]);
      if (this.#points.length * axes < 2 * MAX_POINTS) return;
      this.#points = this.#points.filter((_, index) => index % 2 === 0);
      this.#pointBlocks *= 2;
    });
    this.#waiting = [];
  }
}
