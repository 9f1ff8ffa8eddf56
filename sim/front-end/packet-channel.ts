// A simulated channel for packets, with a new H after each gap, unless it moves all the time.

import { GAP_SLOTS, PERIOD, PREAMBLE_SLOTS } from "../../src/packet/format.ts";
import type { Code } from "../../src/signal/codes.ts";
import { type Fading, transmitGain } from "../channel/fading.ts";
import { energyAt } from "../channel/float-model.ts";
import type { Random } from "../channel/random.ts";
import { FadingChannel } from "./fading-channel.ts";
import { pulse, SPAN } from "./pulse.ts";
import { Scratch } from "./scratch.ts";
import { channelOf } from "./slots.ts";
import { preambleLevel, preambleOf } from "./waveform.ts";

/** The pulses leave half of a gap silent. Half of that is too long for any signal. */
const SILENT_SLOTS = (GAP_SLOTS - 2 * SPAN) / 2;
/** Samples that `sentAmplitude` needs, over sps. */
export const OPENING_SLOTS = PREAMBLE_SLOTS + 2 * PERIOD;

/** The size of a unit symbol in a transmitter's first samples; undefined unless they are a preamble. */
export function sentAmplitude(opening: Float64Array, code: Code, sps: number): number | undefined {
  const width = 2 * code.tx;
  // The matched filter, at the known timing.
  const y = new Float64Array(PREAMBLE_SLOTS * width);
  for (let slot = 0; slot < PREAMBLE_SLOTS; slot++) {
    const last = Math.min((slot + 2 * SPAN) * sps, opening.length / width - 1);
    for (let sample = Math.floor(slot * sps) + 1; sample <= last; sample++) {
      const tap = pulse((sample - (slot + SPAN) * sps) / sps) / sps;
      for (let rail = 0; rail < width; rail++)
        y[slot * width + rail] += tap * opening[sample * width + rail];
    }
  }
  const amplitude = channelOf(preambleOf(code), y, code.tx, code.tx)[0];
  const power = energyAt(y) / (PREAMBLE_SLOTS * code.tx);
  return (amplitude * preambleLevel(code)) ** 2 > 0.98 * power ? Math.abs(amplitude) : undefined;
}

export interface PacketChannel {
  readonly code: Code;
  readonly rx: number;
  readonly sps: number;
  readonly fading: Fading;
  readonly doppler?: number;
  /** Of a unit symbol as it is sent. */
  readonly amplitude: number;
}

/** What arrives, with a mean power of 1 at each antenna. Each run overwrites the last. */
export async function* faded(
  runs: AsyncIterable<Float64Array> | Iterable<Float64Array>,
  { code, rx, sps, fading, doppler, amplitude }: PacketChannel,
  random: Random,
): AsyncGenerator<Float64Array> {
  const gain = transmitGain(code) / amplitude;
  const channel = new FadingChannel({ fading, tx: code.tx, rx, gain, doppler, sps });
  const silence = 2 * code.tx * Math.ceil(sps * SILENT_SLOTS);
  const room = new Scratch();
  let zeros = 0;
  channel.restart(random);
  for await (const sent of runs) {
    const y = room.take((sent.length / code.tx) * rx).fill(0);
    let from = 0;
    for (let at = 0; at < sent.length && !doppler; at++) {
      zeros = sent[at] === 0 ? zeros + 1 : 0;
      if (zeros !== silence) continue;
      const to = Math.floor(at / (2 * code.tx));
      channel.pass(sent, y, from, to);
      channel.restart(random);
      from = to;
    }
    channel.pass(sent, y, from);
    yield y;
  }
}

/** The matched filter passes one part in `sps` of this noise, which leaves N0 in a slot. */
export async function* noisy(
  runs: AsyncIterable<Float64Array>,
  noiseVariance: number,
  sps: number,
  random: Random,
): AsyncGenerator<Float64Array> {
  const room = new Scratch();
  for await (const run of runs) {
    const noise = room.take(run.length);
    random.fillNormal(noise, Math.sqrt((noiseVariance * sps) / 2));
    for (let at = 0; at < run.length; at++) run[at] += noise[at];
    yield run;
  }
}
