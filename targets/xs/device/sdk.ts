// Stand-ins for the three SDK modules that the firmware imports, as far as it uses them.

import { chunkBytes, collect, collections, slotBytes } from "./host.ts";

const pending: (() => void)[] = [];
const repeating: (() => void)[] = [];

export const timer = {
  set: (callback: () => void): unknown => pending.push(callback),
  repeat: (callback: () => void): unknown => repeating.push(callback),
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

/** The event loop, with no waiting. Repeating timers fire this many times, and then it ends. */
export function runTimers(repeats: number): void {
  for (let callback = pending.shift(); callback; callback = pending.shift()) callback();
  for (let round = 0; round < repeats; round++) for (const callback of repeating) callback();
}
