// Runs curves point by point. Batches are added up in order and the stopping rule looks only at
// that running total, so the result is the same for any number of threads.

import { type Config, resolveConfig } from "../../src/plan/config.ts";
import { snrForBer, theoreticalBer } from "../channel/theory.ts";
import { addCounters, type Counters, emptyCounters } from "./counters.ts";
import { DEEP_BATCH_BLOCKS } from "./importance-link.ts";
import { batchBlocks } from "./link.ts";
import { type Loss, lossAt } from "./loss.ts";
import { MIN_FLOAT_BER, type Point, pointFrom } from "./point.ts";
import type { Pool } from "./pool.ts";
import { labelOf, type Scenario } from "./scenario.ts";
import { relativeMargin } from "./statistics.ts";

/** A few bad frames can hold any number of errors, so a point needs this many to stop early. */
const MIN_FRAMES = 200;
/** Gives the proposals with the least share a few hundred blocks each. */
const MIN_DEEP_BLOCKS = 20_000;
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
}

export function configOf({ code, rx, modulation, labels, newtonSteps }: Scenario): Config {
  return resolveConfig({ code, rx, modulation, labels, newtonSteps });
}

/** A cache, because the theory of measured channels takes a pass over all of them. */
const theories = new WeakMap<Scenario, (snrDb: number) => number>();

export function theoryOf(scenario: Scenario): (snrDb: number) => number {
  const { code, rx, constellation } = configOf(scenario);
  const theory = theories.get(scenario) ?? theoreticalBer(code, rx, constellation, scenario.fading);
  theories.set(scenario, theory);
  return theory;
}

/** How much of a point's work is done: it ends at 1. */
function fractionDone(total: Counters, sweep: Sweep, theoryBer: number): number {
  const { errors, maxBlocks, deepMargin } = sweep;
  const counts = [total.fixedBits, total.floatBits];
  if (deepMargin === undefined) {
    const fewest = Math.min(...counts.map(({ sum }) => sum));
    return Math.max(total.blocks / maxBlocks, Math.min(fewest / errors, total.frames / MIN_FRAMES));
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
  const size = deep ? DEEP_BATCH_BLOCKS : batchBlocks(scenario);
  const theoryBer = theoryOf(scenario)(snrDb);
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
    const share = fractionDone(total, sweep, theoryBer);
    if (share >= 1) return pointFrom(total, configOf(scenario), snrDb, theoryBer, deep);
    onProgress?.(share);
  }
  return undefined;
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
    const bitsPerSlot = (code.symbols * constellation.bits) / code.slots;
    const ebn0OffsetDb = sweep.isEbn0 ? 10 * Math.log10(bitsPerSlot) : undefined;
    for (const value of sweep.snrsDb) {
      const point = await runPoint(scenario, value + (ebn0OffsetDb ?? 0), sweep, onProgress);
      if (!point) break;
      points.push(sweep.isEbn0 ? { ebn0Db: value, ...point } : point);
      finished++;
      onProgress(0);
    }
    if (points.length === 0) break;
    const theorySnrDb = snrForBer(theoryOf(scenario), sweep.targetBer);
    const loss = lossAt(points, sweep.targetBer, theorySnrDb, scenario.pilots > 0);
    curves.push({ scenario, label: labelOf(scenario, scenarios), points, loss, ebn0OffsetDb });
  }
  return curves;
}
