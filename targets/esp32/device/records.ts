// The firmware's log: one JSON record a line. A set is a start, its self-tests and its profiles.

import type { KernelOptions } from "../../../src/plan/config.ts";
import { Checksum } from "./checksum.ts";

export const LOG_FORMAT = "ostbc-log";
/** Version 2 adds `part`, `carriers` and `decision`, and version 3 adds `check` and the packet receiver. */
export const LOG_VERSION = 3;

export const REPEAT_MILLISECONDS = 3000;

export const PARTS = Object.freeze(["estimator", "receiver", "encoder", "packetReceiver"] as const);
export type Part = (typeof PARTS)[number];

/** What a record is about. */
export interface PartSpec {
  readonly options: KernelOptions;
  /** Absent for a decoder. */
  readonly part?: Part;
  /** Only an estimator or a receiver of either kind has this. */
  readonly pilotBlocks?: number;
  /** Only a packet receiver has these. */
  readonly sps?: number;
  readonly dataBlocks?: number;
  /** Only an encoder has this, and only if it is not the default. */
  readonly amplitude?: number;
}

/** Whether log version 1 could describe this part, which then keeps that version's self-test. */
export function isVersion1({ part, options }: PartSpec): boolean {
  return (part ?? options.carriers ?? options.decision) === undefined;
}

export interface StartRecord {
  readonly type: "start";
  /** A hash of the bundled decoders. Records belong together while this stays the same. */
  readonly firmware: string;
  readonly chip: string;
  /** "cycles" on a board, "instructions" on the emulator, "nanoseconds" on the desktop. */
  readonly unit: string;
  /** Units a microsecond; 0 where the unit is no measure of time. */
  readonly megahertz: number;
  readonly selfTests: number;
  readonly profiles: number;
  /** The version of `wire.ts` that it answers; absent if it takes no data. */
  readonly wire?: number;
}

interface Result extends PartSpec {
  readonly index: number;
  /** A back end, or a baseline. */
  readonly backend: string;
}

export interface SelfTestRecord extends Result {
  readonly type: "self-test";
  readonly checksum: string;
}

export interface MinMedian {
  readonly min: number;
  readonly median: number;
}

export interface ProfileRecord extends Result {
  readonly type: "profile";
  readonly blocks: number;
  /** One whole call, on that many blocks. */
  readonly call: MinMedian;
  /** What a call costs before its first block: the checks, and a per-frame channel's weights. */
  readonly setup: MinMedian;
  /** What each further block adds. */
  readonly block: MinMedian;
  /** Garbage collections during the timed calls. */
  readonly collections: number;
  /** The heap that creating the part added, buffers included. */
  readonly heapBytes: number;
  /** The bytes that XS has allocated beyond the manifest's `creation`: in total, and the most at once. */
  readonly heapGrowth?: number;
  readonly heapPiece?: number;
}

/** It counts among a set's profiles, and takes its index from them. */
export interface PacketProfileRecord
  extends Result,
    Pick<ProfileRecord, "collections" | "heapBytes" | "heapGrowth" | "heapPiece"> {
  readonly type: "packet-profile";
  /** What a sample costs: in noise, in a packet without a code, and in one of rate 1/2. */
  readonly listening: number;
  readonly receiving: number;
  readonly receivingCoded: number;
  /** The costliest push, and the samples of a push. */
  readonly longestPush: number;
  readonly pushSamples: number;
}

export type LogRecord = StartRecord | SelfTestRecord | ProfileRecord | PacketProfileRecord;

/** Shows whether a record came whole over the serial line. */
export function checkValue(record: LogRecord): string {
  const checksum = new Checksum();
  checksum.addText(JSON.stringify(record));
  return checksum.text;
}

export function logLine(record: LogRecord): string {
  const check = checkValue(record);
  return `${JSON.stringify({ format: LOG_FORMAT, version: LOG_VERSION, check, ...record })}\n`;
}
