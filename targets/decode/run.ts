// Runs a job from end to end: its batches go through an engine, into the output and the summary.

import { type KernelOptions, resolveConfig } from "../../src/plan/config.ts";
import { InputError } from "../errors.ts";
import { type Output, openOutput, type StartProgress, writeAll } from "../formats/output.ts";
import { withoutTrailer } from "../formats/samples/payload.ts";
import { grouped } from "../formats/text-table.ts";
import { type BoardSettings, boardEngine } from "./board/engine.ts";
import { type Engine, nodeEngine, xsEngine } from "./engines.ts";
import type { Batch, Job } from "./job.ts";
import { asBytes, asChannels, asCsv } from "./outputs.ts";
import { asPayloads, PacketLoss, withCrcChecks } from "./packet-output.ts";
import { QualityEstimator } from "./quality.ts";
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

export async function runDecode(
  request: DecodeRequest,
  startProgress: StartProgress,
): Promise<void> {
  const { job, options, content, dataPath } = request;
  const { inputs, packets, blocks } = job;
  const { layout } = resolveConfig(options);
  const output = dataPath === undefined ? NO_OUTPUT : openOutput(dataPath, inputs);
  const summary = new DecodeSummary(job, request);
  const engine = await openEngine(request);
  const progress = startProgress(inputs[0], output);
  const quality = new QualityEstimator(job, layout.output);

  async function* decoded(): AsyncGenerator<Batch> {
    for await (const batch of job.batches(layout)) {
      await engine.run(batch, (share) => {
        const done = quality.monitor.blocks + Math.floor(share * batch.count * blocks);
        progress.within(share, `${grouped(done)} blocks`);
      });
      quality.add(batch);
      yield batch;
    }
  }

  function formatted(): AsyncIterable<string | Uint8Array> {
    if (content === "bytes") {
      if (packets) return asPayloads(decoded(), packets, request.keepPartial);
      const frameBits = blocks * layout.outputSize;
      return withoutTrailer(inputs[0].name, asBytes(decoded(), frameBits), frameBits);
    }
    const checked = packets ? withCrcChecks(decoded(), packets, options, blocks) : decoded();
    if (content === "channel") return asChannels(checked, job);
    return asCsv(checked, layout, blocks, request.symbolScale);
  }

  try {
    await writeAll(progress, formatted(), output);
    if (engine.finish) summary.say(await engine.finish());
  } catch (error) {
    // Wrong options often cause a cut frame or a lost length, and the diagnosis can name them.
    const isOfData = error instanceof InputError && quality.monitor.blocks > 0;
    if (isOfData || error instanceof PacketLoss) await summary.write(quality);
    throw error;
  } finally {
    engine.close();
  }
  const loss = packets?.problem();
  await summary.write(quality, content === "bytes" ? undefined : loss);
  if (loss && content === "bytes") throw new PacketLoss(`${loss}. What arrived is kept`);
}
