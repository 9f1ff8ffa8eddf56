// A batch of blocks on their way through the channel and the ADC, up to the input of both decoders.

import { Adc } from "../channel/adc.ts";
import { drawChannels, noiseVarianceAt, transmitGain } from "../channel/fading.ts";
import { energyAt, FloatModel, FloatPilots } from "../channel/float-model.ts";
import type { Random } from "../channel/random.ts";
import { FadingChannel } from "../front-end/fading-channel.ts";
import { slotsOf } from "../front-end/slots.ts";
import { pilotSymbols } from "../front-end/waveform.ts";
import { DecoderPair } from "./decoder-pair.ts";
import { fadingOf, type Scenario } from "./scenario.ts";

/** Fills the top bits of the first `symbols` words with labels. */
type DrawLabels = (words: Int32Array, symbols: number) => void;

export class Transmission {
  readonly decoders: DecoderPair;
  readonly model: FloatModel;
  /** For each block, the float decoder's estimate of the channel. */
  readonly hEstimate: Float64Array;
  /** The symbols sent, and then the float decoder's estimates of them. */
  readonly x: Float64Array;
  readonly labels: Int32Array;
  readonly #scenario: Scenario;
  readonly #span: number;
  readonly #pilots?: FloatPilots;
  /** The true channel, at each block's first slot. */
  readonly #h: Float64Array;
  readonly #y: Float64Array;

  /** With a Doppler shift, the channel moves on through each `span` of blocks, which is whole frames. */
  constructor(scenario: Scenario, maxBlocks: number, span = scenario.blocksPerChannel) {
    const { pilots, rx } = scenario;
    this.#scenario = scenario;
    this.#span = scenario.doppler === undefined ? scenario.blocksPerChannel : span;
    this.decoders = new DecoderPair(scenario, maxBlocks);
    const { config, fixed } = this.decoders;
    this.model = new FloatModel(config.code, rx);
    this.#h = new Float64Array(fixed.h.length);
    this.hEstimate = pilots > 0 ? this.#h.slice() : this.#h;
    this.#y = new Float64Array(fixed.y.length);
    this.x = new Float64Array(fixed.maxBlocks * this.model.axes);
    this.labels = new Int32Array(this.x.length / 2);
    if (pilots > 0) this.#pilots = new FloatPilots(config.code, rx, pilots);
  }

  /** Returns the ADC, or with AGC that of each frame. */
  send(blocks: number, snrDb: number, random: Random, drawLabels: DrawLabels): Adc[] {
    const { adcBits, headroomDb, blocksPerChannel, doppler, agc } = this.#scenario;
    const noiseVariance = noiseVarianceAt(snrDb);
    const deviation = Math.sqrt(noiseVariance / 2);
    const adcFor = (power: number): Adc => new Adc(adcBits, headroomDb, power + noiseVariance);
    const x = this.x.subarray(0, blocks * this.model.axes);
    const y = this.#y.subarray(0, blocks * this.model.blockSize);
    const isPlain = !doppler && !agc && this.#span === blocksPerChannel;
    let adcs = [adcFor(1)];
    if (isPlain) this.#drawChannels(blocks, deviation, random, adcs[0]);
    this.#map(x, drawLabels);
    random.fillNormal(y, deviation);
    if (isPlain) {
      this.model.transmit(this.#h, y, x);
      adcs[0].convert(y, this.decoders.fixed.y);
    } else {
      const [fixedGain] = adcs;
      const own = this.#sendFrames(x, deviation, random, agc ? adcFor : () => fixedGain);
      if (agc) adcs = own;
    }
    this.model.estimate(this.hEstimate, y, x);
    return adcs;
  }

  #map(x: Float64Array, drawLabels: DrawLabels): void {
    const { points, bits } = this.decoders.config.constellation;
    const [labels, symbols] = [this.labels, x.length / 2];
    drawLabels(labels, symbols);
    for (let symbol = 0; symbol < symbols; symbol++) {
      const label = labels[symbol] >>> (32 - bits);
      labels[symbol] = label;
      const re = points[2 * label];
      const im = points[2 * label + 1];
      x[2 * symbol] = re;
      x[2 * symbol + 1] = im;
    }
  }

