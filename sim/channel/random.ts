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

// The hot loops work in these shared arrays, whose addresses V8 compiles in. An array that is passed
// in has its address read again after every store, which on some CPUs takes three times as long.
const CHUNK = 1024;
/** A chunk, and then a place for one word. */
const WORDS = new Int32Array(CHUNK + 1);
const NORMALS = new Float64Array(CHUNK);
/** The places in a chunk whose points missed their layer's inner rectangle. */
const PENDING = new Int32Array(CHUNK);

/** Fills a range of WORDS. Many at once keep the state in registers. */
function drawWords(state: Int32Array, start: number, end: number): void {
  let a = state[0];
  let b = state[1];
  let c = state[2];
  let d = state[3];
  for (let index = start; index < end; index++) {
    const sum = (a + d) | 0;
    WORDS[index] = ((sum << 7) | (sum >>> 25)) + a;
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

/** A word's low bits choose a layer, and the others a point across it. */
const layerOf = (word: number): number => word & (LAYERS - 1);
const pointOf = (word: number): number =>
  ((word >> 8) + 0.5) * (1 / 2 ** 23) * WIDTHS[layerOf(word)];

/** Turns WORDS into NORMALS, and returns how many are PENDING a rejection test. */
function sampleRectangles(count: number, deviation: number): number {
  let pending = 0;
  for (let index = 0; index < count; index++) {
    const word = WORDS[index];
    const x = pointOf(word);
    NORMALS[index] = deviation * x;
    if (Math.abs(x) >= WIDTHS[layerOf(word) + 1]) PENDING[pending++] = index;
  }
  return pending;
}

export class Random {
  readonly #state = new Int32Array(4);

  /** Each list of 32-bit keys starts a stream of its own. */
  constructor(...keys: number[]) {
    for (let word = 0; word < 4; word++) {
      const start = Math.imul(word + 1, 0x9e3779b9);
      this.#state[word] = keys.reduce((hash, key) => mix(hash ^ mix(key + start)), start);
    }
  }

  fillWords(words: Int32Array, count: number): void {
    for (let start = 0; start < count; start += CHUNK) {
      const size = Math.min(CHUNK, count - start);
      drawWords(this.#state, 0, size);
      words.set(WORDS.subarray(0, size), start);
    }
  }

  bytes(length: number): Uint8Array {
    const words = new Int32Array(Math.ceil(length / 4));
    this.fillWords(words, words.length);
    return new Uint8Array(words.buffer, 0, length);
  }

  /** 32 random bits, as a signed integer. */
  word(): number {
    drawWords(this.#state, CHUNK, CHUNK + 1);
    return WORDS[CHUNK];
  }

  /** In (0, 1). */
  uniform(): number {
    return (this.word() + 0.5) / 2 ** 32 + 0.5;
  }

  /** Fills the array with independent normal values of mean 0. */
  fillNormal(values: Float64Array, deviation: number): void {
    for (let start = 0; start < values.length; start += CHUNK) {
      const count = Math.min(CHUNK, values.length - start);
      drawWords(this.#state, 0, count);
      const pending = sampleRectangles(count, deviation);
      for (let at = 0; at < pending; at++) {
        NORMALS[PENDING[at]] = deviation * this.#sampleWedge(WORDS[PENDING[at]]);
      }
      values.set(NORMALS.subarray(0, count), start);
    }
  }

  /** Rejection sampling, for the 1.5% of points that miss their layer's inner rectangle. */
  #sampleWedge(word: number): number {
    for (let layer = layerOf(word), x = pointOf(word); ; ) {
      if (Math.abs(x) < WIDTHS[layer + 1]) return x;
      if (layer === 0) return Math.sign(x) * this.#sampleTail();
      const height = HEIGHTS[layer] + this.uniform() * (HEIGHTS[layer + 1] - HEIGHTS[layer]);
      if (height < density(x)) return x;
      layer = layerOf(this.word());
      x = (2 * this.uniform() - 1) * WIDTHS[layer];
    }
  }

  #sampleTail(): number {
    for (;;) {
      const beyond = -Math.log(this.uniform()) / TAIL_START;
      if (-2 * Math.log(this.uniform()) > beyond * beyond) return TAIL_START + beyond;
    }
  }
}
