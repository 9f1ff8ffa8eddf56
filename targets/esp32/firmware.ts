// Puts the firmware together: which parts it holds, and the files that the SDK builds.

import { createHash } from "node:crypto";
import { rmSync } from "node:fs";
import { join } from "node:path";
import { createBuffers } from "../../src/api/buffers.ts";
import type { Layout } from "../../src/api/interface.ts";
import type { LinkParts } from "../../src/codegen/index.ts";
import type { PacketLinkOptions } from "../../src/packet/receiver/plan.ts";
import { blockSize, type KernelOptions, resolveConfig } from "../../src/plan/config.ts";
import { bundleForXs } from "../module/bundle.ts";
import { completeOptions, creatorName, frozen } from "../module/link.ts";
import { completePacketOptions, packetModule } from "../module/packets.ts";
import { BACKENDS, type Backend, type DecoderModule, decoderModule } from "../module/source.ts";
import { targetFiles } from "../paths.ts";
import { type Files, writeFiles } from "../tools.ts";
import { BASELINES, type Baseline } from "./baselines.ts";
import type { Part, PartSpec } from "./device/records.ts";
import { packetLinkOf, testSignal } from "./packet-subjects.ts";

export const MAX_PROFILE_BLOCKS = 128;
/** A decoder's buffers are held to this, and the manifest's `creation` is sized for it. */
const BUFFER_BYTES = 16384;
const BLOCKS_PER_CARRIER = 8;
const FRAME_BLOCKS = 32;
const TIMED_RUNS = 5;

export interface Subject extends PartSpec {
  readonly backend: Backend | Baseline;
  readonly blocks: number;
}

/** What the flags of `build` describe. */
export interface Configuration {
  readonly options: KernelOptions;
  readonly parts?: LinkParts;
}

const G2 = { code: "g2", rx: 1, modulation: "16qam" } as const;

export const DEFAULT_CONFIGURATIONS: readonly Configuration[] = [
  { options: G2, parts: { pilotBlocks: 2, encoder: true } },
  { options: { ...G2, channel: "per-block" } },
  { options: { ...G2, code: "g4" } },
  { options: { ...G2, channel: "per-carrier", carriers: 52, decision: "scaled" } },
];

function sha256(value: unknown): Buffer {
  return createHash("sha256").update(JSON.stringify(value)).digest();
}

function isBackend(name: string): name is Backend {
  return BACKENDS.includes(name as Backend);
}

/** Cuts `blocks`, which need `bytes`, to what the buffers hold. Timing needs at least two. */
function blocksThatFit(blocks: number, bytes: number): number {
  return Math.max(2, Math.floor(blocks * Math.min(1, BUFFER_BYTES / bytes)));
}

function decoderBlocks(layout: Layout, wanted: number): number {
  const { h, y, out } = createBuffers(layout, wanted);
  return blocksThatFit(wanted, h.byteLength + y.byteLength + out.byteLength);
}

function decoderSubjects(options: KernelOptions, backends: readonly Backend[]): Subject[] {
  const { constellation, layout } = resolveConfig(options);
  const baselines: Baseline[] = [];
  if (layout.output === "bits" && constellation.kind === "grid") {
    baselines.push("best float");
    if (layout.channel === "per-frame") baselines.push("dense float");
  }
  const { carriers } = layout;
  const wanted = carriers
    ? Math.min(BLOCKS_PER_CARRIER * carriers, BUFFER_BYTES)
    : MAX_PROFILE_BLOCKS;
  const blocks = decoderBlocks(layout, wanted);
  return [...backends, ...baselines].map((backend) => ({ options, backend, blocks }));
}

function partSubjects(
  { options: given, parts }: Configuration,
  backends: readonly Backend[],
): Subject[] {
  const { pilotBlocks, encoder, amplitude, packets } = parts ?? {};
  const options = { ...given, channel: "per-frame", carriers: undefined } as const;
  const { code, layout } = resolveConfig(options);
  const onEach = (part: Part, blocks: number, own: Partial<PartSpec>): Subject[] =>
    backends.map((backend) => ({ options, part, ...own, backend, blocks }));
  const sentBytes = 2 * blockSize(code, code.tx) * MAX_PROFILE_BLOCKS;
  const link = packets && packetLinkOf({ options: given, ...packets });
  const framing = link && {
    sps: link.sps,
    pilotBlocks: link.pilotBlocks,
    dataBlocks: link.dataBlocks,
  };
  return [
    pilotBlocks ? onEach("estimator", pilotBlocks, { pilotBlocks }) : [],
    pilotBlocks ? onEach("receiver", decoderBlocks(layout, FRAME_BLOCKS), { pilotBlocks }) : [],
    encoder ? onEach("encoder", blocksThatFit(MAX_PROFILE_BLOCKS, sentBytes), { amplitude }) : [],
    framing ? onEach("packetReceiver", 0, framing) : [],
  ].flat();
}

