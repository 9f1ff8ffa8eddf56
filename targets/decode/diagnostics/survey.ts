// The fit along a stream of any length, in stretches that double as it grows.

import { pilotFreedom } from "../../../src/signal/pilots.ts";
import { Fit, type Verdict } from "./fit.ts";
import { Meter, type Reading } from "./meter.ts";

/** Past this many blocks, one in `STRIDE` is measured. It is prime, so all of a frame gets its turn. */
const WHOLLY_MEASURED = 16384;
const STRIDE = 61;
const BATCH = 256;
const MAX_STRETCHES = 256;
const PART_BLOCKS = 1024;
const MAX_PARTS = 16;
const MAX_POINTS = 4096;

/** Calls to a decoder, end to end. */
export interface Stream {
  readonly count: number;
  readonly h: Int16Array;
  readonly y: Int16Array;
  /** What one LSB of each call is worth, in units that are the same for all. */
  readonly units: Float64Array;
  /** N0 in squared LSBs, from each call's own pilots. */
  readonly pilotNoises?: Float64Array;
}

export interface Stretch {
  /** The number of its first block, from 0. */
  readonly first: number;
  readonly fit: Fit;
}

export class Survey {
  readonly reading: Reading;
  blocks = 0;
  readonly #meter: Meter;
  readonly #blocksACall: number;
  #fits: Fit[] = [];
  #stretchBlocks: number;
  /** The blocks that wait to be measured, and their numbers. */
  readonly #h: Float64Array;
  readonly #y: Float64Array;
  #waiting: number[] = [];
  #next = 0;
  /** re, im of every so many estimates. */
  #points: number[][] = [];
  #pointBlocks = 1;
  #nextPoint = 0;

  constructor(reading: Reading, blocksACall: number) {
    this.reading = reading;
    this.#meter = new Meter(reading);
    this.#blocksACall = blocksACall;
    this.#stretchBlocks = Math.max(blocksACall, reading.pilotBlocks ? 1 : 16);
    this.#h = new Float64Array(BATCH * this.#meter.model.channelSize);
    this.#y = new Float64Array(BATCH * this.#meter.model.blockSize);
  }

  add({ count, h, y, units, pilotNoises }: Stream): void {
    const { code, rx, pilotBlocks = 0 } = this.reading;
    const { channelSize, blockSize } = this.#meter.model;
    const end = this.blocks + count * this.#blocksACall;
    for (; this.#next < end; this.#next += this.#next < WHOLLY_MEASURED ? 1 : STRIDE) {
      const block = this.#next - this.blocks;
      const call = Math.floor(block / this.#blocksACall);
      const [unit, place] = [units[call], this.#waiting.length];
      for (let at = 0; at < channelSize; at++)
        this.#h[place * channelSize + at] = unit * h[call * channelSize + at];
      for (let at = 0; at < blockSize; at++)
        this.#y[place * blockSize + at] = unit * y[block * blockSize + at];
      if (this.#waiting.push(this.#next) === BATCH) this.#measure();
    }
    const freedom = pilotFreedom(code, rx, pilotBlocks);
    for (let call = 0; pilotNoises && call < count; call++) {
      const noise = pilotNoises[call] * units[call] * units[call];
      this.#fitAt(this.blocks + call * this.#blocksACall).addPilots(noise, freedom);
    }
    this.blocks = end;
  }

  /** Those with a block that was not erased. */
  stretches(): Stretch[] {
    this.#measure();
    const all = this.#fits.map((fit, at) => ({ first: at * this.#stretchBlocks, fit }));
    return all.filter(({ fit }) => !fit.isEmpty);
  }

  /** Undefined if every block was erased. Noise may come and go, so the BERs are means over parts. */
  verdict(): Verdict | undefined {
    const fits = this.stretches().map(({ fit }) => fit);
    const merged = (some: Fit[]): Fit =>
      some.reduce((all, fit) => all.merge(fit), new Fit(this.reading));
    const whole = merged(fits);
    if (whole.isEmpty) return undefined;
    const count = Math.min(Math.ceil(this.blocks / PART_BLOCKS), MAX_PARTS, fits.length);
    const edge = (part: number): number => Math.round((part * fits.length) / count);
    const verdict = { ...whole.verdict(), ber: 0, leastPilotBer: 0, leastDecisionBer: 0 };
    for (let part = 0; part < count; part++) {
      const fit = merged(fits.slice(edge(part), edge(part + 1)));
      const own = fit.verdict();
      for (const name of ["ber", "leastPilotBer", "leastDecisionBer"] as const)
        verdict[name] += (own[name] * fit.weight) / whole.weight;
    }
    return verdict;
  }

  /** re, im of estimates from all along the stream. */
  points(): number[] {
    this.#measure();
    return this.#points.flat();
  }

  /** See `Fit.rescale`. */
  rescale(factor: number): void {
    for (const { fit } of this.stretches()) fit.rescale(factor);
    this.#points = this.#points.map((block) => block.map((part) => part / factor));
  }

  #fitAt(block: number): Fit {
    while (block >= MAX_STRETCHES * this.#stretchBlocks) {
      const fits = this.#fits;
      this.#fits = fits.flatMap((fit, at) =>
        at & 1 ? [] : fits[at + 1] ? fit.merge(fits[at + 1]) : fit,
      );
      this.#stretchBlocks *= 2;
    }
    const place = Math.floor(block / this.#stretchBlocks);
    while (this.#fits.length <= place) this.#fits.push(new Fit(this.reading));
    return this.#fits[place];
  }

  #measure(): void {
    const { blockSize, axes } = this.#meter.model;
    const y = this.#y.subarray(0, this.#waiting.length * blockSize);
    const measured = this.#meter.measure({ h: this.#h, y });
    this.#waiting.forEach((block, at) => {
      this.#fitAt(block).add(measured, at, block < WHOLLY_MEASURED ? 1 : STRIDE);
      if (block < this.#nextPoint || !(measured.sigma[at] > 0)) return;
      this.#nextPoint = block + this.#pointBlocks;
      if (
        this.#points.push([...measured.z.subarray(at * axes, (at + 1) * axes)]) * axes <
        2 * MAX_POINTS
      )
        return;
      this.#points = this.#points.filter((_, index) => index % 2 === 0);
      this.#pointBlocks *= 2;
    });
    this.#waiting = [];
  }
}
