// Instructions, code size and RAM in XS on emulated RV32, and of the C alone on emulated Xtensa.
// The docs hold the tables: --update rewrites them, and --check fails if a figure has outgrown them.

import { parseArgs } from "node:util";
import { modulationName } from "../sim/run/scenario.ts";
import type { LinkParts } from "../src/codegen/index.ts";
import type { KernelOptions } from "../src/plan/config.ts";
import type { ProfileRow } from "../targets/esp32/profile.ts";
import { BACKENDS } from "../targets/module/source.ts";
import { markdown, type Row, record, regressions, type Table } from "./bench-tables.ts";
import { codeBytes, emulatedProfiles, type Work } from "./measurements.ts";
import { type PacketWork, packetCounts } from "./packet-measurements.ts";
import { xtensaFilterInstructions, xtensaInstructions } from "./xtensa.ts";

type Options = KernelOptions<"bits">;
type Profiles = Record<string, ProfileRow>;

const G2: Options = { code: "g2", rx: 1, modulation: "16qam" };
const G4: Options = { ...G2, code: "g4" };
const CONFIGURATIONS: readonly Options[] = [
  G2,
  { ...G2, rx: 2 },
  { ...G2, code: "g3", rx: 2 },
  G4,
  { ...G2, code: "h3" },
  { ...G2, modulation: "qpsk" },
  { ...G2, modulation: "256qam" },
];
const FLOATS = ["dividing float", "dividing float32", "best float"] as const;

const OFDM = { channel: "per-carrier", carriers: 52 } as const;
const FRAME: Work = { part: "receiver", pilotBlocks: 2, blocks: 32 };
/** A title, what it changes in G2's options, and what is timed. */
const LINK: readonly (readonly [string, Partial<KernelOptions>, Work?])[] = [
  ["a block, new channel each block, `scaled`", { channel: "per-block", decision: "scaled" }],
  ["a block, 52 carriers × 8 blocks", OFDM, { blocks: 52 * 8 }],
  ["the same, `scaled`", { ...OFDM, decision: "scaled" }, { blocks: 52 * 8 }],
  ["a block to symbols", { output: "symbols" }],
  ["a block to LLRs", { output: "llr" }],
  ["encoding a block", {}, { part: "encoder" }],
  ["an estimate from 2 pilot blocks", {}, { part: "estimator", pilotBlocks: 2, blocks: 2 }],
  ["a frame of 2 + 32 blocks", {}, FRAME],
];

const QPSK = { code: "g2", rx: 1, modulation: "qpsk", sps: 4 } as const;
const QAM = { ...QPSK, modulation: "16qam" } as const;
const PACKETS: readonly (readonly [string, PacketWork])[] = [
  ["listening to noise", { link: QPSK, packets: 0 }],
  ["QPSK, not coded", { link: QPSK, packets: 4, fec: "none" }],
  ["QPSK, `--fec 1/2`", { link: QPSK, packets: 4, fec: "1/2" }],
  ["the same with `spreadDecoding`", { link: QPSK, packets: 4, fec: "1/2", spreadDecoding: true }],
  ["16-QAM, not coded", { link: QAM, packets: 4, fec: "none" }],
  ["16-QAM, `--fec 1/2`", { link: QAM, packets: 4, fec: "1/2" }],
  ["QPSK, `--fec 1/2`, 2 samples a slot", { link: { ...QPSK, sps: 2 }, packets: 4, fec: "1/2" }],
];

function nameOf({ code, rx, modulation }: Options): string {
  return `${code.toUpperCase()}, ${rx} rx, ${modulationName(modulation)}`;
}

/** The float kernel that divides by σ, on the input that suits it, and the best. */
async function floatCounts(options: KernelOptions, work?: Work): Promise<number[]> {
  const all = await emulatedProfiles(options, FLOATS, work);
  const [words, floats, best] = FLOATS.map((name) => all[name].perBlock);
  if (best > Math.min(words, floats)) throw new Error("the best float kernel is not the best");
  return [Math.min(words, floats), best];
}

/** The bytes of a module's code, and the RAM of the part that was profiled, for each back end. */
async function sizeCells(options: Options, all: Profiles, parts?: LinkParts): Promise<number[]> {
  const code = await Promise.all(BACKENDS.map((backend) => codeBytes(options, backend, parts)));
  return BACKENDS.flatMap((backend, at) => [code[at], all[backend].heapBytes]);
}

