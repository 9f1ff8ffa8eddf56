// Finds a preamble, and measures its time, its frequency and its channel.
//
// The search multiplies the signal by itself one period earlier, which adds up over a preamble
// whatever the channel is (Schmidl and Cox). That gives the time to within half a period, and the
// frequency modulo 1/16 of the slot rate. With that frequency the 16 periods are folded into one,
// which is matched against the known period at each half slot, at each of the 17 frequencies that
// remain, plain and inverted. Some frequencies match equally well, since an offset can make one
// antenna's preamble look like another's. So each good one is filtered again at its own frequency,
// and the one that gives the most signal wins. Each of these stages is a step of its own.

import { multiplyQ15 } from "../../fixed/primitives.ts";
import { angleOf, log2, ratio } from "./arithmetic.ts";
import type { Input } from "./input.ts";
import { type PacketBuffers, type PacketKernels, SIGNS_AT } from "./kernels.ts";
import type { PacketPlan } from "./plan.ts";

/** How a packet lies in the samples. The acquisition sets it, and the demodulator follows it. */
export interface SyncState {
  /** Of the middle of the next slot to be read. */
  time: number;
  /** The NCO, whose phase is that at the whole sample of `time`. */
  phase: number;
  frequency: number;
  /** −1 if the spectrum is inverted, and otherwise 1. */
  sign: number;
  gainShift: number;
  /** N0, summed over the antennas, and the log2 of the SNR in Q8. */
  noise: number;
  snr: number;
}

export interface Acquisition {
  /**
   * Searches the hop that ends before this sample, around a frequency. If it holds the end of a
   * better preamble than that in hand, that one is taken up instead, and it returns true.
   */
  search(end: number, frequency: number): boolean;
  /** Returns 0 if there is more to do, −1 if it was no preamble, and 1 once H is at `channel` of `h`. */
  step(): number;
  /** Lets the search take up any preamble again. */
  release(): void;
}

/** The NCO's phase so many samples later. The frequency is split, so that no product passes 2^31. */
export function phaseAfter(phase: number, frequency: number, samples: number): number {
  const high = (((frequency >> 12) * samples) & 0xfff) << 12;
  return (phase + high + (frequency & 0xfff) * samples) & 0xffffff;
}

