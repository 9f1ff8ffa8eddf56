// Turns a full set of the firmware's records into rates, and checks whether the memory fits.

import { resolveConfig } from "../../src/plan/config.ts";
import type { PacketProfileRecord, PartSpec, ProfileRecord } from "./device/records.ts";
import { CHIP_HEAPS, fitsHeap } from "./heap.ts";
import type { CheckedSelfTest, RecordSet } from "./log-reader.ts";

/** All that XS gets in an app that keeps the `creation` of the SDK's ESP32-C3 target. */
const C3_BYTES = 94208;

export interface ProfileRow extends Omit<ProfileRecord, "type" | "index"> {
  /** The fastest whole call, divided by its blocks. */
  readonly perBlock: number;
  /** From the median call. Null where the unit is no measure of time, and for the bits of pilots. */
  readonly blocksPerSecond: number | null;
  readonly bitsPerSecond: number | null;
}

export interface PacketRow extends Omit<PacketProfileRecord, "type" | "index"> {
  /** The sample rates at which the receiver takes all of a core. Null where the unit is no measure of time. */
  readonly samplesPerSecond: Readonly<
    Record<"listening" | "receiving" | "receivingCoded", number>
  > | null;
}

export interface Results<Row = ProfileRow> {
  readonly selfTests: readonly Omit<CheckedSelfTest, "type" | "index">[];
  readonly profiles: readonly Row[];
}

/** The top-level results cover only the decoders, as readers of version 1 expect. */
export interface Profile extends Results {
  readonly format: "ostbc-profile";
  readonly version: 1;
  readonly chip: string;
  readonly unit: string;
  readonly megahertz: number;
  /** The estimators, receivers and encoders. */
  readonly parts: Results;
  /** Absent if the firmware holds no packet receiver. */
  readonly packets?: Results<PacketRow>;
  readonly heap: {
    /** The most that one part keeps, and what an app with the C3's default `creation` has. */
    readonly largestBytes: number;
    readonly c3Bytes: number;
    /** The most that XS took beyond the manifest's `creation`; null if the log does not say. */
    readonly peakBytes: number | null;
    /** The largest single allocation within that. */
    readonly pieceBytes: number;
    /** Whether the firmware runs: the peak against each chip's free heap. */
    readonly fits: Readonly<Record<string, boolean>>;
    readonly fitsC3: boolean;
  };
}

function heapOf(rows: readonly (ProfileRow | PacketRow)[]): Profile["heap"] {
  const largestBytes = Math.max(0, ...rows.map((row) => row.heapBytes));
  const growths = rows.flatMap((row) => row.heapGrowth ?? []);
  const peakBytes = growths.length > 0 ? Math.max(...growths) : null;
  const pieceBytes = Math.max(0, ...rows.map((row) => row.heapPiece ?? 0));
  const fits = Object.fromEntries(
    Object.entries(CHIP_HEAPS).map(([chip, heap]) => [
      chip,
      fitsHeap(heap, peakBytes ?? largestBytes, pieceBytes),
    ]),
  );
  return { largestBytes, c3Bytes: C3_BYTES, peakBytes, pieceBytes, fits, fitsC3: fits.esp32c3 };
}

export function profileOf({ start, selfTests, profiles }: RecordSet): Profile {
  const { chip, unit, megahertz } = start;
  const packetRows = profiles
    .filter((one) => one.type === "packet-profile")
    .map(({ type: _type, index: _index, ...record }): PacketRow => {
      const [listening, receiving, receivingCoded] = [
        record.listening,
        record.receiving,
        record.receivingCoded,
      ].map((cost) => Math.floor((megahertz * 1e6) / cost));
      return {
        ...record,
        samplesPerSecond: megahertz > 0 ? { listening, receiving, receivingCoded } : null,
      };
    });
  const rows = profiles
    .filter((one) => one.type === "profile")
    .map(({ type: _type, index: _index, ...record }): ProfileRow => {
      const { code, constellation } = resolveConfig(record.options);
      const rate = (perBlock: number): number | null =>
        megahertz > 0
          ? Math.round((perBlock * record.blocks * megahertz * 1e6) / record.call.median)
          : null;
      const perBlock = Math.round((10 * record.call.min) / record.blocks) / 10;
      return {
        ...record,
        // An estimate takes no count of blocks, so the firmware's fit of it is only noise.
        ...(record.part === "estimator" && { setup: record.call, block: { min: 0, median: 0 } }),
        perBlock,
        blocksPerSecond: rate(1),
        bitsPerSecond: record.part === "estimator" ? null : rate(code.symbols * constellation.bits),
      };
    });
  const tests = selfTests.map(({ type: _type, index: _index, ...test }) => test);
  const resultsOf = (wanted: (tested: PartSpec) => boolean): Results => ({
    selfTests: tests.filter(wanted),
    profiles: rows.filter(wanted),
  });
  return {
    format: "ostbc-profile",
    version: 1,
    chip,
    unit,
    megahertz,
    ...resultsOf(({ part }) => part === undefined),
    parts: resultsOf(({ part }) => part !== undefined && part !== "packetReceiver"),
    ...(packetRows.length > 0 && {
      packets: {
        selfTests: tests.filter(({ part }) => part === "packetReceiver"),
        profiles: packetRows,
      },
    }),
    heap: heapOf([...rows, ...packetRows]),
  };
}
