/** Makes every value positive, where truncation is a floor, and much the quicker one. */
const OFFSET = 1 << 30;

/** Rounds and clips to `bits` bits, and puts them in the top of a 16-bit word. */
export class Adc {
  /** LSBs of the word for a signal of 1. */
  readonly gain: number;
  clipped = 0;
  readonly #shift: number;
  readonly #stepsPerUnit: number;

  /** Full scale is `headroomDb` above the RMS of one rail of a signal with this complex power. */
  constructor(bits: number, headroomDb: number, power: number) {
    this.gain = 32768 / (10 ** (headroomDb / 20) * Math.sqrt(power / 2));
    this.#shift = 16 - bits;
    this.#stepsPerUnit = this.gain / 2 ** this.#shift;
  }

  convert(values: Float64Array, words: Int16Array): void {
    const shift = this.#shift;
    const top = 32767 >> shift;
    const stepsPerUnit = this.#stepsPerUnit;
    for (let index = 0; index < values.length; index++) {
      let step = ((values[index] * stepsPerUnit + (OFFSET + 0.5)) | 0) - OFFSET;
      if (step > top || step < ~top) {
        step = step > 0 ? top : ~top;
        this.clipped++;
      }
      words[index] = step << shift;
    }
  }
}