/** Each decoder on the back ends and on the float baselines that suit it; then the other parts. */
export function subjectsFor(
  configurations: readonly Configuration[],
  backends: readonly Backend[] = BACKENDS,
): Subject[] {
  return [
    ...configurations.flatMap(({ options }) => decoderSubjects(options, backends)),
    ...configurations.flatMap((configuration) => partSubjects(configuration, backends)),
  ];
}

export function subjectModule(subject: Subject, name: string): DecoderModule {
  const { options, backend, part, pilotBlocks, amplitude } = subject;
  const parts = { pilotBlocks, encoder: part === "encoder", amplitude };
  if (isBackend(backend) && part === "packetReceiver")
    return packetModule(packetLinkOf(subject), backend, name);
  if (isBackend(backend)) return decoderModule(options, backend, name, parts);
  return { source: BASELINES[backend](completeOptions(options)), cFiles: {} };
}

/** The key by which the desktop asks for a decoder. Every channel mode can decode the desktop's data. */
export function decoderKey(options: KernelOptions, backend: Backend): number {
  const same = completeOptions({ ...options, channel: "per-frame", carriers: undefined });
  return sha256([same, backend]).readInt32LE();
}

export function packetKey(link: PacketLinkOptions, backend: Backend): number {
  return sha256([completePacketOptions(link), backend]).readInt32LE();
}

export interface Firmware {
  /** One ES module, whose default export starts the run. */
  readonly bundle: string;
  readonly cFiles: Files;
}

export async function buildFirmware(
  subjects: readonly Subject[],
  runs = TIMED_RUNS,
  board?: string,
): Promise<Firmware> {
  const names = subjects.map((_, index) => `subject${index}`);
  const modules = subjects.map((subject, index) => subjectModule(subject, names[index]));
  /** The test signals, each of which serves all back ends. */
  const signals: string[] = [];
  const entries = subjects.map(({ options, backend, blocks, ...rest }, index) => {
    const tested = { options: completeOptions(options), ...rest };
    const link = rest.part === "packetReceiver" && packetLinkOf(tested);
    const signal = link && frozen(testSignal(link));
    if (signal && !signals.includes(signal)) signals.push(signal);
    const ownKey = (own: Backend): number | undefined =>
      link ? packetKey(link, own) : rest.part ? undefined : decoderKey(options, own);
    const key = isBackend(backend) ? ownKey(backend) : undefined;
    const more = signal ? ` signal: SIGNAL${signals.indexOf(signal)},` : "";
    const fields = { tested, backend, blocks, exact: isBackend(backend), key };
    return `{ ...${JSON.stringify(fields)},${more} module: { ${creatorName(rest.part)}: ${names[index]} } }`;
  });
  const id = sha256([entries, modules]).toString("hex", 0, 4);
  const entry = `
    import { runFirmware } from "./targets/esp32/device/firmware.ts";
    ${names.map((name, index) => `import { ${creatorName(subjects[index].part)} as ${name} } from "${name}";`).join("\n")}
    ${signals.map((signal, index) => `const SIGNAL${index} = ${signal};`).join("\n")}
    export default function () { runFirmware([${entries.join(",\n")}], ${runs}, "${id}", ${JSON.stringify(board)}); }`;
  const sources = Object.fromEntries(names.map((name, index) => [name, modules[index].source]));
  return {
    bundle: await bundleForXs(entry, sources),
    cFiles: Object.assign(
      targetFiles("esp32", "counter.c", "heap.c", "serial.c"),
      ...modules.map((module) => module.cFiles),
    ),
  };
}

/** Puts the firmware where a manifest.json in `project` will find it, and nothing else there. */
export function writeFirmware(project: string, { bundle, cFiles }: Firmware): void {
  const folder = join(project, "build/firmware");
  rmSync(folder, { recursive: true, force: true });
  writeFiles(folder, { "main.js": bundle, ...cFiles });
}
