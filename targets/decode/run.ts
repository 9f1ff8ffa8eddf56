// Runs a job from end to end: its batches go through an engine, into the output and the summary.

import { type KernelOptions, resolveConfig } from "../../src/plan/config.ts";
import { InputError } from "../errors.ts";
import type { Input } from "../formats/input.ts";
import { type Output, openOutput, type StartProgress, writeAll } from "../formats/output.ts";
import type { Labels } from "../formats/samples/label-table.ts";
import { LostLength, withoutTrailer } from "../formats/samples/payload.ts";
import { grouped } from "../formats/text-table.ts";
import { createCalls } from "../xs/device/calls.ts";
import { type BoardSettings, boardEngine } from "./board/engine.ts";
import { renamings } from "./diagnostics/label-hypotheses.ts";
import { type Engine, nodeEngine, xsEngine } from "./engines.ts";
import { ErrorCount } from "./error-count.ts";
import { FrameTail } from "./frame-tail.ts";
import type { Batch, Job } from "./job.ts";
import { asBytes, asChannels, asCsv } from "./outputs.ts";
import { asPayloads, PacketLoss, withCrcChecks } from "./packet-output.ts";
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

const NO_OUTPUT: Output = { isTerminal: false, write: async () => {}, commit(): void {} };

async function openEngine({ job, options, engine: settings }: DecodeRequest): Promise<Engine> {
  const { engine, backend = "unrolled" } = settings;
  if (engine === "board") return boardEngine(options, job.blocks, settings);
  if (engine === "xs") return xsEngine(options, backend, job.blocks);
  if (backend === "native")
    throw new InputError("--backend native is C bound to XS, so it needs --engine xs or board");
  return nodeEngine(options, backend, job.blocks);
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
  const { job, options, content, dataPath, labels, expected } = request;
  const { inputs, packets, blocks } = job;
  const { layout } = resolveConfig(options);
  const output = dataPath === undefined ? NO_OUTPUT : openOutput(dataPath, inputs);
  const count = expected && (await ErrorCount.open(expected, job, labels));
  const summary = new DecodeSummary(job, request, count);
  const engine = withLabels(await openEngine(request), options, labels, blocks);
  // CRCs and the count need bits, whatever the output is.
  const hard = { ...options, output: "bits" } as const;
  const hardLayout = resolveConfig(hard).layout;
  const hardEngine =
    layout.output !== "bits" && (packets || count)
      ? withLabels(nodeEngine(hard, "unrolled", blocks), hard, labels, blocks)
      : undefined;
  const frameBits = blocks * hardLayout.outputSize;
  const tail = new FrameTail(frameBits);
  const progress = startProgress(inputs[0], output);
  const quality = new QualityEstimator(job, layout.output);

  async function bitsOf(batch: Batch): Promise<Batch> {
    if (!hardEngine) return batch;
    const { out, erased } = createCalls(hardLayout, blocks, batch.count);
    const bits = { ...batch, out, erased };
    await hardEngine.run(bits);
    return bits;
  }

  async function* decoded(): AsyncGenerator<Batch> {
    for await (const batch of job.batches(layout)) {
      await engine.run(batch, (share) => {
        const done = quality.monitor.blocks + Math.floor(share * batch.count * blocks);
        progress.within(share, `${grouped(done)} blocks`);
      });
      quality.add(batch);
      if (content === "bytes") tail.add(batch);
      if (count) await (packets ? count.addPackets() : count.addCalls(await bitsOf(batch)));
      yield batch;
    }
  }

  function formatted(): AsyncIterable<string | Uint8Array> {
    if (content === "bytes") {
      if (packets) return asPayloads(decoded(), packets, request.keepPartial);
      return withoutTrailer(inputs[0].name, asBytes(decoded(), frameBits), frameBits);
    }
    const checked = packets
      ? withCrcChecks(decoded(), packets, options, blocks, hardEngine)
      : decoded();
    if (content === "channel") return asChannels(checked, job);
    return asCsv(checked, layout, blocks, request.symbolScale);
  }

  async function* pieces(): AsyncGenerator<string | Uint8Array> {
    yield* formatted();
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
    // A second failure must not hide the first.
    await summary.write(quality, { error, isSilent: !isOfData }).catch(() => {});
    throw error;
  } finally {
    engine.close();
  }
  if (engine.replacesLlrs)
    summary.say(
      "note: no kernel gives the LLRs of these labels, so they are computed in doubles on this computer",
    );
  const loss = packets?.problem();
  if (!loss || content !== "bytes") return summary.write(quality, { loss });
  const error = new PacketLoss(`${loss}. What arrived is kept`);
  await summary.write(quality, { error });
  throw error;
}
