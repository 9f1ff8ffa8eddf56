import Debug from "debug";
import Instrumentation from "instrumentation";
import type { PacketReceiver } from "../../../src/api/packet-interface.ts";
import { type PacketTest, TEST_PUSH_SAMPLES, type TestSignal } from "./packet-test.ts";
import type { Timed } from "./parts.ts";
import type { MinMedian, PacketProfileRecord, ProfileRecord } from "./records.ts";
import { createRandom, fillGaussian } from "./vectors.ts";

const start = native<() => void>("xs_ostbc_start");
const stop = native<() => number>("xs_ostbc_stop");

/** A reading is retaken when the task changed cores, but not for ever. */
const MAX_ATTEMPTS = 20;

type Timing = Pick<ProfileRecord, "call" | "setup" | "block" | "collections">;

/** Looking up a name allocates, and so could cause a collection. Reading by its index does not. */
function instrument(name: Parameters<typeof Instrumentation.map>[0]): () => number {
  const index = Instrumentation.map(name);
  return () => Instrumentation.get(index) ?? 0;
}

export function liveHeapBytes(): number {
  const [slots, chunks] = [instrument("XS Slot Heap Used"), instrument("XS Chunk Heap Used")];
  Debug.gc();
  return slots() + chunks();
}

/** Times one call, or with 0 blocks the counter's overhead. The call's result goes in `results`. */
export function timeCall(decoder: Timed, blocks: number, results?: unknown[]): number {
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    let elapsed: number;
    let result: unknown;
    if (blocks === 0) {
      start();
      elapsed = stop();
    } else {
      start();
      result = decoder.decode(blocks);
      elapsed = stop();
    }
    if (results) results[0] = result;
    if (elapsed >= 0) return elapsed;
  }
  throw new Error("no call could be timed on one core");
}

function spreadOf(readings: Int32Array, overhead: number): MinMedian {
  readings.sort();
  return { min: readings[0] - overhead, median: readings[readings.length >> 1] - overhead };
}

function combine(a: MinMedian, b: MinMedian, join: (a: number, b: number) => number): MinMedian {
  const tenths = (value: number): number => Math.round(10 * value) / 10;
  return { min: tenths(join(a.min, b.min)), median: tenths(join(a.median, b.median)) };
}

/** Times calls on one block and on many. A linear fit gives the set-up and per-block costs. */
export function measure(decoder: Timed, blocks: number, runs: number): Timing {
  const random = createRandom(1);
  fillGaussian(decoder.h, random);
  fillGaussian(decoder.y, random);

  const [idle, single, full] = [0, 1, 2].map(() => new Int32Array(runs));
  const countCollections = instrument("XS Garbage Collection Count");
  // The SDK zeroes this count every second, but never within one turn of the event loop.
  const collectionsBefore = countCollections();
  for (let run = 0; run < runs; run++) {
    idle[run] = timeCall(decoder, 0);
    single[run] = timeCall(decoder, 1);
    full[run] = timeCall(decoder, blocks);
  }
  const collections = countCollections() - collectionsBefore;

  const overhead = spreadOf(idle, 0).min;
  const [one, call] = [spreadOf(single, overhead), spreadOf(full, overhead)];
  const block = combine(call, one, (many, first) => (many - first) / Math.max(blocks - 1, 1));
  const setup = combine(one, block, (first, each) => Math.max(first - each, 0));
  return { call, setup, block, collections };
}

/** Negative if the task changed cores. A push cannot be taken again, since it moves the receiver on. */
export function timePush(receiver: PacketReceiver, count: number): number {
  start();
  receiver.push(count);
  return stop();
}

type PacketTiming = Pick<
  PacketProfileRecord,
  "listening" | "receiving" | "receivingCoded" | "longestPush" | "pushSamples" | "collections"
>;

/** Plays the signal once, or again from its start if a push could not be timed. */
export function measurePackets({ receiver, play }: PacketTest, signal: TestSignal): PacketTiming {
  const countCollections = instrument("XS Garbage Collection Count");
  const isTimed: boolean[] = [];
  const counts = [0, 0, 0];
  const sums = [0, 0, 0];
  let longestPush = 0;
  let collections = 0;
  for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    let index = -1;
    receiver.reset();
    play(signal, (count, stage) => {
      const before = countCollections();
      const elapsed = timePush(receiver, count);
      collections += countCollections() - before;
      if (isTimed[++index]) return;
      isTimed[index] = elapsed >= 0;
      if (elapsed < 0) return;
      counts[stage] += count;
      sums[stage] += elapsed;
      longestPush = Math.max(longestPush, elapsed);
    });
    if (isTimed.includes(false)) continue;
    const [listening, receiving, receivingCoded] = sums.map((sum, at) =>
      Math.round(sum / counts[at]),
    );
    const pushSamples = TEST_PUSH_SAMPLES;
    return { listening, receiving, receivingCoded, longestPush, pushSamples, collections };
  }
  throw new Error("a push could not be timed on one core");
}
