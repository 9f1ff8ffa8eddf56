// Finding a preamble. It repeats itself whatever the channel and the frequency are, which is cheap to
// see. Where it seems to, a correlation with the known slots decides, and says exactly where.

import { energyAt } from "../channel/float-model.ts";
import type { Tuner, Tuning } from "./downconverter.ts";
import { PERIOD, PREAMBLE_SLOTS, SIGNS } from "./format.ts";
import { meansOf, subtractMeans } from "./slots.ts";

/** Noise passes this about once in e^9 independent places. */
const REPETITION_THRESHOLD = 9;
/** The first look can be this many slots out, and this many cycles a period. */
const OFFSETS = 12;
/** Slots that repeat this closely are placed better. */
const CLEAR_REPETITION = 0.7;
const CLEAR_OFFSETS = 3;
const TURNS = Array.from({ length: 9 }, (_, at) => (at - 4) * 0.024);

export interface Sighting {
  /** In slots, from the first that was looked at. */
  readonly slot: number;
  /** In cycles a slot. */
  readonly frequency: number;
  /** The most slots by which it may be out. */
  readonly doubt: number;
}

/** Sums of PERIOD values, from each place on. Not running sums, which a strong burst would spoil. */
function periodSums(values: Float64Array): Float64Array {
  for (let reach = 1; reach < PERIOD; reach *= 2)
    for (let at = 0; at + reach < values.length; at++) values[at] += values[at + reach];
  return values;
}

/** The places among the first `count` where the slots repeat as a preamble does, and more than just after. */
export function* sightings(y: Float64Array, width: number, count: number): Generator<Sighting> {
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
  const strengths = new Float64Array(count + PREAMBLE_SLOTS);
  for (let slot = 0; slot < strengths.length; slot++) {
    let sumRe = 0;
    let sumIm = 0;
    let all = 0;
    for (let repeat = 1, at = slot; repeat < SIGNS.length; repeat++, at += PERIOD) {
      sumRe += SIGNS[repeat] * SIGNS[repeat - 1] * re[at];
      sumIm += SIGNS[repeat] * SIGNS[repeat - 1] * im[at];
      all += energy[at];
    }
    // Later places need only later sums, so these are free to hold the result.
    re[slot] = sumRe;
    im[slot] = sumIm;
    strengths[slot] = all > 0 ? products * ((sumRe / all) ** 2 + (sumIm / all) ** 2) : 0;
  }
  for (let slot = 0; slot < count; slot++) {
    if (strengths[slot] < REPETITION_THRESHOLD) continue;
    if (strengths.subarray(slot, slot + PREAMBLE_SLOTS).some((later) => later > strengths[slot]))
      continue;
    yield {
      slot,
      frequency: Math.atan2(im[slot], re[slot]) / (2 * Math.PI * PERIOD),
      doubt: strengths[slot] > products * CLEAR_REPETITION ** 2 ? CLEAR_OFFSETS : OFFSETS,
    };
    slot += OFFSETS;
  }
}

const WHEELS = TURNS.map((turn) =>
  Float64Array.from(
    SIGNS.flatMap((_, repeat) => [
      Math.cos(2 * Math.PI * turn * repeat),
      -Math.sin(2 * Math.PI * turn * repeat),
    ]),
  ),
);

/** For each of TURNS, the energy of y that the preamble explains, times the preamble's own. */
function explained(y: Float64Array, preamble: Float64Array): Float64Array {
  const [width, sentWidth] = [y.length / PREAMBLE_SLOTS, preamble.length / PREAMBLE_SLOTS];
  const energies = new Float64Array(TURNS.length);
  const periods = new Float64Array(2 * SIGNS.length);
  for (let sent = 0; sent < sentWidth; sent += 2) {
    for (let heard = 0; heard < width; heard += 2) {
      for (let repeat = 0, from = sent, at = heard; repeat < periods.length; repeat += 2) {
        let re = 0;
        let im = 0;
        for (let slot = 0; slot < PERIOD; slot++, from += sentWidth, at += width) {
          re += preamble[from] * y[at] + preamble[from + 1] * y[at + 1];
          im += preamble[from] * y[at + 1] - preamble[from + 1] * y[at];
        }
        periods[repeat] = re;
        periods[repeat + 1] = im;
      }
      for (let turn = 0; turn < WHEELS.length; turn++) {
        const wheel = WHEELS[turn];
        let re = 0;
        let im = 0;
        for (let at = 0; at < wheel.length; at += 2) {
          re += periods[at] * wheel[at] - periods[at + 1] * wheel[at + 1];
          im += periods[at] * wheel[at + 1] + periods[at + 1] * wheel[at];
        }
        energies[turn] += re * re + im * im;
      }
    }
  }
  return energies;
}

export interface Lock {
  readonly tuning: Tuning;
  /** The share of the energy there that the preamble explains, beyond what noise would seem to. */
  readonly share: number;
}

/** The best half slot and frequency near a sighting; undefined if noise could match as well. */
export function lockOn(
  tuner: Tuner,
  origin: number,
  { frequency, doubt }: Sighting,
  preamble: Float64Array,
): Lock | undefined {
  const { tape, sps } = tuner;
  const { width } = tape;
  const tuning = tuner.tuningAt(origin, frequency / sps);
  tuning.dc.set(
    meansOf(tape.copy(tuning.anchor, new Float64Array(PREAMBLE_SLOTS * sps * width)), width),
  );
  const tx = preamble.length / PREAMBLE_SLOTS / 2;
  const best = { energy: 0, offset: 0, turn: 0, y: preamble };
  for (const half of [0, 0.5]) {
    const all = tuner.slots(tuning, half - doubt, PREAMBLE_SLOTS + 2 * doubt);
    for (let offset = 0; offset <= 2 * doubt; offset++) {
      const y = all.subarray(offset * width, (offset + PREAMBLE_SLOTS) * width);
      explained(y, preamble).forEach((energy, at) => {
        if (energy > best.energy)
          Object.assign(best, { energy, offset: offset + half - doubt, turn: TURNS[at], y });
      });
    }
  }
  const share = best.energy / (energyAt(preamble) / tx) / energyAt(best.y);
  // In noise, share·samples has a gamma distribution of shape `paths`. This is its tail at about 1e-10.
  const [paths, samples] = [(tx * width) / 2, (PREAMBLE_SLOTS * width) / 2];
  if (!(share * samples > paths + 6 * Math.sqrt(paths) + 16)) return undefined;
  tuning.origin += best.offset * sps;
  tuning.frequency += best.turn / (PERIOD * sps);
  return { tuning, share: share - paths / samples };
}