export function createAcquisition(
  { sps, tx, rx, maxBlocks, channelShift, leastSnr }: PacketPlan,
  { results }: PacketBuffers,
  { search, fold, match, compare }: PacketKernels,
  { downconvert, gainShift, measureGap }: Input,
  sync: SyncState,
): Acquisition {
  const spsShift = sps >> 1;
  const halfSlot = sps << 15;
  const channel = maxBlocks * 2 * tx * rx;
  const first = channel + 2 * tx * rx;
  const second = first + 2 * tx * rx;
  /** For each frequency, the match's energy and its place. */
  const energies = new Int32Array(17);
  const places = new Uint8Array(17);
  let stage = 0;
  /** The search's score, and how far the carrier turns in a period. */
  let score = 0;
  let turn = 0;
  let searchFrequency = 0;
  let leastEnergy = 0;
  /** The best candidate so far. Its time counts from that of the search. */
  let bestPower = 0;
  let bestDelay = 0;
  let bestFrequency = 0;
  let bestSign = 1;
  /** What the last `measure` asks for: a later time, and a higher frequency. */
  let delay = 0;
  let rise = 0;

  /** Folds from 12 slots before the search's time. Its `turn` is rough, so the neighbours are tried too. */
  function foldPeriods(): void {
    downconvert(sync.time - 24 * halfSlot, 560, 2, sync.gainShift, searchFrequency, 1);
    const middle = turn;
    const reach = score > 18 * 30 * 65536 ? 0 : 2 << 19;
    for (
      let tried = middle - reach, most = -1;
      reach > 0 && tried <= middle + reach;
      tried += 1 << 19
    ) {
      const energy = fold(16, 48, 1, 32, 16, 0, tried, 2048);
      if (energy <= most) continue;
      most = energy;
      turn = tried;
    }
    fold(0, 80, 1, 32, 16, 0, turn, 2048);
  }

  /** How far candidate n turns in half a slot. */
  const turnOf = (candidate: number): number => (turn >> 5) + ((candidate - 8) << 19);

  function matchPeriod(): void {
    let most = 0;
    for (let candidate = 0; candidate < 17; candidate++) {
      const energy = match(0, 49, turnOf(candidate), first);
      energies[candidate] = energy;
      places[candidate] = results[0];
      if (energy > most) most = energy;
    }
    leastEnergy = most - (most >> 2);
    bestPower = -1;
  }

  /** Filters the preamble as it would lie, leaves its H, and returns ‖H‖². */
  function measure(time: number, frequency: number, sign: number): number {
    downconvert(time - halfSlot, 513, 2, sync.gainShift, frequency, sign);
    for (let half = 0; half < 2; half++) {
      fold(1 + 256 * half, 31, 1, 32, 8, 8 * half, 0, 4096);
      match(0, 1, 0, half > 0 ? second : first);
    }
    compare(first, second);
    rise = (sign * angleOf(results[0], results[1])) >> (7 + spsShift);
    // The top of the parabola through the correlations half a slot early, on time, and late.
    fold(0, 33, 1, 32, 16, 0, 0, 2048);
    match(0, 1, 0, first);
    match(1, 1, 0, channel);
    match(2, 1, 0, second);
    const power = compare(channel, first);
    const early = results[0] >> 2;
    compare(channel, second);
    const late = results[0] >> 2;
    delay = (ratio(late - early, 2 * (power >> 2) - early - late) * sps) << 2;
    return power;
  }

  /** Measures the best candidate that is left, and says whether there was one. */
  function tryCandidate(): boolean {
    let candidate = 0;
    for (let other = 1; other < 17; other++)
      if (energies[other] > energies[candidate]) candidate = other;
    if (energies[candidate] <= leastEnergy) return false;
    energies[candidate] = 0;
    const start = ((places[candidate] >> 1) - 24) * halfSlot;
    const frequency = searchFrequency + (turnOf(candidate) >> (spsShift - 1));
    const sign = places[candidate] & 1 ? -1 : 1;
    const power = measure(sync.time + start, frequency, sign);
    if (power <= bestPower) return true;
    bestPower = power;
    bestDelay = start + delay;
    bestFrequency = frequency + rise;
    bestSign = sign;
    return true;
  }

  /** Measures the winner once more, and moves `sync` to the header if it stands out of the noise. */
  function lock(): boolean {
    const time = sync.time + bestDelay;
    measureGap(time, sync.gainShift, log2(bestPower) + (channelShift << 8));
    const power = measure(time, bestFrequency, bestSign);
    // Four periods with the signs + − − + cancel the signal, even as the channel moves.
    let noise = 1;
    for (let period = 0; period < 14; period += 2) {
      const energy = fold(1 + 32 * period, 16, 2, 32, 4, SIGNS_AT.noise + period, 0, 8192);
      noise += multiplyQ15(energy, 4681);
    }
    sync.noise = noise;
    sync.snr = log2(power | 1) + (channelShift << 8) - log2(noise);
    if (sync.snr < leastSnr) return false;
    // The new frequency keeps the phase of the preamble's middle, which is that of H.
    sync.sign = bestSign;
    sync.frequency = bestFrequency + rise;
    sync.time = time + delay + 512 * halfSlot;
    const samples = (sync.time >> 16) - ((time - halfSlot) >> 16);
    sync.phase = phaseAfter(0 - (rise << (7 + spsShift)), sync.frequency, samples);
    return true;
  }

  return {
    search(end, frequency): boolean {
      // A perfect score is 900·2^16. No part of a preamble comes this close, so the one in hand is whole.
      if (score > 730 * 65536) return false;
      const start = (end - 147 * sps - 1) << 16;
      downconvert(start, 144, 1, gainShift(2), frequency, 1);
      const found = search();
      // 30 products of size 256. Noise passes this about once in e^6.5 independent places.
      if (found < 195 * 65536 || found <= score) return false;
      score = found;
      stage = 0;
      turn = angleOf(results[1], results[2]);
      searchFrequency = frequency;
      sync.time = start + 2 * halfSlot * (8 * results[0] - 232);
      sync.gainShift = gainShift(3);
      return true;
    },
    step(): number {
      stage++;
      if (stage === 1) foldPeriods();
      else if (stage === 2) matchPeriod();
      else if (stage > 8 || !tryCandidate()) return bestPower > 0 && lock() ? 1 : -1;
      return 0;
    },
    release(): void {
      score = 0;
    },
  };
}
