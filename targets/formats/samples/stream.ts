// One file of samples, and reading the part of it that holds the frames.

import { createHash, type Hash } from "node:crypto";
import { Scratch } from "../../../sim/front-end/scratch.ts";
import { InputError, warn } from "../../errors.ts";
import type { Input } from "../input.ts";
import { ByteReader } from "./byte-reader.ts";
import type { Datatype } from "./datatypes.ts";
import type { StatedSettings } from "./settings.ts";
import { startsAsWav } from "./wav.ts";

export interface Stream {
  readonly input: Input;
  readonly datatype: Datatype;
  /** Interleaved sample by sample. Undefined for a lone raw file, which doesn't say. */
  readonly channels?: number;
  /** Samples of each channel before the first frame. */
  readonly start: number;
  /** In Hz. */
  readonly sampleRate?: number;
  /** The bytes of the samples, if they have to be taken out of the input's. */
  readonly chunks?: AsyncIterable<Buffer>;
  /** Bytes that are not samples, and the sample that each run of them stands before, in order. */
  readonly headers?: readonly { readonly sample: number; readonly bytes: number }[];
  readonly trailingBytes?: number;
  /** Of the whole file, in lower case. */
  readonly sha512?: string;
  readonly stated?: StatedSettings;
}

async function* hashed(chunks: AsyncIterable<Buffer>, hash: Hash): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    hash.update(chunk);
    yield chunk;
  }
}

async function* sampleBytes(stream: Stream, channels: number): AsyncGenerator<Buffer> {
  const {
    input,
    chunks = input.chunks,
    datatype,
    start,
    headers = [],
    trailingBytes = 0,
    sha512,
  } = stream;
  if (trailingBytes > 0 && input.size === undefined)
    throw new InputError(`${input.name} has trailing bytes, so it must be a file and not a pipe`);
  const stride = channels * 2 * datatype.bytes;
  const end = trailingBytes > 0 ? (input.size ?? 0) - trailingBytes : Number.POSITIVE_INFINITY;
  const hash = sha512 === undefined ? undefined : createHash("sha512");
  const reader = new ByteReader(hash ? hashed(chunks, hash) : chunks);
  let hasSamples = false;
  try {
    if (start === 0 && headers.length === 0 && startsAsWav(await reader.peek(12)))
      warn(
        `${input.name} starts with a WAV header, which is read as samples. End its name in .wav, or pipe it in with --format wav`,
      );
    // Each turn reads the samples between two headers. `from` is the first that is still wanted.
    let [from, headerBytes] = [start, 0];
    for (const { sample, bytes } of [...headers, { sample: Number.POSITIVE_INFINITY, bytes: 0 }]) {
      await reader.skipTo(headerBytes + Math.min(from, sample) * stride);
      const first = reader.position;
      yield* reader.upTo(Math.min(headerBytes + sample * stride, end));
      hasSamples ||= reader.position > first;
      from = Math.max(from, sample);
      headerBytes += bytes;
    }
    await reader.skipTo(Number.POSITIVE_INFINITY);
  } finally {
    await reader.close();
  }
  if (hash?.digest("hex") !== sha512) {
    throw new InputError(
      `${input.name} does not match the "core:sha512" of its metadata: it is damaged or cut. ` +
        "If it was changed on purpose, remove that field",
    );
  }
  if (reader.position === 0) throw new InputError(`${input.name} is empty`);
  if (hasSamples) return;
  const reason =
    start > 0
      ? `ends before sample ${start}, where the frames should start`
      : "has only a header and a trailer";
  throw new InputError(`${input.name} ${reason}`);
}

/** Hands out a stream's samples in pieces of any size. */
export class StreamReader {
  readonly stream: Stream;
  readonly channels: number;
  readonly #chunks: AsyncGenerator<Buffer>;
  readonly #values = new Scratch();
  /** The bytes that are not yet taken, and the room in which they lie. */
  #held = Buffer.alloc(0);
  #room = Buffer.alloc(0);

  constructor(stream: Stream, channels: number) {
    this.stream = stream;
    this.channels = channels;
    this.#chunks = sampleBytes(stream, channels);
  }

  get heldBytes(): number {
    return this.#held.length;
  }

  /** Samples of each channel that are ready to be taken; a fraction if the last one is cut. */
  get held(): number {
    return this.#held.length / this.bytesOf(1);
  }

  bytesOf(samples: number): number {
    return samples * this.channels * 2 * this.stream.datatype.bytes;
  }

  /** Reads until this many samples are held, or the file ends. */
  async fill(samples: number): Promise<void> {
    while (this.#held.length < this.bytesOf(samples)) {
      const { done, value } = await this.#chunks.next();
      if (done) break;
      const held = this.#held;
      const length = held.length + value.length;
      if (length > this.#room.length) this.#room = Buffer.alloc(2 * length);
      if (held.buffer !== this.#room.buffer || held.byteOffset > 0) this.#room.set(held);
      this.#room.set(value, held.length);
      this.#held = this.#room.subarray(0, length);
    }
  }

  /** The values are good until the next call. */
  take(samples: number): Float64Array {
    const bytes = this.#held.subarray(0, this.bytesOf(samples));
    this.#held = this.#held.subarray(bytes.length);
    return this.stream.datatype.unpack(bytes, this.#values.take(2 * this.channels * samples));
  }

  /** A checksum is only known to hold once the file has been read to its end. */
  async finish(): Promise<void> {
    if (this.stream.sha512 !== undefined) for await (const _ of this.#chunks);
    await this.#chunks.return(undefined);
  }
}
