// Runs curves point by point. Batches are added up in order and the stopping rule looks only at
// that running total, so the result is the same for any number of threads.

import { snrForBer, theoreticalBer } from "../channel/theory.ts";
import { addCounters, type Counters, emptyCounters } from "./counters.ts";
import { blocksInABatch } from "./links.ts";
import { type Loss, lossAt } from "./loss.ts";
import { byPackets, MIN_FLOAT_BER, type Point, pointFrom } from "./point.ts";
import type { Pool } from "./pool.ts";
import { configOf, fadingOf, isCoded, isCorrelated, labelOf, type Scenario } from "./scenario.ts";
import { effectiveErrors, relativeMargin } from "./statistics.ts";

/** A few bad frames can hold any number of errors, so a point needs this many to stop early. */
const MIN_FRAMES = 200;
/** Gives the proposals with the least share a few hundred blocks each. */
const MIN_DEEP_BLOCKS = 20_000;
/** Where errors come in long bursts, a point also needs the worth of this share of them as independent ones. */
const INDEPENDENT_SHARE = 1 / 20;
/** Noise is then far under the step of any ADC. */
export const FLOOR_SNR_DB = 150;
const MAX_FLOOR_BLOCKS = 1_000_000;
const RATES = { none: 1, "1/2": 1 / 2, "3/4": 3 / 4 };
export const DEEP_MAX_BLOCKS = 200_000;
export const DEEP_MARGIN = 0.02;

export interface Sweep {
  /** In rising order. */
  readonly snrsDb: readonly number[];
  /** Whether those are values of Eb/N0. */
  readonly isEbn0?: boolean;
  readonly seed: number;
  /** A point ends when both decoders have made this many bit errors, or at `maxBlocks`. */
  readonly errors: number;
  readonly maxBlocks: number;
  /**
   * Asks for importance sampling. A point then ends when both intervals are this narrow, as a share
   * of their rates, or at `maxBlocks`. With 0 it runs to the end.
   */
  readonly deepMargin?: number;
  /** For whole packets, the target is their error rate. */
  readonly targetBer: number;
  readonly pool: Pool;
  /** Ends the sweep, keeping the finished points. */
  readonly signal?: AbortSignal;
  /** Called with the fraction of the work that is done, from 0 to 1. */
  readonly onProgress?: (share: number) => void;
}

export interface Curve {
  readonly scenario: Scenario;
  readonly label: string;
  readonly points: readonly Point[];
  readonly loss: Loss;
  /** The SNR minus Eb/N0, if that is the axis. */
  readonly ebn0OffsetDb?: number;
  /** With AGC: the errors with no noise, and those at a fixed gain. */
  readonly floors?: { readonly agc: Point; readonly fixedGain: Point };
}

/** A cache, because the theory of measured channels takes a pass over all of them. */
const theories = new WeakMap<Scenario, (snrDb: number) => number>();

/** Undefined where there is no exact theory. */
export function theoryOf(scenario: Scenario): ((snrDb: number) => number) | undefined {
  const isRicianCorrelated = scenario.fading.kind === "rician" && isCorrelated(scenario);
  const moves = scenario.doppler && scenario.fading.kind !== "none";
  if (moves || scenario.packets || isCoded(scenario) || isRicianCorrelated) return undefined;
  const { code, rx, constellation } = configOf(scenario);
  const theory =
    theories.get(scenario) ?? theoreticalBer(code, rx, constellation, fadingOf(scenario));
  theories.set(scenario, theory);
  return theory;
}

/** Where theory reaches the target, if it does. */
export function theorySnrOf(scenario: Scenario, { targetBer }: Sweep): number | null {
  const theory = theoryOf(scenario);
  return theory ? snrForBer(theory, targetBer) : null;
}

