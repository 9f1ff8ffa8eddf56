import { modulationName } from "../../../sim/run/scenario.ts";
import type { MinMedian, PartSpec } from "../../esp32/device/records.ts";
import { CHIP_HEAPS } from "../../esp32/heap.ts";
import { hasFailed } from "../../esp32/log-reader.ts";
import type { PacketRow, Profile, ProfileRow } from "../../esp32/profile.ts";
import { type Column, formatTable, grouped } from "../../formats/text-table.ts";

export function subjectName({ options, part, pilotBlocks, sps }: PartSpec): string {
  const { code, rx, modulation, channel, carriers, decision, output } = options;
  const decodes = part === undefined || part === "receiver";
  return [
    code,
    part !== "encoder" && `${rx} rx`,
    part !== "estimator" && modulationName(modulation),
    sps ? `packets, ${sps} sps` : (part ?? (carriers ? `${carriers} carriers` : channel)),
    pilotBlocks && `P = ${pilotBlocks}`,
    decodes && decision,
    decodes && output !== "bits" && output,
  ]
    .filter(Boolean)
    .join(", ");
}

function heapVerdict(heap: Profile["heap"]): string {
  const kept = `The largest part keeps ${grouped(heap.largestBytes)} bytes of heap. An app with the C3's default creation has ${grouped(heap.c3Bytes)} in all.`;
  if (heap.peakBytes === null) return kept;
  if (heap.peakBytes === 0)
    return `${kept}\nThe firmware needs no more heap than its manifest gives, so it fits every chip.`;
  const chips = Object.entries(CHIP_HEAPS).map(([chip, { free, region }]) => {
    const verdict = heap.fits[chip] ? "fits" : "DOES NOT FIT";
    const limit = region && heap.pieceBytes > 0 ? `, at most ${grouped(region)} in one piece` : "";
    return `  ${verdict} the ${chip}: ${grouped(free)} free${limit}`;
  });
  const piece = heap.pieceBytes > 0 ? `, ${grouped(heap.pieceBytes)} in one piece` : "";
  const peak = `At its peak the firmware takes ${grouped(heap.peakBytes)} bytes more than its manifest gives${piece}. That`;
  return [kept, peak, ...chips].join("\n");
}

/** The emulator has no clock, so its rates are for this one, at an instruction a cycle. */
const NOMINAL_MEGAHERTZ = 240;

function packetTable(rows: readonly PacketRow[], { unit, megahertz }: Profile): string {
  const hertz = 1e6 * (megahertz || NOMINAL_MEGAHERTZ);
  const stage = (
    name: string,
    key: "listening" | "receiving" | "receivingCoded",
  ): Column<PacketRow> => [
    name,
    (row) => `${grouped(row[key])} (${grouped(Number((hertz / row[key]).toPrecision(3)))}/s)`,
  ];
  const columns: Column<PacketRow>[] = [
    ["packet receiver", subjectName],
    ["back end", (row) => row.backend],
    stage("listening", "listening"),
    stage("receiving", "receiving"),
    stage("with --fec 1/2", "receivingCoded"),
    ["longest push", (row) => grouped(row.longestPush)],
    ["GCs", (row) => row.collections],
    ["heap bytes", (row) => grouped(row.heapBytes)],
  ];
  const clock = megahertz
    ? ""
    : `, if it ran ${NOMINAL_MEGAHERTZ} million ${unit} a second. A real chip is slower`;
  return `${formatTable(columns, rows, 2)}

These are ${unit} a sample, and ${unit} for the longest push of ${rows[0].pushSamples} samples.
In brackets is the sample rate that a core keeps up with${clock}.

`;
}

export function profileTable(profile: Profile): string {
  const { chip, unit, megahertz, parts, packets, heap } = profile;
  const selfTests = [...profile.selfTests, ...parts.selfTests, ...(packets?.selfTests ?? [])];
  const profiles = [...profile.profiles, ...parts.profiles];
  const spread = ({ min, median }: MinMedian): string => `${grouped(min)} / ${grouped(median)}`;
  const rates: Column<ProfileRow>[] = [
    ["blocks/s", (row) => grouped(row.blocksPerSecond ?? 0)],
    ["bits/s", (row) => (row.bitsPerSecond === null ? "" : grouped(row.bitsPerSecond))],
  ];
  const columns: Column<ProfileRow>[] = [
    ["part", subjectName],
    ["back end", (row) => row.backend],
    [`${unit}/block`, (row) => grouped(row.perBlock)],
    ...(megahertz > 0 ? rates : []),
    ["blocks", (row) => row.blocks],
    ["set-up", (row) => spread(row.setup)],
    ["each block", (row) => (row.part === "estimator" ? "" : spread(row.block))],
    ["GCs", (row) => row.collections],
    ["heap bytes", (row) => grouped(row.heapBytes)],
  ];
  const passed = selfTests.filter((test) => !hasFailed(test)).length;
  return `${chip}${unit === "cycles" ? ` at ${megahertz} MHz` : ""}: ${passed} of ${selfTests.length} self-tests match the desktop

${formatTable(columns, profiles, 2)}

${unit}/block is a whole call divided by its blocks. Set-up and each block are minimum / median.
${packets ? `\n${packetTable(packets.profiles, profile)}` : ""}${heapVerdict(heap)}`;
}
