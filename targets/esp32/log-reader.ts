// Gathers the firmware's records from a serial log, among boot noise, cut lines and resets.

import { ConfigError } from "../../src/fixed/checks.ts";
import { resolveConfig } from "../../src/plan/config.ts";
import {
  LOG_FORMAT,
  LOG_VERSION,
  type LogRecord,
  PARTS,
  type PartSpec,
  type ProfileRecord,
  type SelfTestRecord,
  type StartRecord,
} from "./device/records.ts";
import { expectedChecksum } from "./expected.ts";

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
};

export interface CheckedSelfTest extends SelfTestRecord {
  /** What the desktop gets for the same vectors. */
  readonly expected: string;
}

export interface RecordSet {
  readonly start: StartRecord;
  readonly selfTests: readonly CheckedSelfTest[];
  readonly profiles: readonly ProfileRecord[];
}

export function hasFailed(test: Pick<CheckedSelfTest, "checksum" | "expected">): boolean {
  return test.checksum !== test.expected;
}

function inOrder<T extends { index: number }>(records: Map<number, T>): T[] {
  return [...records.values()].sort((a, b) => a.index - b.index);
}

function hasShape(value: unknown, shape: object | string): boolean {
  if (typeof shape === "string") return typeof value === shape;
  return Object.entries(shape).every(([key, inner]) => hasShape(Object(value)[key], inner));
}

function parseRecord(text: string): LogRecord | undefined {
  // A record ends in a brace, but so may noise that follows it.
  for (const { index } of [...text.matchAll(/}/g)].slice(0, 8)) {
    let parsed: { format: string; version: unknown } & LogRecord;
    try {
      parsed = JSON.parse(text.slice(0, index + 1));
    } catch {
      continue;
    }
    const { format: _, version, ...record } = parsed;
    if (typeof version === "number" && version > LOG_VERSION) {
      throw new ConfigError(
        `the log has version ${version}, and this ostbc reads up to ${LOG_VERSION}; update ostbc`,
      );
    }
    return Object.hasOwn(SHAPES, record.type) && hasShape(record, SHAPES[record.type])
      ? record
      : undefined;
  }
  return undefined;
}

export class LogReader {
  /** How many lines have come, and how many well-formed records were in them. */
  lines = 0;
  records = 0;
  /** The latest full set. */
  complete: RecordSet | undefined;
  #start: StartRecord | undefined;
  readonly #selfTests = new Map<number, CheckedSelfTest>();
  readonly #profiles = new Map<number, ProfileRecord>();
  readonly #checksums = new Map<string, string | undefined>();

  push(line: string): void {
    this.lines++;
    for (const piece of line.split(OPENING).slice(1)) {
      const record = parseRecord(OPENING + piece);
      if (record) this.#add(record);
    }
  }

  /** How much of the current firmware's set has come, from 0 to 1. */
  get share(): number {
    const start = this.#start;
    return start
      ? (this.#selfTests.size + this.#profiles.size) / (start.selfTests + start.profiles)
      : 0;
  }

  get failures(): CheckedSelfTest[] {
    return [...this.#selfTests.values()].filter(hasFailed);
  }

  #add(record: LogRecord): void {
    this.records++;
    if (record.type === "start") {
      // The same firmware repeats its records, so those that were lost can still come.
      if (JSON.stringify(record) === JSON.stringify(this.#start)) return;
      this.#start = record;
      this.#selfTests.clear();
      this.#profiles.clear();
      return;
    }
    const start = this.#start;
    if (!start) return;
    const count = record.type === "profile" ? start.profiles : start.selfTests;
    if (!Number.isInteger(record.index) || record.index < 0 || record.index >= count) return;
    const expected = this.#expectedChecksum(record);
    if (!expected) return;
    if (record.type === "profile") this.#profiles.set(record.index, record);
    // A later correct checksum does not replace a wrong one.
    else if (!this.failures.some(({ index }) => index === record.index)) {
      this.#selfTests.set(record.index, { ...record, expected });
    }
    if (this.share < 1) return;
    const [selfTests, profiles] = [inOrder(this.#selfTests), inOrder(this.#profiles)];
    this.complete = { start, selfTests, profiles };
  }

  /** Undefined if the options are garbled. */
  #expectedChecksum({ options, part, pilotBlocks, amplitude }: PartSpec): string | undefined {
    // A part's record that lost its name must not pass for a decoder's.
    if (part === undefined ? (pilotBlocks ?? amplitude) : !PARTS.includes(part)) return undefined;
    const tested = { options, part, pilotBlocks, amplitude };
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
