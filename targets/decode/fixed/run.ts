// Runs `--front-end fixed` from end to end.

import type { Labeling } from "../../../src/signal/constellations.ts";
import { InputError } from "../../errors.ts";
import { openOutput, type StartProgress, writeAll } from "../../formats/output.ts";
import { boardPacketEngine } from "../board/packet-engine.ts";
import { LinkMonitor } from "../diagnostics/link-monitor.ts";
import { desktopBackend } from "../engines.ts";
import { ErrorCount } from "../error-count.ts";
import { asPayloads, PacketLoss } from "../packet-output.ts";
import { type DecodeRequest, NO_OUTPUT, PIPE_NOTE } from "../run.ts";
import { DecodeSummary, type Quality } from "../summary.ts";
import { nodePacketEngine, type PacketEngine, xsPacketEngine } from "./engines.ts";
import { type FixedJob, SLOT_RATE } from "./job.ts";

/** Samples of all antennas in a batch. A board's take 8 KB. */
const [DESKTOP_BATCH, BOARD_BATCH] = [1 << 14, 1 << 11];
/** The samples of a push, of which a batch holds a whole number. */
const PUSH_SAMPLES = 512;

export interface FixedRequest
  extends Omit<DecodeRequest, "job" | "options" | "content" | "symbolScale" | "labels"> {
  readonly job: FixedJob;
  readonly labels: Labeling;
}

async function openEngine(
  { job, labels, engine: settings }: FixedRequest,
  batchSamples: number,
): Promise<PacketEngine> {
  const { code, rx, constellation, sps, pilotBlocks, dataBlocks } = job.link;
  const { modulation } = constellation;
  const link = { code: code.name, rx, modulation, labels, sps, pilotBlocks, dataBlocks };
  const { maxBytes, searchOffset } = job.settings;
  const frequencyOffset = Math.round(searchOffset * sps * SLOT_RATE) + 0;
  const batch = { batchSamples, maxBytes, frequencyOffset };
  const { engine, backend = "unrolled" } = settings;
  if (engine === "board") return boardPacketEngine(link, batch, settings);
  if (engine === "xs") return xsPacketEngine(link, backend, batch);
  return nodePacketEngine(link, desktopBackend(backend), batch);
}

/** The receiver gives no symbols, so all that is known of the fit is each preamble's SNR. */
function qualityOf(job: FixedJob): Quality {
  return {
    monitor: new LinkMonitor(job.link, job.blocks),
    report(count?: string) {
      const snrs = job.packets.records.map(({ snrDb }) => snrDb).sort((a, b) => a - b);
      const snrDb = snrs[snrs.length >> 1] ?? null;
      const summary = ["fixed front end", snrDb !== null && `median SNR ${snrDb} dB`, count];
      return {
        figures: { blocks: null, saturated: null, erased: null, snrDb, evm: null, ber: null },
        summary: summary.filter(Boolean).join(", "),
        notes: job.hasStopped ? [PIPE_NOTE] : [],
        warnings: job.warnings(),
        causes: job.causes(),
      };
    },
  };
}

export async function runFixed(request: FixedRequest, startProgress: StartProgress): Promise<void> {
  const { job, dataPath, labels, expected, keepPartial } = request;
  const { inputs, packets, link } = job;
  const wantsFile = dataPath !== undefined;
  const output = wantsFile ? openOutput(dataPath, inputs) : NO_OUTPUT;
  const count = expected && (await ErrorCount.open(expected, job, labels));
  const summary = new DecodeSummary(job, { ...request, frontEnd: "fixed" }, count);
  const quality = qualityOf(job);
  const room = request.engine.engine === "board" ? BOARD_BATCH : DESKTOP_BATCH;
  const batchSamples = PUSH_SAMPLES * Math.max(1, Math.floor(room / link.rx / PUSH_SAMPLES));
  const engine = await openEngine(request, batchSamples);

  async function* pieces(): AsyncGenerator<Uint8Array> {
    const received = job.receive(engine, batchSamples, wantsFile);
    for await (const piece of asPayloads(received, packets, keepPartial || !wantsFile)) {
      await count?.addPackets();
      yield piece;
    }
    await count?.finish();
  }

  try {
    await writeAll(startProgress(inputs[0], output), pieces(), output);
    if (engine.finish) summary.say(await engine.finish());
  } catch (thrown) {
    const error = thrown as Error;
    const isLoss = error instanceof PacketLoss;
    if (isLoss) await count?.finish();
    if (isLoss && engine.finish) summary.say(await engine.finish());
    const isOfData = isLoss || (error instanceof InputError && packets.records.length > 0);
    await summary.fail(quality, error, isOfData);
  } finally {
    engine.close();
  }
  await summary.finish(quality, wantsFile);
}
