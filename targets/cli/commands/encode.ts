import type { Command } from "commander";
import { safeAmplitude } from "../../../sim/front-end/waveform.ts";
import { type Fec, MAX_PACKET_BYTES } from "../../../src/packet/format.ts";
import { resolveCode } from "../../../src/signal/codes.ts";
import { resolveConstellation } from "../../../src/signal/constellations.ts";
import { InputError } from "../../errors.ts";
import { openInput } from "../../formats/input.ts";
import { frameSamples } from "../../formats/samples/frame-encoder.ts";
import { encoderRelabeling, isTable, kernelLabels } from "../../formats/samples/label-table.ts";
import { packetSamples } from "../../formats/samples/packets.ts";
import { writeSamples } from "../../formats/samples/writer.ts";
import { integer } from "../../formats/values.ts";
import { type LabelsFlag, labelsOption, openLabels } from "../options/labels.ts";
import { resolveRates } from "../options/rates.ts";
import {
  type FrameFlags,
  fecOption,
  framingOptions,
  refuseWithoutPackets,
  sampleOutputOptions,
} from "../options/samples.ts";
import {
  choiceOption,
  defineCommand,
  type KernelFlags,
  OPTIONS,
  option,
  warnOfIneffectiveOptions,
  wasGiven,
} from "../options/shared.ts";
import { inputProgress } from "../terminal/progress.ts";

interface Flags extends Pick<KernelFlags, "code" | "mod">, FrameFlags {
  readonly labels: LabelsFlag;
  readonly packetBytes: number;
  readonly fec?: Fec;
  readonly input: "bytes" | "bits";
  readonly amplitude: number;
}

async function encode(path: string, flags: Flags, command: Command): Promise<void> {
  const { mod: modulation, pilots, dataBlocks, packets, fec, amplitude } = flags;
  refuseWithoutPackets({ packets }, command, "sps", "slotRate", "packetBytes", "fec");
  const rateFlags = [flags.sampleRate && "--sample-rate", flags.slotRate && "--slot-rate"].filter(
    Boolean,
  );
  // Two rates replace the default of --sps. One alone only labels the output.
  const isRatio = rateFlags.length === 2 && !wasGiven(command, "sps");
  const { sps = flags.sps, sampleRate } = resolveRates({
    ...flags,
    sps: isRatio ? undefined : flags.sps,
  });
  if (packets && flags.input === "bits")
    throw new InputError("packets carry bytes, so --input bits is for bare frames");
  if (packets && amplitude > 1)
    throw new InputError("--amplitude is the packets' peak, so it must be 1 at most");
  const code = resolveCode(flags.code);
  const { labels, inputs } = await openLabels(flags.labels, modulation);
  warnOfIneffectiveOptions({ mod: modulation, labels: kernelLabels(labels) }, command);
  const constellation = resolveConstellation(modulation, kernelLabels(labels));
  const link = { code, constellation, pilotBlocks: pilots, dataBlocks, sps, fec };
  // The distance from a point to its nearest decision threshold, in the file's units.
  const margin =
    amplitude * (constellation.kind === "grid" ? constellation.halfSpacing : Math.sin(Math.PI / 8));
  const framing = { mod: modulation, labels, pilots, dataBlocks, amplitude, packets };
  const input = openInput(path);
  const runs = packets
    ? packetSamples(
        input,
        link,
        flags.packetBytes,
        amplitude,
        encoderRelabeling(modulation, labels),
      )
    : frameSamples(input, flags.input, { ...framing, code: flags.code });
  const version = fec ? ` of version 2 with FEC ${fec}` : "";
  const shape = `frames of ${pilots} pilot and ${dataBlocks} data blocks${packets ? `, in packets${version} at ${sps} samples a slot` : ""}`;
  await writeSamples(inputProgress("Encoding"), [input, ...inputs], runs, {
    out: flags.out,
    format: flags.format,
    channels: code.tx,
    sampleRate,
    rateFlag: (rateFlags.length === 1 && rateFlags[0]) || undefined,
    description: `Code ${code.name}, ${modulation}, ${isTable(labels) ? "custom" : labels} labels; ${shape}`,
    settings: { ...framing, code: code.name, sps: packets ? sps : undefined },
    largestStep: (margin / 2) * (packets ? safeAmplitude(link) * Math.sqrt(sps) : 1),
    isFullScale: packets,
  });
}

export const encodeCommand = defineCommand(
  "encode",
  "turn a file, or rows of bits, into frames of samples for the transmit antennas",
  [
    "message.txt --code g2 --mod 16qam --out tx.sigmf-meta",
    "bits.csv --input bits --code h3 --mod qpsk --out tx.ci16",
    "photo.jpg --code g2 --mod qpsk --packets --fec 1/2 --sps 4 --out tx%d.cf32",
    "message.txt --code g2 --mod 64qam --amplitude 0.6 --out tx%d.cf32",
  ],
  [
    OPTIONS.code().makeOptionMandatory(),
    OPTIONS.mod().makeOptionMandatory(),
    labelsOption(),
    choiceOption(
      "--input <kind>",
      "whether the input is any file, or CSV with columns b1, b2, …",
      ["bytes", "bits"],
      "bytes",
    ),
    ...framingOptions(),
    fecOption(),
    option(
      "--packet-bytes <count>",
      "bytes of the file in each packet",
      integer(1, MAX_PACKET_BYTES),
      1024,
    ),
    OPTIONS.amplitude(
      "the amplitude of a unit symbol (0.6 keeps the built-in codes under 1); with --packets, the peak amplitude",
    ).default(1),
    ...sampleOutputOptions("--format <name>"),
  ],
)
  .argument("<file>", "the input; - reads standard input")
  .action(encode);
