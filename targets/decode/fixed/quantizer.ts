// A recording as the 16-bit words of an ADC. Words of up to 16 bits stay as they are. Anything wider
// is multiplied by a power of 2, which is chosen by looking ahead and then kept, since a change
// would damage a packet. It changes only if the signal would otherwise clip or lose its bits, as when
// a recording starts with a long silence.

import { INT16_MAX } from "../../../src/fixed/primitives.ts";
import { grouped } from "../../formats/text-table.ts";

const BLOCK_SAMPLES = 2048;
/** Blocks that choose a scale, and those of them that must not clip. The DC settles in between. */
const [FAR_BLOCKS, NEAR_BLOCKS] = [32, 3];
/** A block's level leaves out so many of its largest values, so that a spike sets no scale. */
const SPIKES = 8;
/** In bits: a new scale leaves 24 dB above the level, and is kept while the level stays in range. */
const [LEAST_BITS, CHOSEN_BITS, MOST_BITS] = [7, 11, 15];

interface Block {
  readonly values: Float64Array;
  /** The exponent of the power of 2 above its level; −Infinity for silence. */
  readonly bits: number;
}

function levelBits(values: Float64Array): number {
  const largest = new Float64Array(SPIKES + 1);
  for (let at = 0; at < values.length; at++) {
    const size = Math.abs(values[at]);
    if (size <= largest[0]) continue;
    let place = 0;
    for (; place < SPIKES && largest[place + 1] < size; place++)
      largest[place] = largest[place + 1];
    largest[place] = size;
  }
  return Math.floor(Math.log2(largest[0])) + 1;
}

export class Quantizer {
  readonly #width: number;
  readonly #skipped: number;
  /** The scale's exponent. */
  #shift: number | undefined;
  #lastBits = Number.NEGATIVE_INFINITY;
  #samples = 0;
  #clipped = 0;
  #firstClipped = 0;
  #changes = 0;
  #firstChange = 0;

  constructor(rx: number, skipped: number) {
    this.#width = 2 * rx;
    this.#skipped = skipped;
  }

  async *words(runs: AsyncIterable<Float64Array>, areWords: boolean): AsyncGenerator<Int16Array> {
    const size = BLOCK_SAMPLES * this.#width;
    const held: Block[] = [];
    let [values, filled] = [new Float64Array(size), 0];
    for await (const run of runs) {
      if (areWords) yield new Int16Array(run);
      for (let from = 0; !areWords && from < run.length; ) {
        const part = run.subarray(from, from + size - filled);
        values.set(part, filled);
        from += part.length;
        filled += part.length;
        if (filled < size) break;
        held.push({ values, bits: levelBits(values) });
        [values, filled] = [new Float64Array(size), 0];
        if (held.length < FAR_BLOCKS) continue;
        yield this.#convertFirst(held);
        held.shift();
      }
    }
    const rest = values.subarray(0, filled);
    if (filled > 0) held.push({ values: rest, bits: levelBits(rest) });
    for (; held.length > 0; held.shift()) yield this.#convertFirst(held, true);
  }

  /** A change of scale matters only if packets are missing. */
  warnings(isComplete: boolean): string[] {
    return [
      this.#clipped > 0 &&
        `values that were clipped on their way to 16 bits: ${grouped(this.#clipped)}, the first at sample ${this.#firstClipped}`,
      this.#changes > 0 &&
        !isComplete &&
        `the level varies more than 16 bits can hold, so the scale changed at sample ${this.#firstChange}${this.#changes > 1 ? ` and ${grouped(this.#changes - 1)} more` : ""}. That damages a packet that is under way`,
    ].filter((text) => text !== false);
  }

  /** Towards the end, quiet blocks are only the silence after the last packet. */
  #chooseScale(held: readonly Block[], isEnding: boolean): void {
    const levels = held.map(({ bits }) => bits);
    const [near, far] = [Math.max(...levels.slice(0, NEAR_BLOCKS)), Math.max(...levels)];
    if (near === Number.NEGATIVE_INFINITY) return;
    if (this.#shift !== undefined) {
      const isStarved = !isEnding && Math.max(far, this.#lastBits) + this.#shift < LEAST_BITS;
      if (!isStarved && near + this.#shift <= MOST_BITS) return;
      if (this.#changes++ === 0) this.#firstChange = this.#skipped + this.#samples;
    }
    this.#shift = CHOSEN_BITS - far;
  }

  #convertFirst(held: readonly Block[], isEnding = false): Int16Array {
    this.#chooseScale(held, isEnding);
    const [{ values, bits }] = held;
    // In two halves, since the smallest doubles need a factor that no double holds.
    const shift = this.#shift ?? 0;
    const [first, second] = [2 ** (shift >> 1), 2 ** (shift - (shift >> 1))];
    const words = new Int16Array(values.length);
    for (let at = 0; at < values.length; at++) {
      const word = Math.round(values[at] * first * second);
      words[at] = Math.max(-INT16_MAX - 1, Math.min(word, INT16_MAX));
      if (words[at] !== word && this.#clipped++ === 0)
        this.#firstClipped = this.#skipped + this.#samples + Math.floor(at / this.#width);
    }
    this.#samples += values.length / this.#width;
    this.#lastBits = bits;
    return words;
  }
}
