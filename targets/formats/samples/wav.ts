// WAV files, in which each pair of channels is I and Q of one antenna.
// We parse the header ourselves: the package wavefile needs the whole file in memory, and the
// package wav, which streams, does not know RF64.

import { InputError, warn } from "../../errors.ts";
import type { Input } from "../input.ts";
import { contradiction, formatOfName } from "../names.ts";
import { ByteReader } from "./byte-reader.ts";
import { CI24, type Datatype, resolveDatatype } from "./datatypes.ts";
import type { Stream } from "./stream.ts";

const [PCM, FLOAT, EXTENSIBLE] = [1, 3, 0xfffe];
/** The datatypes of each format tag. */
const DATATYPES: Readonly<Record<number, readonly Datatype[]>> = {
  [PCM]: [
    resolveDatatype("cu8", "WAV"),
    resolveDatatype("ci16", "WAV"),
    CI24,
    resolveDatatype("ci32", "WAV"),
  ],
  [FLOAT]: [resolveDatatype("cf32", "WAV"), resolveDatatype("cf64", "WAV")],
};
/** As a size, this means that the size is not known, or that it stands in RF64's ds64 chunk. */
const MAX_U32 = 0xffffffff;
/** Other programs leave a size open with a number just under 2^31. */
const MIN_OPEN_SIZE = 0x7fff0000;
/** All that we need of a chunk lies within this many bytes of its start. */
const CHUNK_START = 256;
/** A WAV must state a rate. When none is known, it has this one and this comment. */
const PLACEHOLDER_RATE = 48000;
const PLACEHOLDER_COMMENT = "ostbc WAV version 1: the sample rate is a placeholder";
/** What taggers append to a file, often without correcting the size in its header. */
const TAG = /^(LIST|id3 |ID3|TAG)/;
/** Bytes 8 to 15 of a file. Samples match one by chance at about one place in 2^62. */
const HEADER_MARKS = ["WAVEfmt ", "WAVEds64", "WAVEJUNK", "WAVEbext"];
const CONVERT = "Convert it to a WAV of PCM or floats";

export function startsAsWav(bytes: Buffer): boolean {
  return /^(RIFF|RF64|BW64).{4}WAVE/s.test(bytes.toString("latin1", 0, 12));
}

/** Undefined unless the name or `format` says WAV. The latter may be wav, cf32 or wav:cf32. */
export function wavFormatOf(path: string, format?: string): { datatype?: Datatype } | undefined {
  const named = formatOfName(path);
  const given = /^\.?wav(?::(.*))?$/i.exec(format ?? "");
  if (!given && named?.kind !== "wav") return undefined;
  if (named && named.kind !== "wav") throw contradiction(path, named, "wav");
  const name = given ? given[1] : format;
  if (name === undefined) return {};
  const wanted = /^ci24(_le)?$/i.test(name) ? CI24 : resolveDatatype(name, "the format");
  const held = Object.values(DATATYPES).flat();
  if (held.some((one) => one.name === wanted.name)) return { datatype: wanted };
  const names = held.map((one) => one.name.replace("_le", "")).join(", ");
  throw new InputError(`a WAV file cannot hold ${name}; its datatypes are ${names}`);
}

function parseFormat(name: string, chunk: Buffer) {
  if (chunk.length < 16)
    throw new InputError(`${name} has no whole "fmt " chunk before its samples`);
  const isExtensible = chunk.readUInt16LE(0) === EXTENSIBLE && chunk.length >= 26;
  const tag = chunk.readUInt16LE(isExtensible ? 24 : 0);
  const [channels, stride, bits] = [2, 12, 14].map((at) => chunk.readUInt16LE(at));
  if (!DATATYPES[tag])
    throw new InputError(`${name} is a compressed WAV (format tag ${tag}). ${CONVERT}`);
  if (channels === 0 || channels % 2 !== 0) {
    const count = channels === 1 ? "one channel" : `${channels} channels`;
    throw new InputError(`${name} has ${count}, but I and Q need two for each antenna`);
  }
  // Samples of 12 or 20 bits fill the top of a larger word, so the word's size is what counts.
  const datatype = DATATYPES[tag].find(({ bytes }) => bytes * channels === stride);
  if (!datatype || bits > 8 * datatype.bytes)
    throw new InputError(
      `${name} has ${channels} channels of ${bits} bits in ${stride} bytes, which cannot be read. ${CONVERT}`,
    );
  return { datatype, channels: channels / 2, sampleRate: chunk.readUInt32LE(4) };
}

/** Gives the bytes up to `end`, and refuses the header of a second file among them. */
async function* ownBytes(name: string, reader: ByteReader, end: number): AsyncGenerator<Buffer> {
  let tail: Buffer = Buffer.alloc(0);
  for await (const chunk of reader.upTo(end)) {
    const seen = Buffer.concat([tail, chunk]);
    if (HEADER_MARKS.some((mark) => seen.includes(mark)))
      throw new InputError(`${name} holds one WAV file after another; read them one at a time`);
    tail = seen.subarray(-7);
    yield chunk;
  }
}

