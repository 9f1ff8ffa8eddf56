/** Makes every value positive, so that truncation can replace the much slower Math.floor. */
const OFFSET = 1 << 30;

const round = (value: number): number => ((value + (OFFSET + 0.5)) | 0) - OFFSET;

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

  /** The quantisation step, in the signal's own units. */
  get step(): number {
    return 1 / this.#stepsPerUnit;
  }

  /** Takes re and im together: two loads and then two stores are quicker than alternating them. */
  convert(values: Float64Array, words: Int16Array): void {
    const shift = this.#shift;
    const top = 32767 >> shift;
    const stepsPerUnit = this.#stepsPerUnit;
    for (let index = 0; index < values.length; index += 2) {
      let re = round(values[index] * stepsPerUnit);
      let im = round(values[index + 1] * stepsPerUnit);
      if (re > top || re < ~top) re = this.#clip(re, top);
      if (im > top || im < ~top) im = this.#clip(im, top);
      words[index] = re << shift;
      words[index + 1] = im << shift;
    }
  }

  #clip(step: number, top: number): number {
    this.clipped++;
    return step > 0 ? top : ~top;
  }
}
