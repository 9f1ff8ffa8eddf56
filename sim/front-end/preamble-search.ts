// The search for a preamble, in two stages. The preamble repeats one period of 16 slots with known
// signs, so the product of each slot with the one 16 later adds up over it, whatever the channel and
// the frequency are (Schmidl and Cox). That is cheap enough for every slot, and its phase gives a
// coarse frequency. Where the sum peaks, a cross-correlation with the known slots, over a grid of
// delays and frequencies, decides whether it is a preamble and says exactly where it starts.

import { PERIOD, PREAMBLE_SIGNS, PREAMBLE_SLOTS } from "../../src/packet/format.ts";
import { energyAt } from "../channel/float-model.ts";
import type { Downconverter, SyncState } from "./downconverter.ts";
import { meansOf, subtractMeans } from "./slots.ts";

/** Noise passes this about once in e^9 independent places. */
const REPETITION_THRESHOLD = 9;
/** The first look can be this many slots out, and this many cycles a period. */
const OFFSETS = 12;
/** Slots that repeat this closely are placed better. */
const CLEAR_REPETITION = 0.7;
const CLEAR_OFFSETS = 3;
const FREQUENCY_BINS = Array.from({ length: 9 }, (_, at) => (at - 4) * 0.024);

export interface Detection {
  /** In slots, from the first that was looked at. */
  readonly slot: number;
  /** In cycles a slot. */
  readonly frequency: number;
  /** The most slots by which it may be out. */
  readonly uncertainty: number;
}

/** Sums of PERIOD values, from each place on. Not running sums, which a strong burst would spoil. */
function periodSums(values: Float64Array): Float64Array {
  for (let span = 1; span < PERIOD; span *= 2)
    for (let at = 0; at + span < values.length; at++) values[at] += values[at + span];
  return values;
}

/** The places among the first `count` where the slots repeat as a preamble does, and more than just after. */
export function* detectPreambles(
  y: Float64Array,
  width: number,
  count: number,
): Generator<Detection> {
  subtractMeans(y, width);
  const slots = y.length / width;
  const [re, im, energy] = [0, 1, 2].map(() => new Float64Array(slots - PERIOD));
  for (let slot = 0, lag = PERIOD * width; slot < slots - PERIOD; slot++) {
    for (let at = slot * width; at < (slot + 1) * width; at += 2) {
      re[slot] += y[at + lag] * y[at] + y[at + lag + 1] * y[at + 1];
      im[slot] += y[at + lag + 1] * y[at] - y[at + lag] * y[at + 1];
      energy[slot] += (y[at] ** 2 + y[at + 1] ** 2 + y[at + lag] ** 2 + y[at + lag + 1] ** 2) / 2;
    }
  }
  [re, im, energy].forEach(periodSums);
  const products = ((PREAMBLE_SLOTS - PERIOD) * width) / 2;
  const metrics = new Float64Array(count + PREAMBLE_SLOTS);
  for (let slot = 0; slot < metrics.length; slot++) {
    let sumRe = 0;
    let sumIm = 0;
    let all = 0;
    for (let repeat = 1, at = slot; repeat < PREAMBLE_SIGNS.length; repeat++, at += PERIOD) {
      sumRe += PREAMBLE_SIGNS[repeat] * PREAMBLE_SIGNS[repeat - 1] * re[at];
      sumIm += PREAMBLE_SIGNS[repeat] * PREAMBLE_SIGNS[repeat - 1] * im[at];
      all += energy[at];
    }
    // Later places need only later sums, so these are free to hold the result.
    re[slot] = sumRe;
    im[slot] = sumIm;
    metrics[slot] = all > 0 ? products * ((sumRe / all) ** 2 + (sumIm / all) ** 2) : 0;
  }
  for (let slot = 0; slot < count; slot++) {
    if (metrics[slot] < REPETITION_THRESHOLD) continue;
    if (metrics.subarray(slot, slot + PREAMBLE_SLOTS).some((later) => later > metrics[slot]))
      continue;
    yield {
      slot,
      frequency: Math.atan2(im[slot], re[slot]) / (2 * Math.PI * PERIOD),
      uncertainty: metrics[slot] > products * CLEAR_REPETITION ** 2 ? CLEAR_OFFSETS : OFFSETS,
    };
    slot += OFFSETS;
  }
}

