// Gathers the firmware's records from a serial log, among boot noise, cut lines and resets.

import { ConfigError } from "../../src/fixed/checks.ts";
import { resolveConfig } from "../../src/plan/config.ts";
import {
  checkValue,
  LOG_FORMAT,
  LOG_VERSION,
  type LogRecord,
  PARTS,
  type PacketProfileRecord,
  type PartSpec,
  type ProfileRecord,
  type SelfTestRecord,
  type StartRecord,
} from "./device/records.ts";
import { expectedChecksum } from "./expected.ts";
import { isCutFrom, Repeats } from "./repeats.ts";

const OPENING = `{"format":"${LOG_FORMAT}"`;
const SPREAD = { min: "number", median: "number" };
const RESULT = {
  index: "number",
  backend: "string",
  options: { code: "string", rx: "number", modulation: "string" },
};

/** The fields that a record must have, so that one which lost characters on the way is dropped. */
const SHAPES: Readonly<Record<LogRecord["type"], object>> = {
  start: {
    firmware: "string",
    chip: "string",
    unit: "string",
    megahertz: "number",
    selfTests: "number",
    profiles: "number",
  },
  "self-test": { ...RESULT, checksum: "string" },
  profile: {
    ...RESULT,
    blocks: "number",
    call: SPREAD,
    setup: SPREAD,
    block: SPREAD,
    collections: "number",
    heapBytes: "number",
  },
  "packet-profile": { ...RESULT, listening: "number", receiving: "number", longestPush: "number" },
};

export interface CheckedSelfTest extends SelfTestRecord {
  /** What the desktop gets for the same vectors. */
  readonly expected: string;
}

export interface RecordSet {
  readonly start: StartRecord;
  readonly selfTests: readonly CheckedSelfTest[];
  readonly profiles: readonly (ProfileRecord | PacketProfileRecord)[];
  /** Each record had a check value, or came twice alike. */
  readonly isConfirmed: boolean;
}

export function hasFailed(test: Pick<CheckedSelfTest, "checksum" | "expected">): boolean {
  return test.checksum !== test.expected;
}

/** The first `count` records that have come, by their index. */
function inOrder<T>(records: Map<number, Repeats<T>>, count: number): Repeats<T>[] {
  const indices = [...records.keys()].filter((index) => index < count).sort((a, b) => a - b);
  return indices.map((index) => records.get(index) as Repeats<T>);
}

function hasShape(value: unknown, shape: object | string): boolean {
  if (typeof shape === "string") return typeof value === shape;
  return Object.entries(shape).every(([key, inner]) => hasShape(Object(value)[key], inner));
}

/** The inverse of the fit in `measure`, which rounds to tenths and clamps the set-up at 0. */
function addsUp({ blocks, call, setup, block }: ProfileRecord): boolean {
  const count = Math.max(blocks, 2);
  const rounding = 0.05 * count + 0.1;
  return (["min", "median"] as const).every((key) => {
    const excess = setup[key] + count * block[key] - call[key];
    const clamped = setup[key] === 0 ? Math.abs(block[key]) : 0;
    return excess >= -rounding && excess <= clamped + rounding;
  });
}

/** What can be told of a record without a check value. */
function looksWhole(record: LogRecord): boolean {
  if (record.type === "profile") return addsUp(record);
  if (record.type === "packet-profile") return false;
  return record.type === "start" || /^[\da-f]{8}$/.test(record.checksum);
}

function parseRecord(text: string): { record: LogRecord; isChecked: boolean } | undefined {
  // A record ends in a brace, but so may noise that follows it.
  for (const { index } of [...text.matchAll(/}/g)].slice(0, 8)) {
    let parsed: { format: string; version: unknown; check?: unknown } & LogRecord;
    try {
      parsed = JSON.parse(text.slice(0, index + 1));
    } catch {
      continue;
    }
    const { format: _, version, check, ...record } = parsed;
    // With no type, the version may have run into a later number of a damaged line.
    if (typeof version === "number" && version > LOG_VERSION && record.type) {
      throw new ConfigError(
        `the log has version ${version}, and this ostbc reads up to ${LOG_VERSION}; update ostbc`,
      );
    }
    if (!Object.hasOwn(SHAPES, record.type) || !hasShape(record, SHAPES[record.type])) break;
    const isChecked = version !== 1 && version !== 2;
    if (isChecked ? check === checkValue(record) : looksWhole(record)) return { record, isChecked };
    break;
  }
  return undefined;
}

function differOnlyInChecksum(a: CheckedSelfTest, b: CheckedSelfTest): boolean {
  return JSON.stringify({ ...a, checksum: b.checksum }) === JSON.stringify(b);
}