  /** Draws one H for each frame, all at once, and gives each decoder its estimate of it. */
  #drawChannels(blocks: number, deviation: number, random: Random, adc: Adc): void {
    const { blocksPerChannel, pilots } = this.#scenario;
    const size = this.model.channelSize;
    const h = this.#h.subarray(0, Math.ceil(blocks / blocksPerChannel) * size);
    drawChannels(
      fadingOf(this.#scenario),
      size,
      transmitGain(this.decoders.config.code),
      random,
      h,
    );
    if (this.#pilots) {
      const y = new Float64Array(pilots * this.model.blockSize);
      for (let start = 0; start < h.length; start += size) {
        random.fillNormal(y, deviation);
        this.#pilots.transmit(h.subarray(start), y);
        this.#pilots.estimate(y, this.hEstimate.subarray(start, start + size));
        this.decoders.estimateChannel(adc, y, start / size);
      }
    } else adc.convert(h, this.decoders.fixed.h);
    if (blocksPerChannel === 1) return;
    for (const channels of new Set([this.#h, this.hEstimate, this.decoders.fixed.h])) {
      for (let block = blocks - 1; block > 0; block--) {
        const start = Math.floor(block / blocksPerChannel) * size;
        channels.copyWithin(block * size, start, start + size);
      }
    }
  }

  /** Frame by frame, for a channel or a gain that changes. `adcFor` is given each frame's mean power. */
  #sendFrames(
    x: Float64Array,
    deviation: number,
    random: Random,
    adcFor: (power: number) => Adc,
  ): Adc[] {
    const { blocksPerChannel, pilots, rx, doppler } = this.#scenario;
    const { fixed, config } = this.decoders;
    const { tx, slots } = config.code;
    const { channelSize, blockSize, axes } = this.model;
    const gain = transmitGain(config.code);
    const span = (this.#span / blocksPerChannel) * (pilots + blocksPerChannel) * slots;
    const channel = new FadingChannel({
      fading: fadingOf(this.#scenario),
      tx,
      rx,
      gain,
      doppler,
      span,
    });
    const [sent, sentPilots] = [x, pilotSymbols(config.code, pilots)].map((one) =>
      slotsOf(config.code, one),
    );
    const yPilots = new Float64Array(pilots * blockSize);
    const adcs: Adc[] = [];
    for (let first = 0; first * axes < x.length; first += blocksPerChannel) {
      const end = Math.min(first + blocksPerChannel, x.length / axes);
      if (first % this.#span === 0) channel.restart(random);
      random.fillNormal(yPilots, deviation);
      channel.pass(sentPilots, yPilots);
      for (let block = first; block < end; block++) {
        this.#h.set(channel.h, block * channelSize);
        channel.pass(sent, this.#y, block * slots, (block + 1) * slots);
      }
      const [from, to] = [first * channelSize, end * channelSize];
      const adc = adcFor(energyAt(this.#h, from, to - from) / (((to - from) / 2) * gain ** 2));
      adcs.push(adc);
      adc.convert(
        this.#y.subarray(first * blockSize, end * blockSize),
        fixed.y.subarray(first * blockSize),
      );
      if (!this.#pilots) adc.convert(this.#h.subarray(from, to), fixed.h.subarray(from));
      else {
        this.#pilots.estimate(yPilots, this.hEstimate.subarray(from, from + channelSize));
        this.decoders.estimateChannel(adc, yPilots, first);
        for (const h of [this.hEstimate, fixed.h])
          for (let at = from + channelSize; at < to; at += channelSize)
            h.copyWithin(at, from, from + channelSize);
      }
    }
    return adcs;
  }
}
