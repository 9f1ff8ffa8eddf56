// Runs a job from end to end: its batches go through an engine, into the output and the summary.

import { type KernelOptions, resolveConfig } from "../../src/plan/config.ts";
import { InputError, warn } from "../errors.ts";
import type { Input } from "../formats/input.ts";
import { type Output, openOutput, type StartProgress, writeAll } from "../formats/output.ts";
import type { Labels } from "../formats/samples/label-table.ts";
import { LostLength, withoutTrailer } from "../formats/samples/payload.ts";
import { grouped } from "../formats/text-table.ts";
import { createCalls } from "../xs/device/calls.ts";
import { type BoardSettings, boardEngine } from "./board/engine.ts";
import { renamings } from "./diagnostics/label-hypotheses.ts";
import { desktopBackend, type Engine, nodeEngine, xsEngine } from "./engines.ts";
import { ErrorCount } from "./error-count.ts";
import { FrameTail } from "./frame-tail.ts";
import type { Batch, Job, PacketFrames } from "./job.ts";
import { asBytes, asChannels, asCsv } from "./outputs.ts";
import type { PacketLog, ReceivedPacket } from "./packet-log.ts";
import { asPayloads, PacketLoss } from "./packet-output.ts";
import { QualityEstimator } from "./quality.ts";
import { withLabels } from "./relabeling.ts";
import { DecodeSummary, type SummarySettings } from "./summary.ts";

export interface EngineSettings extends BoardSettings {
  readonly engine: "node" | "xs" | "board";
}

export interface DecodeRequest extends SummarySettings {
  readonly job: Job;
  readonly options: KernelOptions;
  readonly engine: EngineSettings;
  /** The decoder's own output as CSV, each frame's channel as CSV, or the file that was sent. */
  readonly content: KernelOptions["output"] | "channel" | "bytes";
  /** "-" is standard output. Without a path, the data is decoded and not written. */
  readonly dataPath?: string;
  /** What a unit-power symbol is multiplied by in the output. */
  readonly symbolScale: number;
  readonly keepPartial?: boolean;
  /** The labels of the output. The kernels' own are in `options`. */
  readonly labels: Labels;
  /** What was sent. */
  readonly expected?: Input;
}

export const PIPE_NOTE = "the pipe is not read to its end, since the file needs no more of it";
export const NO_OUTPUT: Output = { isTerminal: false, write: async () => {}, commit(): void {} };

async function openEngine(
  options: KernelOptions,
  blocks: number,
  settings: EngineSettings,
  fallback?: KernelOptions,
): Promise<Engine> {
  const { engine, backend = "unrolled" } = settings;
  if (engine === "board") return boardEngine(options, blocks, settings, fallback);
  if (engine === "xs") return xsEngine(options, backend, blocks);
  return nodeEngine(options, desktopBackend(backend), blocks);
}

/** Decodes a batch once more on this computer, with its measured N0, to another output. */
function secondDecoder(
  options: KernelOptions,
  labels: Labels,
  blocks: number,
): (batch: Batch) => Promise<Batch> {
  const { layout } = resolveConfig(options);
  const engine = withLabels(nodeEngine(options, "unrolled", blocks), options, labels, blocks);
  return async (batch) => {
    const { out, erased } = createCalls(layout, blocks, batch.count);
    const noiseVariances = batch.frameNoises ?? batch.noiseVariances;
    const again = { ...batch, out, erased, noiseVariances };
    await engine.run(again);
    return again;
  };
}

/** Names the change under which the frames do end in a length, if there is one. */
function explainedLoss(error: LostLength, tail: FrameTail, { job, labels }: DecodeRequest): Error {
  for (const some of renamings(job, labels)) {
    const changes = some.flatMap(({ change, map }) =>
      tail.fileLength(map) === undefined ? [] : change,
    );
    if (changes.length > 0)
      return new LostLength(
        `${error.message}. It does end in that length ${changes.join(", or ")}`,
      );
  }
  return error;
}