/** How much of a point's work is done: it ends at 1. */
function fractionDone(
  total: Counters,
  sweep: Sweep,
  scenario: Scenario,
  theoryBer: number,
): number {
  const { errors, maxBlocks, deepMargin } = sweep;
  const counts = [total.fixedBits, total.floatBits];
  if (deepMargin === undefined) {
    const fewest = Math.min(...counts.map(({ sum }) => sum));
    const hasBursts = scenario.doppler || scenario.packets || isCoded(scenario);
    const bursts = hasBursts
      ? Math.min(...counts.map(effectiveErrors)) / INDEPENDENT_SHARE
      : fewest;
    const enough = Math.min(Math.min(fewest, bursts) / errors, total.frames / MIN_FRAMES);
    return Math.max(total.blocks / maxBlocks, enough);
  }
  if (theoryBer < MIN_FLOAT_BER) counts.pop();
  const margin = Math.max(...counts.map((count) => relativeMargin(count, total.frames)));
  const converged = Math.min((deepMargin / margin) ** 2 || 0, total.blocks / MIN_DEEP_BLOCKS);
  return Math.max(total.blocks / maxBlocks, converged);
}

/** A batch of a large link takes a second or more, which Ctrl-C does not wait for. */
function unlessAborted<T>(work: Promise<T>, signal?: AbortSignal): Promise<T | undefined> {
  return new Promise((resolve, reject) => {
    const abandon = (): void => resolve(undefined);
    signal?.addEventListener("abort", abandon);
    work.finally(() => signal?.removeEventListener("abort", abandon)).then(resolve, reject);
  });
}

/** Undefined if the sweep's signal ends it first. */
export async function runPoint(
  scenario: Scenario,
  snrDb: number,
  sweep: Sweep,
  onProgress?: (share: number) => void,
): Promise<Point | undefined> {
  const { seed, maxBlocks, pool, signal } = sweep;
  const deep = sweep.deepMargin !== undefined;
  const size = blocksInABatch(scenario, deep);
  const theoryBer = theoryOf(scenario)?.(snrDb) ?? null;
  const total = emptyCounters();
  const ahead: Promise<Counters>[] = [];
  for (let index = 0; !signal?.aborted; ) {
    // Two batches for each thread, so that none waits for its next.
    for (; ahead.length < 2 * pool.size && index * size < maxBlocks; index++) {
      const blocks = Math.min(size, maxBlocks - index * size);
      ahead.push(pool.run(scenario, { seed, snrDb, index, blocks, deep }));
    }
    const counters = await unlessAborted(ahead.shift() as Promise<Counters>, signal);
    if (!counters) break;
    addCounters(total, counters);
    const share = fractionDone(total, sweep, scenario, theoryBer ?? 1);
    if (share >= 1) return pointFrom(total, scenario, snrDb, theoryBer, deep);
    onProgress?.(share);
  }
  return undefined;
}

async function floorsOf(scenario: Scenario, given: Sweep): Promise<Curve["floors"]> {
  const sweep = { ...given, maxBlocks: Math.min(given.maxBlocks, MAX_FLOOR_BLOCKS) };
  const agc = await runPoint(scenario, FLOOR_SNR_DB, sweep);
  const fixedGain = await runPoint({ ...scenario, agc: false }, FLOOR_SNR_DB, sweep);
  return agc && fixedGain && { agc, fixedGain };
}

export async function runSweep(scenarios: readonly Scenario[], sweep: Sweep): Promise<Curve[]> {
  const curves: Curve[] = [];
  let finished = 0;
  const onProgress = (share: number): void =>
    sweep.onProgress?.((finished + share) / (scenarios.length * sweep.snrsDb.length));
  for (const scenario of scenarios) {
    const { code, constellation } = configOf(scenario);
    const points: Point[] = [];
    // The energy of the pilots is not counted in Eb.
    const bitsPerSlot =
      (RATES[scenario.fec ?? "none"] * code.symbols * constellation.bits) / code.slots;
    const ebn0OffsetDb = sweep.isEbn0 ? 10 * Math.log10(bitsPerSlot) : undefined;
    for (const value of sweep.snrsDb) {
      const point = await runPoint(scenario, value + (ebn0OffsetDb ?? 0), sweep, onProgress);
      if (!point) break;
      points.push(sweep.isEbn0 ? { ebn0Db: value, ...point } : point);
      finished++;
      onProgress(0);
    }
    if (points.length === 0) break;
    const judged = scenario.packets ? points.map(byPackets) : points;
    const loss = lossAt(judged, sweep.targetBer, theorySnrOf(scenario, sweep), scenario.pilots > 0);
    const floors = scenario.agc ? await floorsOf(scenario, sweep) : undefined;
    curves.push({
      scenario,
      label: labelOf(scenario, scenarios),
      points,
      loss,
      ebn0OffsetDb,
      floors,
    });
  }
  return curves;
}
