import { type Command, Option } from "commander";
import { OUTPUTS } from "../../../src/plan/config.ts";
import { MAX_ANTENNAS } from "../../../src/signal/codes.ts";
import { runFixed } from "../../decode/fixed/run.ts";
import { runDecode } from "../../decode/run.ts";
import { integer, positive } from "../../formats/values.ts";
import { type DecodeFlags, decodeRequestOf } from "../options/decode.ts";
import { engineOptions } from "../options/engine.ts";
import { frontEndOptions } from "../options/front-end.ts";
import { labelsOption } from "../options/labels.ts";
import { sampleOptions, sampleRateOption } from "../options/samples.ts";
import { choiceOption, defineCommand, OPTIONS, option } from "../options/shared.ts";
import { tableOptions } from "../options/tables.ts";
import { inputProgress } from "../terminal/progress.ts";

export const decodeCommand = defineCommand(
  "decode",
  "decode blocks from CSV, .mat or .npz, or frames from samples, and say how well they fit",
  [
    "blocks.csv --code g2 --mod qpsk",
    "blocks.csv --code g2 --mod 16qam --labels points.csv --expect sent.csv",
    "blocks.csv --code g2 --mod 16qam --output llr --noise-var 0.01 --engine xs",
    "blocks.csv --code g2 --mod 16qam --engine board --port /dev/ttyUSB0",
    "rx.sigmf-meta --output bytes --out copy.txt --report fit.html",
    "rx.cu8 --code g2 --mod qpsk --packets --sps 4 --output bytes --out photo.jpg",
    "rx.sigmf-meta --front-end fixed --engine xs --backend native --output bytes --out photo.jpg",
  ],
  [
    OPTIONS.code(),
    OPTIONS.mod(),
    labelsOption(),
    choiceOption(
      "--output <kind>",
      "what to write (bytes is the file that was sent; the rest are CSV, and channel is each frame's H and N0)",
      [...OUTPUTS, "channel", "bytes"],
      "bits",
    ),
    option(
      "--noise-var <N0>",
      "noise variance for --output llr, in the file's units (default for samples: estimated from the pilots)",
      positive,
    ),
    new Option(
      "--expect <file>",
      "count the errors against what was sent: CSV with columns b1, b2, …, or the file's bytes",
    ),
    ...engineOptions(),
    OPTIONS.decision(),
    OPTIONS.newtonSteps(),
    new Option(
      "--format <name>",
      "csv, mat, npz, wav, or a datatype of samples such as cf32, ci16 or cu8 (default: by the file's name)",
    ).argParser((name) => name.toLowerCase()),
    option(
      "--rx <count>",
      "receive antennas interleaved in raw samples (default: 1)",
      integer(1, MAX_ANTENNAS),
    ),
    ...sampleOptions(),
    sampleRateOption(
      "samples a second of packets, for --slot-rate and for offsets in Hz (default: what a WAV or SigMF file states)",
    ),
    ...frontEndOptions(),
    ...tableOptions(),
    OPTIONS.out(),
    new Option(
      "--report <file>",
      "write an HTML page: the constellation, and SNR and EVM along the file",
    ),
    new Option(
      "--json [file]",
      "print the summary and the list of packets as JSON, or write them to a file",
    ),
    new Option(
      "--keep-partial",
      "write the bytes that arrived, even if packets are lost or damaged",
    ),
    new Option("--quiet", "leave out the summary; warnings are still shown"),
  ],
)
  .argument(
    "<files...>",
    "the input, or one file of samples for each antenna; - reads standard input",
  )
  .action(async (paths: string[], flags: DecodeFlags, command: Command) => {
    const request = await decodeRequestOf(paths, flags, command);
    const progress = inputProgress("Decoding");
    await ("options" in request ? runDecode(request, progress) : runFixed(request, progress));
  });
