// Opening the files that hold a signal: one with all its antennas, or one for each.

import { InputError, warn } from "../../errors.ts";
import { type Input, openInput } from "../input.ts";
import { formatOfName, whyNotSamples } from "../names.ts";
import { type Datatype, datatypeOf } from "./datatypes.ts";
import type { StatedSettings } from "./settings.ts";
import { openSigmf, type Recordings, withoutPacking, withSigmfExtension } from "./sigmf.ts";
import type { Stream } from "./stream.ts";
import { openWav, wavFormatOf } from "./wav.ts";

export interface SampleSource {
  /** As it appears in messages. */
  readonly name: string;
  /** The samples, then any other file that was read. */
  readonly inputs: readonly Input[];
  readonly streams: readonly Stream[];
  readonly datatype: Datatype;
  /** Undefined for a lone raw file, which doesn't say. */
  readonly channels?: number;
  /** In Hz, if the files state it. */
  readonly sampleRate?: number;
  /** Whether `readFrames` swaps I and Q of every sample. */
  readonly swapIq?: boolean;
  /** What the files say of their settings. */
  readonly statements: readonly StatedSettings[];
}

/** Audio, real samples and packed samples are no tables either, so no other reader need try them. */
function refuseUnreadable(path: string): void {
  const kind = formatOfName(path)?.kind;
  const inner = kind === "packed" && formatOfName(path.replace(/\.\w+$/, ""))?.kind;
  if (kind === "audio" || kind === "real" || inner === "wav" || inner === "samples")
    throw new InputError(whyNotSamples(path));
}

async function openFile(path: string, format?: string): Promise<Recordings | undefined> {
  refuseUnreadable(path);
  const wav = wavFormatOf(withoutPacking(path), format);
  const found = wav
    ? { streams: [await openWav(openInput(path))], metadata: [] }
    : await openSigmf(path);
  const datatype = wav ? wav.datatype : datatypeOf(withoutPacking(path), format);
  if (!found)
    return datatype && { streams: [{ input: openInput(path), datatype, start: 0 }], metadata: [] };
  const other = datatype && found.streams.find((stream) => stream.datatype.name !== datatype.name);
  if (!other) return found;
  throw new InputError(
    `${path} gives the datatype ${other.datatype.name}, but --format is ${format}`,
  );
}

function checkAlike(streams: readonly Stream[]): void {
  const seen = new Set<string>();
  const [first] = streams;
  for (const { input, datatype } of streams) {
    if (datatype.name !== first.datatype.name) {
      throw new InputError(
        `the antennas need one datatype, but ${first.input.name} is ${first.datatype.name} and ${input.name} is ${datatype.name}`,
      );
    }
    const identity = `${input.stats.dev} ${input.stats.ino} ${input.member?.start}`;
    if (seen.has(identity))
      throw new InputError(`${input.name} is given twice, but each file is another antenna`);
    seen.add(identity);
  }
}

function sampleRateOf(streams: readonly Stream[]): number | undefined {
  const [first, ...others] = streams.filter(({ sampleRate }) => sampleRate !== undefined);
  const other = others.find(({ sampleRate }) => sampleRate !== first.sampleRate);
  if (!other) return first?.sampleRate;
  warn(
    `the antennas need one sample rate, but ${first.input.name} states ${first.sampleRate} Hz and ${other.input.name} ${other.sampleRate} Hz. Neither is used`,
  );
  return undefined;
}

interface SourceOptions {
  readonly format?: string;
  readonly skip?: number;
  readonly swapIq?: boolean;
}

/** Undefined if neither `format` nor the files' names say that they hold samples. */
export async function openSamples(
  paths: readonly string[],
  { format, skip = 0, swapIq }: SourceOptions,
): Promise<SampleSource | undefined> {
  const files: (Recordings | undefined)[] = [];
  for (const path of paths) files.push(await openFile(withSigmfExtension(path), format));
  if (!files.some(Boolean)) return undefined;
  const unknown = paths.find((_, at) => !files[at]);
  if (unknown !== undefined) throw new InputError(whyNotSamples(unknown));
  const found = files.flatMap((file) => file?.streams ?? []);
  checkAlike(found);
  const streams = found.map((stream) => ({
    ...stream,
    channels: stream.channels ?? (found.length > 1 ? 1 : undefined),
    start: stream.start + skip,
  }));
  return {
    name: paths.length > 1 ? `the set ${paths.join(", ")}` : paths[0],
    inputs: [
      ...streams.map(({ input }) => input),
      ...files.flatMap((file) => file?.metadata ?? []),
    ],
    streams,
    datatype: streams[0].datatype,
    channels: streams.reduce((sum, { channels = 0 }) => sum + channels, 0) || undefined,
    sampleRate: sampleRateOf(streams),
    swapIq,
    statements: streams.flatMap(({ stated }) => stated ?? []),
  };
}