async function decoderRows(options: Options): Promise<{ speed: Row[]; size: Row }> {
  const common = [...BACKENDS, "floor"] as const;
  const [perFrame, perBlock] = await Promise.all([
    emulatedProfiles(options, [...common, "dense float"]),
    emulatedProfiles({ ...options, channel: "per-block" }, common),
  ]);
  const speedRow = async (all: Profiles): Promise<Row> => {
    const { channel = "per-frame" } = all.unrolled.options;
    const floats = [
      perFrame["dense float"].perBlock,
      ...(await floatCounts({ ...options, channel })),
    ];
    return [nameOf(options), channel, ...floats, ...common.map((backend) => all[backend].perBlock)];
  };
  const speed = [await speedRow(perFrame), await speedRow(perBlock)];
  return { speed, size: [nameOf(options), ...(await sizeCells(options, perFrame))] };
}

async function linkRow([title, changes, work]: (typeof LINK)[number]): Promise<Row> {
  const options = { ...G2, ...changes };
  const hasFloat = !work?.part && !changes.output;
  const all = await emulatedProfiles(options, BACKENDS, work);
  const counts = BACKENDS.map((name) =>
    work?.pilotBlocks ? all[name].call.min : all[name].perBlock,
  );
  return [title, ...(hasFloat ? await floatCounts(options, work) : ["", ""]), ...counts];
}

async function xtensaRow(options: Options, mac16: boolean): Promise<Row> {
  const perBlock = { ...options, channel: "per-block" } as const;
  const modes = [options, perBlock, { ...perBlock, decision: "scaled" } as const];
  const counts = await Promise.all(modes.map((one) => xtensaInstructions(one, mac16)));
  return [nameOf(options), mac16 ? "MAC16" : "plain", ...counts];
}

async function filterRow(sps: number): Promise<Row> {
  const counts = [false, true].map((mac16) => xtensaFilterInstructions({ ...QPSK, sps }, mac16));
  return [String(sps), ...(await Promise.all(counts))];
}

async function packetRow([title, work]: (typeof PACKETS)[number]): Promise<Row> {
  const [unrolled, native] = await Promise.all([
    packetCounts({ ...work, packets: Math.min(work.packets, 1) }, "unrolled"),
    packetCounts(work, "native"),
  ]);
  return [title, unrolled.perSample, native.perSample, native.longest];
}

const { values: flags } = parseArgs({
  options: { check: { type: "boolean" }, update: { type: "boolean" } },
});
const decoders = [];
for (const options of CONFIGURATIONS) decoders.push(await decoderRows(options));
const receivers = await emulatedProfiles(G2, BACKENDS, FRAME);
const linkSizes = await sizeCells(G2, receivers, { pilotBlocks: 2, encoder: true });
const floatTitles = ["dividing float", "best float"];
const tables: Table[] = [
  {
    caption: "Instructions a block, XS on emulated RV32IMAC",
    page: "docs/speed.md",
    mark: "bench",
    titles: ["decoder", "channel", "dense float", ...floatTitles, ...BACKENDS, "floor"],
    rows: decoders.flatMap(({ speed }) => speed),
  },
  {
    caption: `Instructions for the rest of the link, ${nameOf(G2)}`,
    page: "docs/speed.md",
    mark: "link",
    titles: ["work", ...floatTitles, ...BACKENDS],
    rows: await Promise.all(LINK.map(linkRow)),
  },
  {
    caption: "Instructions a block, the C kernel alone on emulated Xtensa",
    page: "docs/speed.md",
    mark: "xtensa",
    titles: ["decoder", "C", "per-frame", "per-block", "per-block, `scaled`"],
    rows: await Promise.all(
      [G2, G4].flatMap((options) => [xtensaRow(options, false), xtensaRow(options, true)]),
    ),
  },
  {
    caption: "Instructions an output, the packet receiver's matched filter on emulated Xtensa",
    page: "docs/speed.md",
    mark: "filter",
    titles: ["samples a slot", "plain", "MAC16"],
    rows: await Promise.all([2, 4].map(filterRow)),
  },
  {
    caption: "Instructions a sample in the packet receiver, G2, 1 rx, 4 samples a slot",
    page: "docs/device-receiver.md",
    mark: "packets",
    titles: ["input", "unrolled, a sample", "native, a sample", "native, the longest push"],
    rows: await Promise.all(PACKETS.map(packetRow)),
  },
  {
    caption: "Bytes",
    page: "docs/moddable-app.md",
    mark: "bench",
    titles: ["module", ...BACKENDS.flatMap((backend) => [`${backend} code`, `${backend} RAM`])],
    rows: [...decoders.map(({ size }) => size), [`${nameOf(G2)}, whole link`, ...linkSizes]],
  },
];
for (const table of tables) {
  console.log(`${table.caption}\n\n${markdown(table)}`);
  for (const regression of flags.check ? regressions(table) : []) {
    console.error(`Grown by more than 2%: ${regression}`);
    process.exitCode = 1;
  }
  if (flags.update) record(table);
}
