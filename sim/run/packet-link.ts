// One batch of whole packets, from the transmitter through a pair of radios to both front ends. The
// float one gets the samples as they are, and the integer one gets them through the ADC.

import type { PacketReceiver as IntegerReceiver } from "../../src/api/packet-interface.ts";
import { createUnrolledPacketReceiver } from "../../src/codegen/index.ts";
import { frameCount } from "../../src/packet/format.ts";
import { createHeader } from "../../src/packet/header.ts";
import { Adc } from "../channel/adc.ts";
import { noiseVarianceAt } from "../channel/fading.ts";
import type { Random } from "../channel/random.ts";
import { FloatPayloadDecoder } from "../front-end/float-payload.ts";
import { impaired } from "../front-end/impairments.ts";
import { faded, noisy } from "../front-end/packet-channel.ts";
import { PacketReceiver } from "../front-end/receiver.ts";
import { Transmitter } from "../front-end/transmitter.ts";
import { safeAmplitude, type PacketLink as Waveform } from "../front-end/waveform.ts";
import { addPacket, type Counters, emptyCounters } from "./counters.ts";
import { type Batch, randomFor } from "./link.ts";
import { configOf, fadingOf, type Scenario } from "./scenario.ts";

/** Each batch draws its radios' offsets from within these. */
export const MAX_OFFSET_SLOT_RATES = 0.3;
export const MAX_PPM = 100;
/** Noise before the first packet, in which a receiver that has just started finds its gain. */
const LEAD_SLOTS = 256;
const PUSH_SAMPLES = 4096;

/** The data blocks of a packet. */
export function packetBlocks(scenario: Scenario): number {
  const {
    modulation,
    blocksPerChannel: dataBlocks,
    packetBytes: length = 0,
    fec = "none",
  } = scenario;
  const header = { ...createHeader(), modulation, dataBlocks, length, fec };
  return frameCount(header, configOf(scenario).code) * dataBlocks;
}

export class PacketLink {
  readonly #scenario: Scenario;
  readonly #link: Waveform;
  readonly #transmitter: Transmitter;
  readonly #floatDecoder: FloatPayloadDecoder;
  readonly #modem: IntegerReceiver;
  /** What the integer receiver has given, by sequence number. */
  #fixed: Uint8Array[] = [];

  constructor(scenario: Scenario) {
    const {
      rx,
      modulation,
      labels,
      pilots: pilotBlocks,
      blocksPerChannel: dataBlocks,
      sps = 0,
      fec,
    } = scenario;
    const { code, constellation } = configOf(scenario);
    this.#scenario = scenario;
    this.#link = { code, constellation, pilotBlocks, dataBlocks, sps, fec };
    this.#transmitter = new Transmitter(this.#link);
    this.#floatDecoder = new FloatPayloadDecoder(this.#link, rx);
    this.#modem = createUnrolledPacketReceiver({
      ...{ code: code.name, rx, modulation, labels, pilotBlocks, dataBlocks, sps },
      ...{ maxSamples: PUSH_SAMPLES, maxBytes: scenario.packetBytes },
      onPacket: ({ sequence, bytes, length }) => {
        this.#fixed[sequence] = bytes.slice(0, length);
      },
    });
  }

  async run(batch: Batch): Promise<Counters> {
    const { rx, adcBits, headroomDb, packetBytes = 0 } = this.#scenario;
    const { sps } = this.#link;
    const [random, noiseVariance] = [randomFor(batch), noiseVarianceAt(batch.snrDb)];
    const size = packetBlocks(this.#scenario);
    const payloads = Array.from({ length: Math.ceil(batch.blocks / size) }, () =>
      random.bytes(packetBytes),
    );
    const within = (limit: number): number => limit * (2 * random.uniform() - 1);
    const radios = {
      delay: (LEAD_SLOTS + random.uniform() * LEAD_SLOTS) * sps,
      ppm: within(MAX_PPM),
      cfo: within(MAX_OFFSET_SLOT_RATES) / sps,
    };
    const heard = noisy(
      impaired(this.#arriving(payloads, random), rx, radios),
      noiseVariance,
      sps,
      random,
    );
    const adc = new Adc(adcBits, headroomDb, 1 + noiseVariance * sps);
    const receiver = new PacketReceiver(this.#link, rx, this.#alsoToModem(heard, adc));
    const float: Uint8Array[] = [];
    for await (const { sequence, bytes } of this.#floatDecoder.payloads(receiver.packets(() => {})))
      float[sequence] = bytes;
    const counters = {
      ...emptyCounters(),
      blocks: payloads.length * size,
      frames: payloads.length,
    };
    for (const [at, payload] of payloads.entries())
      addPacket(counters, payload, this.#fixed[at], float[at]);
    return { ...counters, clipped: adc.clipped };
  }

  /** Each packet has fading of its own, which makes their fates independent. */
  async *#arriving(payloads: readonly Uint8Array[], random: Random): AsyncGenerator<Float64Array> {
    const { rx, doppler } = this.#scenario;
    const { code, sps } = this.#link;
    const channel = {
      code,
      rx,
      sps,
      doppler,
      fading: fadingOf(this.#scenario),
      amplitude: safeAmplitude(this.#link),
    };
    for (const [at, payload] of payloads.entries())
      yield* faded(this.#transmitter.send(payload, at, false), channel, random);
  }

  async *#alsoToModem(runs: AsyncIterable<Float64Array>, adc: Adc): AsyncGenerator<Float64Array> {
    const { samples, push, reset } = this.#modem;
    reset();
    this.#fixed = [];
    for await (const run of runs) {
      for (let at = 0; at < run.length; at += samples.length) {
        const piece = run.subarray(at, at + samples.length);
        adc.convert(piece, samples);
        push(piece.length / (2 * this.#scenario.rx));
      }
      yield run;
    }
  }
}