const TWIDDLES = FREQUENCY_BINS.map((turn) =>
  Float64Array.from(
    PREAMBLE_SIGNS.flatMap((_, repeat) => [
      Math.cos(2 * Math.PI * turn * repeat),
      -Math.sin(2 * Math.PI * turn * repeat),
    ]),
  ),
);

/** For each of FREQUENCY_BINS, the energy of y that the preamble explains, times the preamble's own. */
function correlationEnergies(y: Float64Array, preamble: Float64Array): Float64Array {
  const [width, sentWidth] = [y.length / PREAMBLE_SLOTS, preamble.length / PREAMBLE_SLOTS];
  const energies = new Float64Array(FREQUENCY_BINS.length);
  const periods = new Float64Array(2 * PREAMBLE_SIGNS.length);
  for (let sent = 0; sent < sentWidth; sent += 2) {
    for (let received = 0; received < width; received += 2) {
      for (let repeat = 0, from = sent, at = received; repeat < periods.length; repeat += 2) {
        let re = 0;
        let im = 0;
        for (let slot = 0; slot < PERIOD; slot++, from += sentWidth, at += width) {
          re += preamble[from] * y[at] + preamble[from + 1] * y[at + 1];
          im += preamble[from] * y[at + 1] - preamble[from + 1] * y[at];
        }
        periods[repeat] = re;
        periods[repeat + 1] = im;
      }
      for (let turn = 0; turn < TWIDDLES.length; turn++) {
        const twiddles = TWIDDLES[turn];
        let re = 0;
        let im = 0;
        for (let at = 0; at < twiddles.length; at += 2) {
          re += periods[at] * twiddles[at] - periods[at + 1] * twiddles[at + 1];
          im += periods[at] * twiddles[at + 1] + periods[at + 1] * twiddles[at];
        }
        energies[turn] += re * re + im * im;
      }
    }
  }
  return energies;
}

export interface Correlation {
  readonly sync: SyncState;
  /** The share of the energy there that the preamble explains, beyond what noise would seem to. */
  readonly share: number;
}

/** The best half slot and frequency near a detection; undefined if noise could match as well. */
export function correlatePreamble(
  downconverter: Downconverter,
  origin: number,
  { frequency, uncertainty }: Detection,
  preamble: Float64Array,
  isInverted: boolean,
): Correlation | undefined {
  const { buffer, sps } = downconverter;
  const { width } = buffer;
  const sync = downconverter.syncAt(
    origin,
    (isInverted ? -frequency : frequency) / sps,
    isInverted,
  );
  sync.dc.set(
    meansOf(buffer.copy(sync.ncoOrigin, new Float64Array(PREAMBLE_SLOTS * sps * width)), width),
  );
  const tx = preamble.length / PREAMBLE_SLOTS / 2;
  const best = { energy: 0, offset: 0, turn: 0, y: preamble };
  for (const half of [0, 0.5]) {
    const all = downconverter.slots(sync, half - uncertainty, PREAMBLE_SLOTS + 2 * uncertainty);
    for (let offset = 0; offset <= 2 * uncertainty; offset++) {
      const y = all.subarray(offset * width, (offset + PREAMBLE_SLOTS) * width);
      correlationEnergies(y, preamble).forEach((energy, at) => {
        if (energy > best.energy)
          Object.assign(best, {
            energy,
            offset: offset + half - uncertainty,
            turn: FREQUENCY_BINS[at],
            y,
          });
      });
    }
  }
  const share = best.energy / (energyAt(preamble) / tx) / energyAt(best.y);
  // In noise, share·samples has a gamma distribution of shape `paths`. This is its tail at about 1e-10.
  const [paths, samples] = [(tx * width) / 2, (PREAMBLE_SLOTS * width) / 2];
  if (!(share * samples > paths + 6 * Math.sqrt(paths) + 16)) return undefined;
  sync.origin += best.offset * sps;
  sync.frequency += best.turn / (PERIOD * sps);
  return { sync, share: share - paths / samples };
}
