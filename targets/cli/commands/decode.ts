import { type Command, Option } from "commander";
import { type KernelOptions, OUTPUTS, resolveConfig } from "../../../src/plan/config.ts";
import { MAX_ANTENNAS } from "../../../src/signal/codes.ts";
import type { Batch, Job } from "../../decode/job.ts";
import { asBytes, asChannels, asCsv } from "../../decode/outputs.ts";
import { asPayloads, PacketLoss, withCrcChecks } from "../../decode/packet-output.ts";
import { Quality } from "../../decode/quality.ts";
import { Closing, dataPath } from "../../decode/summary.ts";
import { InputError, warn } from "../../errors.ts";
import { inputProgress, type Output, openOutput, pump } from "../../formats/output.ts";
import { withoutTrailer } from "../../formats/samples/payload.ts";
import { grouped } from "../../formats/text-table.ts";
import {
  type CompleteFlags,
  type DecodeFlags,
  levelOf,
  openJob,
  scaleOptions,
} from "../options/decode.ts";
import { engineOptions, openEngine } from "../options/engine.ts";
import { sampleOptions } from "../options/samples.ts";
import {
  choiceOption,
  defineCommand,
  integer,
  kernelOptionsOf,
  OPTIONS,
  option,
  positive,
  wasGiven,
} from "../options/shared.ts";
import { tableOptions } from "../options/tables.ts";

const NOWHERE: Output = { isTerminal: false, write: async () => {}, commit(): void {} };

function piecesOf(
  batches: AsyncIterable<Batch>,
  job: Job,
  options: KernelOptions,
  flags: CompleteFlags,
): AsyncIterable<string | Uint8Array> {
  const { layout } = resolveConfig(options);
  const { packets, blocks } = job;
  if (flags.output === "bytes") {
    if (packets) return asPayloads(batches, packets, flags.keepPartial);
    const frameBits = blocks * layout.outputSize;
    return withoutTrailer(job.inputs[0].name, asBytes(batches, frameBits), frameBits);
  }
  const checked = packets ? withCrcChecks(batches, packets, options, blocks) : batches;
  return flags.output === "channel"
    ? asChannels(checked, job)
    : asCsv(checked, layout, blocks, levelOf(flags));
}

async function decode(paths: string[], given: DecodeFlags, command: Command): Promise<void> {
  const path = dataPath(given, wasGiven(command, "output"));
  const [job, flags] = await openJob(paths, given, command);
  if (flags.output === "llr" && flags.noiseVar === undefined && !job.estimatesNoise) {
    throw new InputError(
      "--output llr needs --noise-var N0, the complex noise variance in the file's units",
    );
  }
  if (flags.output === "channel" && !job.estimatesNoise)
    warn("these pilots leave no noise to measure, so there is no column for N0");
  const kind = OUTPUTS.find((one) => one === flags.output) ?? "bits";
  const options = kernelOptionsOf({ ...flags, rx: job.reading.rx, output: kind }, command);
  const { layout } = resolveConfig(options);
  const output = path === undefined ? NOWHERE : openOutput(path, job.inputs);
  const closing = new Closing(job, flags);
  const engine = await openEngine(options, job.blocks, flags, command);
  const progress = inputProgress("Decoding", job.inputs[0], output);
  const quality = new Quality(job, kind);

  async function* decoded(): AsyncGenerator<Batch> {
    for await (const batch of job.batches(layout)) {
      const blocksAt = (share: number): number =>
        quality.survey.blocks + Math.floor(share * batch.count * job.blocks);
      await engine.run(batch, (share) =>
        progress.within(share, `${grouped(blocksAt(share))} blocks`),
      );
      quality.add(batch);
      yield batch;
    }
  }

  try {
    await pump(progress, piecesOf(decoded(), job, options, flags), output);
    if (engine.finish) closing.say(await engine.finish());
  } catch (error) {
    // A cut frame or a lost length often comes of wrong options, which the fit can name.
    const isOfData = error instanceof InputError && quality.survey.blocks > 0;
    if (isOfData || error instanceof PacketLoss) await closing.conclude(quality);
    throw error;
  } finally {
    engine.close();
  }
  const loss = job.packets?.problem();
  await closing.conclude(quality, flags.output === "bytes" ? undefined : loss);
  if (loss && flags.output === "bytes") throw new PacketLoss(`${loss}. What arrived is kept`);
}

export const decodeCommand = defineCommand(
  "decode",
  "decode blocks from CSV, .mat or .npz, or frames from samples, and say how well they fit",
  [
    "blocks.csv --code g2 --mod qpsk",
    "blocks.csv --code g2 --mod 16qam --output llr --noise-var 0.01 --engine xs",
    "blocks.csv --code g2 --mod 16qam --engine board --port /dev/ttyUSB0",
    "rx.sigmf-meta --output bytes --out copy.txt --report fit.html",
    "rx.cu8 --code g2 --mod qpsk --packets --sps 4 --output bytes --out photo.jpg",
  ],
  [
    OPTIONS.code(),
    OPTIONS.mod(),
    OPTIONS.labels(),
    choiceOption(
      "--output <kind>",
      "CSV, where channel is each frame's H and N0; or the bytes that were encoded",
      [...OUTPUTS, "channel", "bytes"],
      "bits",
    ),
    option(
      "--noise-var <N0>",
      "noise variance for llr, in the file's units; samples default to the pilots' estimate",
      positive,
    ),
    ...engineOptions(),
    OPTIONS.decision(),
    OPTIONS.newtonSteps(),
    new Option(
      "--format <name>",
      "csv, mat, npz, or a datatype of samples such as cf32, ci16 or cu8 (default: by the file's name)",
    ),
    option(
      "--rx <count>",
      "receive antennas interleaved in raw samples (default: 1)",
      integer(1, MAX_ANTENNAS),
    ),
    ...sampleOptions(),
    ...tableOptions(),
    ...scaleOptions(),
    OPTIONS.out(),
    new Option(
      "--report <file>",
      "write an HTML page: the constellation, and SNR and EVM along the file",
    ),
    new Option(
      "--json [file]",
      "print the figures and each packet's as JSON, or write them to a file",
    ),
    new Option(
      "--keep-partial",
      "write the bytes that arrived, even if packets are lost or damaged",
    ),
    new Option("--quiet", "leave out the closing lines, but no warning"),
  ],
)
  .argument(
    "<files...>",
    "the input, or one file of samples for each antenna; - reads standard input",
  )
  .action(decode);
