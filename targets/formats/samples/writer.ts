// Writing samples in the datatype that was asked for.

import { InputError, warn } from "../../errors.ts";
import type { Input } from "../input.ts";
import { formatOfName } from "../names.ts";
import { type StartProgress, writeAll } from "../output.ts";
import { datatypeOf, resolveDatatype } from "./datatypes.ts";
import { type Content, openSink } from "./sinks.ts";
import { wavFormatOf, wavRateOf } from "./wav.ts";

interface SampleTarget
  extends Pick<Content, "channels" | "sampleRate" | "description" | "settings"> {
  readonly out?: string;
  readonly format?: string;
  /** The flag that gave `sampleRate`, if it has no other effect. */
  readonly rateFlag?: string;
  /** Rounding to a coarser step than this harms the signal, and gets a warning. */
  readonly largestStep: number;
  /** If set, the value 1 is written as an integer type's largest value instead of its unit. */
  readonly isFullScale?: boolean;
}

/** Writes values for which 1 is the datatype's unit. Progress follows the first input. */
export async function writeSamples(
  startProgress: StartProgress,
  inputs: readonly Input[],
  runs: AsyncIterable<Float64Array>,
  { out: path = "-", format, largestStep, isFullScale, rateFlag, ...content }: SampleTarget,
): Promise<void> {
  const wav = wavFormatOf(path, format);
  const datatype =
    (wav ? wav.datatype : datatypeOf(path, format)) ?? resolveDatatype(wav ? "ci16" : "cf32", path);
  const rate = content.sampleRate;
  const sampleRate = wav && rate !== undefined ? wavRateOf(rate) : rate;
  const sink = openSink(path, { ...content, datatype, inputs, sampleRate, isWav: Boolean(wav) });
  if (rateFlag && !wav && formatOfName(path)?.kind !== "sigmf")
    warn(`${rateFlag} has no effect on raw samples; only WAV and SigMF state a rate`);
  if (sink.isTerminal) throw new InputError("samples are binary: give --out FILE, or use a pipe");
  const top = 2 ** (8 * datatype.bytes - 1) - 1;
  const gain = isFullScale && datatype.step > 0 ? top / datatype.unit : 1;
  let clipped = 0;

  async function* pieces(): AsyncGenerator<Uint8Array> {
    for await (const values of runs) {
      const packed = datatype.pack(gain === 1 ? values : values.map((value) => gain * value));
      clipped += packed.clipped;
      yield packed.bytes;
    }
    await sink.finish?.();
  }

  await writeAll(startProgress(inputs[0], sink), pieces(), sink);
  const bits = 8 * datatype.bytes;
  if (clipped > 0)
    warn(
      `${clipped} values were clipped to ${bits} bits; encode with a lower --amplitude, or write cf32`,
    );
  else if (datatype.step > gain * largestStep)
    warn(
      `rounding to ${bits} bits adds noise that matters here; write cf32, or encode bare frames with a higher --amplitude`,
    );
}