/** The samples. A killed recorder leaves sizes of 0, or too large, or from some time before. */
async function* dataBytes(
  { name, stats }: Input,
  reader: ByteReader,
  size: number,
  fileEnd: number,
): AsyncGenerator<Buffer> {
  const start = reader.position;
  const end = size === MAX_U32 ? Number.POSITIVE_INFINITY : start + size;
  yield* ownBytes(name, reader, end);
  const next = await reader.peek(12);
  const text = next.toString("latin1");
  const isChunk = size > 0 && end + 8 <= fileEnd && /^\0?[ -~]{4}/.test(text);
  const isStale = next.length >= 8 && !isChunk && !TAG.test(text);
  if (isStale) yield* ownBytes(name, reader, Number.POSITIVE_INFINITY);
  const length = reader.position - start;
  for await (const _ of ownBytes(name, reader, Number.POSITIVE_INFINITY));
  if (length === 0) throw new InputError(`${name} holds no samples`);
  const isOpen = size === 0 || size >= MIN_OPEN_SIZE;
  // The writer of a pipe cannot know the size.
  if (length === size || (isOpen && !stats.isFile())) return;
  const stated = size === 0 || size === MAX_U32 ? "no size" : `${size} bytes`;
  warn(
    `the header of ${name} gives ${stated} for its samples, as when a recording is cut off. ` +
      `The ${length} bytes up to the end of the file are read`,
  );
}

/** Reads up to the first sample, and never backwards, so the input may be a pipe. */
export async function openWav(input: Input): Promise<Stream> {
  const { name } = input;
  const reader = new ByteReader(input.chunks);
  const head = await reader.peek(12);
  if (head.length === 0) throw new InputError(`${name} is empty`);
  if (!startsAsWav(head))
    throw new InputError(`${name} does not start with a WAV header (RIFF or RF64). ${CONVERT}`);
  let [riffSize, longSize] = [head.readUInt32LE(4), MAX_U32];
  let format: Buffer = Buffer.alloc(0);
  let isPlaceholder = false;
  for (let at = 12; ; ) {
    await reader.skipTo(at);
    const header = await reader.peek(8);
    if (header.length < 8) throw new InputError(`${name} ends before its samples start`);
    const [id, size] = [header.toString("latin1", 0, 4), header.readUInt32LE(4)];
    await reader.skipTo(at + 8);
    if (id === "data") {
      const { sampleRate, ...layout } = parseFormat(name, format);
      const isKnown = sampleRate > 0 && !(isPlaceholder && sampleRate === PLACEHOLDER_RATE);
      const chunks = dataBytes(input, reader, size === MAX_U32 ? longSize : size, 8 + riffSize);
      return { ...layout, input, chunks, start: 0, sampleRate: isKnown ? sampleRate : undefined };
    }
    const body = await reader.peek(Math.min(size, CHUNK_START));
    if (id === "fmt ") format = body;
    if (id === "LIST") isPlaceholder ||= body.includes(PLACEHOLDER_COMMENT);
    if (id === "ds64" && body.length >= 16)
      [riffSize, longSize] = [0, 8].map((field) => Number(body.readBigUInt64LE(field)));
    at += 8 + size + (size % 2);
  }
}

/** Little-endian words of one size. */
function words(bytes: 2 | 4 | 8, ...values: number[]): Buffer {
  const all = Buffer.alloc(bytes * values.length);
  for (const [at, value] of values.entries())
    all.writeUIntLE(value, at * bytes, Math.min(bytes, 6));
  return all;
}

function chunkOf(id: string, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  return Buffer.concat([
    Buffer.from(id),
    words(4, body.length),
    body,
    Buffer.alloc(body.length % 2),
  ]);
}

/** The rate as a WAV header can state it. */
export function wavRateOf(sampleRate: number): number {
  const rate = Math.round(sampleRate);
  if (rate < 1 || rate > MAX_U32)
    throw new InputError(`a WAV file cannot state a sample rate of ${sampleRate} Hz; write SigMF`);
  if (rate !== sampleRate) warn(`a WAV file states whole hertz, so ${sampleRate} becomes ${rate}`);
  return rate;
}

/** What stands before `size` bytes of samples. The size is left open if it is undefined. */
export function wavHeader(
  {
    datatype,
    channels,
    sampleRate,
  }: Pick<Stream, "datatype" | "sampleRate"> & { channels: number },
  size?: number,
): Buffer {
  const rate = sampleRate ?? PLACEHOLDER_RATE;
  const stride = 2 * channels * datatype.bytes;
  const isFloat = datatype.step === 0;
  const samples = size === undefined ? MAX_U32 : size / stride;
  const format = [
    words(2, isFloat ? FLOAT : PCM, 2 * channels),
    words(4, rate, Math.min(rate * stride, MAX_U32)),
    words(2, stride, 8 * datatype.bytes),
  ];
  // Every format but PCM states the size of its extra fields, and the number of samples.
  const chunks = isFloat
    ? [
        chunkOf("fmt ", ...format, words(2, 0)),
        chunkOf("fact", words(4, Math.min(samples, MAX_U32))),
      ]
    : [chunkOf("fmt ", ...format)];
  if (sampleRate === undefined) {
    const comment = chunkOf("ICMT", Buffer.from(`${PLACEHOLDER_COMMENT}\0`));
    chunks.push(chunkOf("LIST", Buffer.from("INFO"), comment));
  }
  const assemble = (id: string, riffSize: number, dataSize: number, ...first: Buffer[]): Buffer =>
    Buffer.concat([
      Buffer.from(id),
      words(4, riffSize),
      Buffer.from("WAVE"),
      ...first,
      ...chunks,
      Buffer.from("data"),
      words(4, dataSize),
    ]);
  if (size === undefined) return assemble("RIFF", MAX_U32, MAX_U32);
  const riffSize = 12 + Buffer.concat(chunks).length + size;
  if (riffSize < MAX_U32) return assemble("RIFF", riffSize, size);
  // The ds64 chunk adds 36 bytes.
  return assemble(
    "RF64",
    MAX_U32,
    MAX_U32,
    chunkOf("ds64", words(8, riffSize + 36, size, samples), words(4, 0)),
  );
}
