// A job turns an input of any kind into batches of calls to one decoder.

import type { Layout } from "../../src/api/interface.ts";
import type { Input } from "../formats/input.ts";
import type { Calls } from "../xs/device/calls.ts";
import type { LinkConfig } from "./diagnostics/detector.ts";
import type { Diagnosis, Hypothesis } from "./diagnostics/hypotheses.ts";
import type { RadioFaults } from "./diagnostics/radio-faults.ts";
import type { PacketDecoder } from "./packet-decoder.ts";
import type { PacketLog } from "./packet-log.ts";

export interface Batch extends Calls {
  /** What each call's values in the file were multiplied by. */
  readonly factors: Float64Array;
  /** N0 in squared LSBs, from each call's own pilots alone, or as a packet's front end gives it. */
  readonly frameNoises?: Float64Array;
}

export interface Job {
  readonly inputs: readonly Input[];
  readonly link: LinkConfig;
  /** Blocks in each call, which share one H. */
  readonly blocks: number;
  /** Whether N0 can be estimated from the input itself. */
  readonly estimatesNoise: boolean;
  /** Only for packets. */
  readonly packets?: PacketLog;
  readonly faults?: RadioFaults;
  /** Only for packets: reads up to the first header, whose version decides how to go on. */
  findPackets?(wantsFileOnly: boolean): Promise<PacketFrames>;
  /** Whether I and Q are swapped as they are read. */
  readonly isSwapped?: boolean;
  batches(layout: Layout): AsyncIterable<Batch>;
  /** Tries other hypotheses on the start of what has been read. */
  diagnose(): Diagnosis | undefined;
  /** Other hypotheses on the first blocks, to be tried against bits that are known. */
  alternatives?(): Iterable<Hypothesis>;
}

export interface PacketFrames {
  readonly job: Job;
  /** Makes packets of the job's batches, once they are decoded to `input`. */
  readonly decoder: PacketDecoder;
  readonly input: "bits" | "llr";
  /** Whether a pipe was left before its end. */
  hasStopped(): boolean;
}

/** Keeps the first values of a stream, relative to their largest so that no square overflows. */
export class StreamPrefix {
  readonly #values: Float64Array;
  #length = 0;

  constructor(capacity: number) {
    this.#values = new Float64Array(capacity);
  }

  add(values: Float64Array): void {
    const taken = values.subarray(0, this.#values.length - this.#length);
    this.#values.set(taken, this.#length);
    this.#length += taken.length;
  }

  get values(): Float64Array {
    const kept = this.#values.subarray(0, this.#length);
    const peak = kept.reduce((most, value) => Math.max(most, Math.abs(value)), Number.MIN_VALUE);
    return kept.map((value) => value / peak);
  }
}
