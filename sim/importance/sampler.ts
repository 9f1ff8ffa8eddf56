// Draws blocks where errors happen: H and the symbols, then the pilots' noise, then the data's.

import type { Config } from "../../src/plan/config.ts";
import { transmitGain } from "../channel/fading.ts";
import { energyAt, FloatModel, FloatPilots } from "../channel/float-model.ts";
import type { Random } from "../channel/random.ts";
import { type Aim, type Draws, estimateShift, noiseShift, overloadShift } from "./draws.ts";
import { CodeMatrix } from "./geometry.ts";
import { Lottery } from "./lottery.ts";

/** What a block's noise is aimed at: the threshold of this symbol that lies towards (re, im). */
interface Target {
  push: number;
  symbol: number;
  re: number;
  im: number;
}

export class Sampler {
  readonly draws: Draws;
  /** As they arrive. Each block has pilots of its own. */
  readonly y: Float64Array;
  readonly pilots: Float64Array;
  readonly #config: Config;
  readonly #model: FloatModel;
  readonly #floatPilots: FloatPilots | undefined;
  readonly #matrix: CodeMatrix;
  readonly #targets: readonly Target[];
  readonly #direct: Float64Array;
  readonly #pushes: Float64Array;

  constructor(config: Config, pilotBlocks: number, maxBlocks: number) {
    const { code, rx, layout } = config;
    const perBlock = (size: number): Float64Array => new Float64Array(maxBlocks * size);
    const [x, cleanZ, z, pushes] = [0, 1, 2, 3].map(() => perBlock(2 * code.symbols));
    const h = perBlock(layout.channelSize);
    const labels = new Int32Array(maxBlocks * code.symbols);
    const believed = pilotBlocks > 0 ? h.slice() : h;
    this.draws = { labels, x, h, believed, scattered: perBlock(layout.blockSize), cleanZ, z };
    this.y = perBlock(layout.blockSize);
    this.pilots = perBlock(pilotBlocks * layout.blockSize);
    this.#config = config;
    this.#model = new FloatModel(code, rx);
    this.#floatPilots = pilotBlocks > 0 ? new FloatPilots(code, rx, pilotBlocks) : undefined;
    this.#matrix = new CodeMatrix(code, rx);
    this.#targets = Array.from({ length: maxBlocks }, () => ({
      push: 0,
      symbol: 0,
      re: 0.5,
      im: 0.5,
    }));
    this.#direct = h.slice();
    this.#pushes = pushes;
  }

  draw(aim: Aim, shares: Float64Array, blocks: number, random: Random): void {
    const { h, believed, scattered } = this.draws;
    const model = this.#model;
    const [x, cleanZ, z, pushes] = [
      this.draws.x,
      this.draws.cleanZ,
      this.draws.z,
      this.#pushes,
    ].map((all) => all.subarray(0, blocks * model.axes));
    const y = this.y.subarray(0, blocks * model.blockSize);
    const [ways, strongLabels] = [new Lottery(shares), new Lottery(aim.labelRatios)];
    random.fillNormal(h.subarray(0, blocks * model.channelSize), 1);
    random.fillWords(this.draws.labels, x.length / 2);
    for (let block = 0; block < blocks; block++)
      this.#drawLink(aim, aim.proposals[ways.draw(random)], strongLabels, block, random);
    model.transmit(h, scattered.fill(0), x);

    if (this.#floatPilots) {
      this.#drawPilots(aim, this.#floatPilots, blocks, random);
      model.estimate(believed, scattered, cleanZ);
    } else cleanZ.set(x);
    pushes.fill(0);
    for (let block = 0; block < blocks; block++) {
      const { push, symbol, re, im } = this.#targets[block];
      const at = block * model.axes + 2 * symbol;
      const gone = re * (cleanZ[at] - x[at]) + im * (cleanZ[at + 1] - x[at + 1]);
      const shift = push && noiseShift(aim, push, gone);
      pushes[at] = shift * re;
      pushes[at + 1] = shift * im;
    }
    random.fillNormal(y, Math.sqrt(aim.noiseVariance / 2));
    for (let at = 0; at < y.length; at++) y[at] += scattered[at];
    // Along Ȟ as it is believed to be, which moves z by exactly that much.
    model.transmit(believed, y, pushes);
    model.estimate(believed, y, z);
    if (this.#direct[0] === 0) return;
    const gain = -transmitGain(this.#config.code);
    model.transmit(
      this.#direct.map((value) => gain * value),
      scattered,
      x,
    );
  }

  #drawLink(
    aim: Aim,
    way: Aim["proposals"][number],
    strongLabels: Lottery,
    block: number,
    random: Random,
  ): void {
    const { code, rx, constellation, layout } = this.#config;
    const { labels, x, h } = this.draws;
    const [first, start] = [block * code.symbols, block * layout.channelSize];
    for (let at = first; at < first + code.symbols; at++) {
      labels[at] = way.overload
        ? strongLabels.draw(random)
        : labels[at] >>> (32 - constellation.bits);
      x[2 * at] = constellation.points[2 * labels[at]];
      x[2 * at + 1] = constellation.points[2 * labels[at] + 1];
    }
    way.fading.draw(h, this.#direct, start, random);
    const gain = transmitGain(code);
    for (let at = start; at < start + layout.channelSize; at++) h[at] *= gain;

    const target = this.#targets[block];
    target.push = way.push;
    target.symbol = Math.floor(random.uniform() * code.symbols);
    const normals = aim.normals[labels[first + target.symbol]];
    const normal = 2 * Math.floor((random.uniform() * normals.length) / 2);
    target.re = normals[normal];
    target.im = normals[normal + 1];
    if (!way.overload) return;

    this.#matrix.set(x, 2 * first);
    const slot = new Lottery(this.#matrix.slotChances(new Float64Array(code.slots))).draw(random);
    const sample = Math.floor((slot + random.uniform()) * 2 * rx);
    const deviation = Math.sqrt(aim.scatterVariance * this.#matrix.slotEnergy(slot));
    const amount = deviation * overloadShift(aim, way.overload, deviation);
    if (amount > 0) this.#matrix.moveSample(sample, random.word() < 0 ? -amount : amount, h, start);
  }

  #drawPilots(aim: Aim, float: FloatPilots, blocks: number, random: Random): void {
    const { code, layout } = this.#config;
    const { x, h, believed } = this.draws;
    const size = layout.channelSize;
    const length = this.pilots.length / this.#targets.length;
    const [first, second, moved] = [0, 1, 2].map(() => new Float64Array(size));
    random.fillNormal(this.pilots.subarray(0, blocks * length), Math.sqrt(aim.noiseVariance / 2));
    for (let block = 0, start = 0; block < blocks; block++, start += size) {
      const { push, symbol, re, im } = this.#targets[block];
      this.#matrix.set(x, 2 * block * code.symbols);
      this.#matrix.gradient(2 * symbol, h, start, first);
      this.#matrix.gradient(2 * symbol + 1, h, start, second);
      for (let at = 0; at < size; at++) moved[at] = re * first[at] + im * second[at];
      const shift = estimateShift(
        aim,
        push,
        code.gain * energyAt(h, start, size),
        energyAt(moved, 0, size),
      );
      for (let at = 0; at < size; at++) moved[at] = h[start + at] - shift * moved[at];
      const own = this.pilots.subarray(block * length, (block + 1) * length);
      float.transmit(moved, own);
      float.estimate(own, believed.subarray(start, start + size));
    }
  }
}
