// What a packet's known slots show of the channel. H is fitted to each short segment of them. A
// moving channel makes those fits differ by more than their noise, and a second path leaves a
// residual that correlates with the slots sent a little earlier or later.

import { energyAt } from "../../../sim/channel/float-model.ts";
import type { Training } from "../../../sim/front-end/receiver.ts";
import { addProduct, channelOf } from "../../../sim/front-end/slots.ts";
import { preambleOf } from "../../../sim/front-end/waveform.ts";
import { type Code, MAX_ANTENNAS } from "../../../src/signal/codes.ts";

/** Two periods of the preamble, and whole blocks of every code, so the antennas are orthogonal. */
const SEGMENT_SLOTS = 32;
const LAG = 3;
export const LAG_SLOTS = LAG * SEGMENT_SLOTS;
const MAX_DELAY = 24;
/** Under this, a delay's share of the power may come from a timing error or from clipping. */
const MIN_PATH = 0.015;
/** A change of H must be this many times what noise makes, and more than a drifting clock makes. */
const MOTION_MARGIN = 5;
const MIN_MOTION = 1e-3;

export interface TrainingFit {
  /** ‖ΔH‖² / ‖H‖² over `LAG_SLOTS`, without the phase that all paths share; 0 if it is not clear. */
  readonly motion: number;
  /** The power at other delays, over that of the main path; 0 if there is none. */
  readonly echo: number;
  /** The strongest of those delays, in slots. */
  readonly delay: number;
}

export function median(values: readonly number[]): number {
  return [...values].sort((a, b) => a - b)[values.length >> 1];
}

/** The least ‖a − b·exp(jφ)‖². */
function distance(a: Float64Array, b: Float64Array): number {
  let [re, im] = [0, 0];
  for (let at = 0; at < a.length; at += 2) {
    re += a[at] * b[at] + a[at + 1] * b[at + 1];
    im += a[at + 1] * b[at] - a[at] * b[at + 1];
  }
  return energyAt(a) + energyAt(b) - 2 * Math.hypot(re, im);
}

/** ‖H‖² of the antennas that a larger code would add. Their preambles resemble delayed ones. */
function foreignPower(residual: Float64Array, code: Code, rx: number): number {
  const preamble = preambleOf({ ...code, tx: MAX_ANTENNAS });
  return energyAt(channelOf(preamble, residual, MAX_ANTENNAS, rx));
}

export function fitTraining({ sent, y }: Training, code: Code, rx: number): TrainingFit {
  const { tx } = code;
  const segments = Math.floor(sent.length / (2 * tx * SEGMENT_SLOTS));
  const slots = segments * SEGMENT_SLOTS;
  const part = (values: Float64Array, antennas: number, first: number, count: number) =>
    values.subarray(2 * antennas * first, 2 * antennas * (first + count));
  const residual = y.slice(0, 2 * rx * slots);
  const channels = Array.from({ length: segments }, (_, at) => {
    const known = part(sent, tx, at * SEGMENT_SLOTS, SEGMENT_SLOTS);
    const own = part(residual, rx, at * SEGMENT_SLOTS, SEGMENT_SLOTS);
    const h = channelOf(known, own, tx, rx);
    const negated = h.map((value) => -value);
    addProduct(known, negated, tx, rx, own);
    return h;
  });
  const power = channels.reduce((sum, h) => sum + energyAt(h), 0) / segments;
  // N0 over the power that an antenna sends: the variance of a path's gain, as one slot gives it.
  const variance =
    energyAt(residual) / (rx * (slots - segments * tx)) / (energyAt(sent) / (sent.length / 2));
  const paths = tx * rx;

  // The median ignores a single step, as dropped samples make.
  const change = median(channels.slice(LAG).map((h, at) => distance(h, channels[at])));
  const noise = (2 * paths * variance) / SEGMENT_SLOTS;
  const motion = (change - noise) / power;

  // A path is there in both halves, while dropped samples delay only one.
  const half = slots / 2 - MAX_DELAY;
  const limit = ((paths + 3 * Math.sqrt(paths) + 6) * variance) / half;
  let [echo, strongest, delay] = [0, 0, 0];
  for (let lag = -MAX_DELAY; lag <= MAX_DELAY; lag++) {
    const powers = [MAX_DELAY, slots / 2].map((first) =>
      energyAt(
        channelOf(part(sent, tx, first - lag, half), part(residual, rx, first, half), tx, rx),
      ),
    );
    if (!(Math.min(...powers) > Math.max(limit, MIN_PATH * power))) continue;
    const share = (powers[0] + powers[1]) / (2 * power);
    echo += share;
    if (share > strongest) [strongest, delay] = [share, Math.abs(lag)];
  }
  if (foreignPower(residual, code, rx) > echo * power) echo = 0;
  const isMoving = change > MOTION_MARGIN * noise && motion > MIN_MOTION;
  return { motion: isMoving ? motion : 0, echo, delay };
}
