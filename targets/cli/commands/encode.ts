import type { Command } from "commander";
import { safeAmplitude } from "../../../sim/front-end/waveform.ts";
import { SYMBOL_Q } from "../../../src/api/formats.ts";
import { createUnrolledEncoder } from "../../../src/codegen/index.ts";
import { MAX_PACKET_BYTES } from "../../../src/packet/format.ts";
import { resolveCode } from "../../../src/signal/codes.ts";
import { resolveConstellation } from "../../../src/signal/constellations.ts";
import { InputError, warn } from "../../errors.ts";
import { bitSchema } from "../../formats/csv/columns.ts";
import { openTable } from "../../formats/csv/reader.ts";
import { type Input, openInput } from "../../formats/input.ts";
import { BitQueue } from "../../formats/samples/bit-queue.ts";
import { packetSamples } from "../../formats/samples/packets.ts";
import { queueWithTrailer } from "../../formats/samples/payload.ts";
import { amplitudeOption, settingsOf } from "../../formats/samples/settings.ts";
import { writeSamples } from "../../formats/samples/writer.ts";
import {
  framingOptions,
  type OutputFlags,
  type PacketFlags,
  refuseWithoutPackets,
  sampleOutputOptions,
} from "../options/samples.ts";
import {
  choiceOption,
  defineCommand,
  type FrameFlags,
  integer,
  type KernelFlags,
  OPTIONS,
  option,
} from "../options/shared.ts";

/** Frames are written in runs of about this many values. */
const RUN_LENGTH = 16384;

interface Flags
  extends Pick<KernelFlags, "code" | "mod" | "labels">,
    FrameFlags,
    PacketFlags,
    OutputFlags {
  readonly packetBytes: number;
  readonly input: "bytes" | "bits";
  readonly amplitude: number;
}

/** Adds the rows of a CSV file to the queue, then zeros to the end of the frame. */
async function* queueRows(
  input: Input,
  queue: BitQueue,
  blockBits: number,
  frameBits: number,
): AsyncGenerator<void> {
  const { batches } = await openTable(input, bitSchema(blockBits));
  for await (const { values, lines } of batches) {
    const at = values.findIndex((bit) => bit !== 0 && bit !== 1);
    if (at >= 0) {
      const place = `line ${lines[Math.floor(at / blockBits)]}, column b${(at % blockBits) + 1}`;
      throw new InputError(`${input.name}, ${place}: a bit is 0 or 1, not ${values[at]}`);
    }
    for (const bit of values) queue.push(bit);
    yield;
  }
  const missing = (frameBits - (queue.length % frameBits)) % frameBits;
  if (missing > 0) warn(`${missing / blockBits} blocks of zeros fill the last frame`);
  yield queue.pushPacked(new Uint8Array(missing), 0, missing);
}

async function* frames(input: Input, flags: Flags): AsyncGenerator<Float64Array> {
  const { code, mod: modulation, labels, pilots, dataBlocks } = flags;
  const encoder = createUnrolledEncoder({
    code,
    modulation,
    labels,
    maxBlocks: Math.max(pilots, dataBlocks),
  });
  const { bitsPerBlock, blockSize } = encoder;
  const frameBits = dataBlocks * bitsPerBlock;
  const frameSize = (pilots + dataBlocks) * blockSize;
  const scale = flags.amplitude / (1 << SYMBOL_Q);
  const queue = new BitQueue();
  const feed =
    flags.input === "bits"
      ? queueRows(input, queue, bitsPerBlock, frameBits)
      : queueWithTrailer(input.chunks, queue, frameBits);
  encoder.encodePilots(pilots);
  const preamble = encoder.out.slice(0, pilots * blockSize);
  for await (const _ of feed) {
    while (queue.length >= frameBits) {
      const count = Math.min(
        Math.floor(queue.length / frameBits),
        Math.ceil(RUN_LENGTH / frameSize),
      );
      const run = new Float64Array(count * frameSize);
      for (let start = 0; start < run.length; start += frameSize) {
        encoder.bits.set(queue.take(frameBits));
        encoder.encode(dataBlocks);
        run.set(preamble, start);
        run.set(encoder.out.subarray(0, dataBlocks * blockSize), start + preamble.length);
      }
      for (let at = 0; at < run.length; at++) run[at] *= scale;
      yield run;
    }
  }
}

/** The distance from a point to its nearest threshold, in the file. */
function marginOf({ mod, labels, amplitude }: Flags): number {
  const points = resolveConstellation(mod, labels);
  return amplitude * (points.kind === "grid" ? points.halfSpacing : Math.sin(Math.PI / 8));
}

async function encode(path: string, flags: Flags, command: Command): Promise<void> {
  const { mod: modulation, labels, pilots, dataBlocks, packets, sps, amplitude } = flags;
  refuseWithoutPackets(flags, command, "sps", "packetBytes");
  if (packets && flags.input === "bits")
    throw new InputError("packets carry bytes, so --input bits is for bare frames");
  if (packets && amplitude > 1)
    throw new InputError("--amplitude is the packets' peak, and so 1 at most");
  const code = resolveCode(flags.code);
  const link = {
    code,
    constellation: resolveConstellation(modulation, labels),
    pilotBlocks: pilots,
    dataBlocks,
    sps,
  };
  const input = openInput(path);
  const runs = packets
    ? packetSamples(input, link, flags.packetBytes, amplitude)
    : frames(input, flags);
  const shape = `frames of ${pilots} pilot and ${dataBlocks} data blocks${packets ? `, in packets at ${sps} samples a slot` : ""}`;
  await writeSamples("Encoding", [input], runs, {
    out: flags.out,
    format: flags.format,
    channels: code.tx,
    description: `Code ${code.name}, ${modulation}, ${labels} labels; ${shape}`,
    settings: settingsOf({ ...flags, code: code.name, sps: packets ? sps : undefined }),
    largestStep: (marginOf(flags) / 2) * (packets ? safeAmplitude(link) * Math.sqrt(sps) : 1),
    isFullScale: packets,
  });
}

export const encodeCommand = defineCommand(
  "encode",
  "turn a file, or rows of bits, into frames of samples for the transmit antennas",
  [
    "message.txt --code g2 --mod 16qam --out tx.sigmf-meta",
    "bits.csv --input bits --code h3 --mod qpsk --out tx.ci16",
    "photo.jpg --code g2 --mod qpsk --packets --sps 4 --out tx%d.cf32",
    "message.txt --code g2 --mod 64qam --amplitude 0.6 --out tx%d.cf32",
  ],
  [
    OPTIONS.code().makeOptionMandatory(),
    OPTIONS.mod().makeOptionMandatory(),
    OPTIONS.labels(),
    choiceOption(
      "--input <kind>",
      "any file, or CSV with columns b1, b2, …",
      ["bytes", "bits"],
      "bytes",
    ),
    ...framingOptions(),
    option(
      "--packet-bytes <count>",
      "bytes of the file in each packet",
      integer(1, MAX_PACKET_BYTES),
      1024,
    ),
    amplitudeOption(
      "the size of a unit symbol, where 0.6 keeps the named codes under 1; for packets, the peak",
    ).default(1),
    ...sampleOutputOptions("--format <name>"),
  ],
)
  .argument("<file>", "the input; - reads standard input")
  .action(encode);