export async function runDecode(
  request: DecodeRequest,
  startProgress: StartProgress,
): Promise<void> {
  const { content, dataPath, labels, expected } = request;
  const { inputs, packets } = request.job;
  const output = dataPath === undefined ? NO_OUTPUT : openOutput(dataPath, inputs);
  const count = expected && (await ErrorCount.open(expected, request.job, labels));
  const summary = new DecodeSummary(request.job, request, count);
  const found = await request.job.findPackets?.(content === "bytes");
  const { job } = found ?? request;
  const { blocks, link } = job;
  // Packets and the count need bits or LLRs, whatever the output is.
  const needed = { ...request.options, output: found?.input ?? "bits" };
  const isSoftFile = content === "bytes" && needed.output === "llr";
  if (isSoftFile && needed.decision === "scaled")
    warn("--decision has no effect on the LLRs from which packets of version 2 are decoded");
  const [wanted, fallback] = isSoftFile ? [needed, request.options] : [request.options];
  const opened = await openEngine(wanted, blocks, request.engine, fallback);
  const options = opened.fallsBack ? request.options : wanted;
  const { layout } = resolveConfig(options);
  const engine = withLabels(opened, options, labels, blocks);
  // The LLRs of `--output llr` may be for an N0 that the user gave.
  const givesNeeded = layout.output === needed.output && content !== "llr";
  const again = (packets || count) && !givesNeeded && secondDecoder(needed, labels, blocks);
  const asNeeded = again || (async (batch: Batch): Promise<Batch> => batch);
  const callBits = blocks * link.code.symbols * link.constellation.bits;
  const tail = new FrameTail(callBits);
  const progress = startProgress(inputs[0], output);
  // LLRs that saturate on their way to a file are only very sure.
  const quality = new QualityEstimator(job, content === "bytes" ? "bits" : layout.output);

  async function* decoded(): AsyncGenerator<Batch> {
    for await (const batch of job.batches(layout)) {
      await engine.run(batch, (share) => {
        const done = quality.monitor.blocks + Math.floor(share * batch.count * blocks);
        progress.within(share, `${grouped(done)} blocks`);
      });
      quality.add(batch);
      if (content === "bytes" && !packets) tail.add(batch);
      if (count && !packets) await count.addCalls(await asNeeded(batch));
      yield batch;
    }
  }

  async function* received({ decoder }: PacketFrames): AsyncGenerator<ReceivedPacket> {
    for await (const batch of decoded()) yield* decoder.add(await asNeeded(batch), callBits);
    yield* decoder.close();
  }

  /** Passes the batches on. Each packet has its CRC checked, whatever the output is. */
  async function* checked({ decoder }: PacketFrames, log: PacketLog): AsyncGenerator<Batch> {
    async function drop(pieces: Iterable<Uint8Array>): Promise<void> {
      for (const _ of pieces) await count?.addPackets();
    }
    for await (const batch of decoded()) {
      for (const packet of decoder.add(await asNeeded(batch), callBits))
        await drop(log.add(packet));
      yield batch;
    }
    for (const packet of decoder.close()) await drop(log.add(packet));
    await drop(log.finish());
    if (log.records.length === 0) throw new PacketLoss(log.problem());
  }

  function formatted(): AsyncIterable<string | Uint8Array> {
    if (content === "bytes") {
      if (found && packets) return asPayloads(received(found), packets, request.keepPartial);
      return withoutTrailer(inputs[0].name, asBytes(decoded(), callBits), callBits);
    }
    const batches = found && packets ? checked(found, packets) : decoded();
    if (content === "channel") return asChannels(batches, job);
    return asCsv(batches, layout, blocks, request.symbolScale);
  }

  async function* pieces(): AsyncGenerator<string | Uint8Array> {
    for await (const piece of formatted()) {
      await count?.addPackets();
      yield piece;
    }
    await count?.finish();
  }

  try {
    await writeAll(progress, pieces(), output);
    if (engine.finish) summary.say(await engine.finish());
  } catch (thrown) {
    const error =
      thrown instanceof LostLength ? explainedLoss(thrown, tail, request) : (thrown as Error);
    // Wrong options often cause a cut frame or a lost length, and the diagnosis can name them.
    const isOfData =
      (error instanceof InputError && quality.monitor.blocks > 0) || error instanceof PacketLoss;
    if (error instanceof LostLength || error instanceof PacketLoss) await count?.finish();
    await summary.fail(quality, error, isOfData);
  } finally {
    engine.close();
  }
  if (engine.replacesLlrs)
    summary.say(
      "note: no kernel gives the LLRs of these labels, so they are computed in doubles on this computer",
    );
  if (found?.hasStopped()) summary.say(`note: ${PIPE_NOTE}`);
  if (engine.fallsBack)
    summary.say(
      "note: the firmware holds no decoder of LLRs, so the board decided the bits, and the file comes from the desktop's LLRs. ostbc flash --output llr puts that decoder on the board",
    );
  await summary.finish(quality, content === "bytes");
}