export class LogReader {
  /** How many lines have come. */
  lines = 0;
  /** Records that ended in a brace, but had lost or changed characters. */
  damaged = 0;
  /** The type and index of each record that has come, also before the start of its set. */
  readonly seen = new Set<string>();
  /** The last full set of an earlier firmware. */
  #earlier: RecordSet | undefined;
  #start: Repeats<StartRecord> | undefined;
  readonly #selfTests = new Map<number, Repeats<CheckedSelfTest>>();
  readonly #profiles = new Map<number, Repeats<ProfileRecord | PacketProfileRecord>>();
  #previous: LogRecord | undefined;
  readonly #checksums = new Map<string, string | undefined>();

  push(line: string): void {
    this.lines++;
    for (const piece of line.split(OPENING).slice(1)) {
      const parsed = parseRecord(OPENING + piece);
      if (!parsed) {
        if (piece.trimEnd().endsWith("}")) this.damaged++;
        continue;
      }
      const { record, isChecked } = parsed;
      this.seen.add(record.type === "start" ? record.type : `${record.type} ${record.index}`);
      if (record.type === "start") this.#addStart(record, isChecked);
      else this.#addResult(record, isChecked);
      this.#previous = record;
    }
  }

  /** How much of the current firmware's set has come, from 0 to 1. */
  get share(): number {
    if (!this.#start) return 0;
    const { selfTests, profiles } = this.#start.record;
    const count =
      inOrder(this.#selfTests, selfTests).length + inOrder(this.#profiles, profiles).length;
    return count / (selfTests + profiles);
  }

  /** The latest full set. */
  get complete(): RecordSet | undefined {
    const start = this.#start;
    if (!start || this.share !== 1) return this.#earlier;
    const selfTests = inOrder(this.#selfTests, start.record.selfTests);
    const profiles = inOrder(this.#profiles, start.record.profiles);
    return {
      start: start.record,
      selfTests: selfTests.map(({ record }) => record),
      profiles: profiles.map(({ record }) => record),
      isConfirmed: [start, ...selfTests, ...profiles].every((one) => one.isConfirmed),
    };
  }

  get failures(): CheckedSelfTest[] {
    return [...this.#selfTests.values()].map(({ record }) => record).filter(hasFailed);
  }

  #addStart(record: StartRecord, isChecked: boolean): void {
    const [text, held] = [JSON.stringify(record), JSON.stringify(this.#start?.record ?? null)];
    const isCut = !isChecked && (isCutFrom(text, held) || isCutFrom(held, text));
    // The same firmware repeats its records, so those that were lost can still come.
    if (this.#start && (text === held || isCut)) {
      this.#start.add(record, isChecked);
      return;
    }
    this.#earlier = this.complete;
    this.#start = new Repeats(record, isChecked);
    this.#selfTests.clear();
    this.#profiles.clear();
  }

  #addResult(record: Exclude<LogRecord, StartRecord>, isChecked: boolean): void {
    const { index } = record;
    if (!this.#start || !Number.isInteger(index) || index < 0) return;
    const expected = this.#expectedChecksum(record);
    if (!expected) return;
    const isInTurn = this.#previous?.type !== record.type || this.#previous.index < index;
    const keep = <T>(records: Map<number, Repeats<T>>, one: T, isSure: boolean): void => {
      const held = records.get(index);
      if (held) held.add(one, isSure, isInTurn);
      else records.set(index, new Repeats(one, isSure));
    };
    if (record.type !== "self-test") {
      keep(this.#profiles, record, isChecked);
      return;
    }
    const test = { ...record, expected };
    const held = this.#selfTests.get(index)?.record;
    const isRepeat = held !== undefined && differOnlyInChecksum(held, test);
    // A later correct checksum does not replace a wrong one.
    keep(this.#selfTests, isRepeat && hasFailed(held) ? held : test, isChecked || isRepeat);
  }

  /** Undefined if the options are garbled. */
  #expectedChecksum(spec: PartSpec): string | undefined {
    const { options, part, pilotBlocks, amplitude, sps, dataBlocks } = spec;
    // A part's record that lost its name must not pass for a decoder's.
    if (part === undefined ? (pilotBlocks ?? amplitude) : !PARTS.includes(part)) return undefined;
    const tested = { options, part, pilotBlocks, amplitude, sps, dataBlocks };
    const key = JSON.stringify(tested);
    if (!this.#checksums.has(key)) {
      try {
        resolveConfig(options);
        this.#checksums.set(key, expectedChecksum(tested));
      } catch (error) {
        if (!(error instanceof ConfigError)) throw error;
        this.#checksums.set(key, undefined);
      }
    }
    return this.#checksums.get(key);
  }
}
