// xoshiro128++ (Blackman and Vigna) under a ziggurat (Marsaglia and Tsang) for Gaussian noise.

const LAYERS = 256;
/** Where the ziggurat's tail starts, and the area of each of its layers. */
const TAIL_START = 3.654152885361009;
const LAYER_AREA = 4.92867323399e-3;

const density = (x: number): number => Math.exp(-0.5 * x * x);

/** The half width of each layer from the bottom up. The first is widened to hold the tail. */
const WIDTHS = new Float64Array(LAYERS + 1);
WIDTHS.set([LAYER_AREA / density(TAIL_START), TAIL_START]);
for (let layer = 2; layer < LAYERS; layer++) {
  const below = WIDTHS[layer - 1];
  WIDTHS[layer] = Math.sqrt(-2 * Math.log(LAYER_AREA / below + density(below)));
}

const HEIGHTS = WIDTHS.map(density);

/** MurmurHash3's finaliser. */
function mix(value: number): number {
  const first = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  const second = Math.imul(first ^ (first >>> 13), 0xc2b2ae35);
  return second ^ (second >>> 16);
}

export class Random {
  readonly #state = new Int32Array(4);
  readonly #single = new Int32Array(1);
  readonly #many = new Int32Array(1024);

  /** Each list of 32-bit keys starts a stream of its own. */
  constructor(...keys: number[]) {
    for (let word = 0; word < 4; word++) {
      const start = Math.imul(word + 1, 0x9e3779b9);
      this.#state[word] = keys.reduce((hash, key) => mix(hash ^ mix(key + start)), start);
    }
  }

  /** Many words at once, which keeps the state in registers. */
  fillWords(words: Int32Array, count = words.length): void {
    const state = this.#state;
    let a = state[0];
    let b = state[1];
    let c = state[2];
    let d = state[3];
    for (let index = 0; index < count; index++) {
      const sum = (a + d) | 0;
      words[index] = ((sum << 7) | (sum >>> 25)) + a;
      const shifted = b << 9;
      c ^= a;
      d ^= b;
      b ^= c;
      a ^= d;
      c ^= shifted;
      d = (d << 11) | (d >>> 21);
    }
    state[0] = a;
    state[1] = b;
    state[2] = c;
    state[3] = d;
  }

  /** 32 random bits, as a signed integer. */
  word(): number {
    this.fillWords(this.#single);
    return this.#single[0];
  }

  /** In (0, 1). */
  uniform(): number {
    return (this.word() + 0.5) / 2 ** 32 + 0.5;
  }

  /** Fills the array with independent normal values of mean 0. */
  fillNormal(values: Float64Array, deviation: number): void {
    const words = this.#many;
    for (let start = 0; start < values.length; start += words.length) {
      const count = Math.min(words.length, values.length - start);
      this.fillWords(words, count);
      for (let index = 0; index < count; index++) {
        const layer = words[index] & (LAYERS - 1);
        const x = ((words[index] >> 8) + 0.5) * (1 / 2 ** 23) * WIDTHS[layer];
        const inCore = Math.abs(x) < WIDTHS[layer + 1];
        values[start + index] = deviation * (inCore ? x : this.#edge(layer, x));
      }
    }
  }

  /** The 1.5% of draws that fall outside their layer's core. */
  #edge(firstLayer: number, firstX: number): number {
    for (let layer = firstLayer, x = firstX; ; ) {
      if (Math.abs(x) < WIDTHS[layer + 1]) return x;
      if (layer === 0) return Math.sign(x) * this.#tail();
      const height = HEIGHTS[layer] + this.uniform() * (HEIGHTS[layer + 1] - HEIGHTS[layer]);
      if (height < density(x)) return x;
      layer = this.word() & (LAYERS - 1);
      x = (2 * this.uniform() - 1) * WIDTHS[layer];
    }
  }

  #tail(): number {
    for (;;) {
      const beyond = -Math.log(this.uniform()) / TAIL_START;
      if (-2 * Math.log(this.uniform()) > beyond * beyond) return TAIL_START + beyond;
    }
  }
}
