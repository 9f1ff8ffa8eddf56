// Stand-ins for the three SDK modules that the firmware imports, as far as it uses them.

import { chunkBytes, collect, collections, slotBytes } from "./host.ts";

interface Timer {
  readonly callback: () => void;
  readonly period?: number;
  due: number;
}

const timers: Timer[] = [];
const clock = { now: 0 };

export const timer = {
  set: (callback: () => void, delay = 0): unknown =>
    timers.push({ callback, due: clock.now + delay }),
  repeat: (callback: () => void, period: number): unknown =>
    timers.push({ callback, period, due: clock.now + period }),
};

export const debug = { gc: collect };

const INSTRUMENTS: Readonly<Record<string, () => number>> = {
  "XS Slot Heap Used": slotBytes,
  "XS Chunk Heap Used": chunkBytes,
  "XS Garbage Collection Count": collections,
};

export const instrumentation = {
  map: (name: string): string => name,
  get: (name: string): number => INSTRUMENTS[name](),
};

/**
 * The event loop, up to this time. Its clock is simulated, and jumps to the next timer. A timer that
 * does not repeat takes `taskMilliseconds`, so that the others can get a turn before the next such.
 */
export function runTimers(milliseconds: number, taskMilliseconds = 0): void {
  for (;;) {
    const next = timers.reduce((first, one) => (one.due < first.due ? one : first));
    if (next.due > milliseconds) return;
    clock.now = next.due + (next.period ? 0 : taskMilliseconds);
    if (next.period) next.due += next.period;
    else timers.splice(timers.indexOf(next), 1);
    next.callback();
  }
}
