// Where the bytes of samples go: a raw file, a WAV, or a SigMF recording, archive or collection.

import { createHash } from "node:crypto";
import { appendFileSync, writeFileSync } from "node:fs";
import { open } from "node:fs/promises";
import { basename, extname, join } from "node:path";
import { InputError } from "../../errors.ts";
import { VERSION } from "../../paths.ts";
import { scratchFolder } from "../../tools.ts";
import type { Input } from "../input.ts";
import { formatOfName } from "../names.ts";
import { jsonText, type Output, openOutput } from "../output.ts";
import type { Datatype } from "./datatypes.ts";
import { EXTENSION, type Settings, settingsToFields } from "./settings.ts";
import { recordingPaths, sha512 } from "./sigmf.ts";
import { archiveEnding, memberHeader, paddingAfter } from "./tar.ts";
import { wavHeader } from "./wav.ts";

const SIGMF_VERSION = "1.2.0";
/** In a name, this stands for the antenna's number. */
const ANTENNA = "%d";

export interface Content {
  readonly datatype: Datatype;
  readonly isWav: boolean;
  readonly channels: number;
  /** In Hz, if it is known. */
  readonly sampleRate?: number;
  readonly description: string;
  readonly settings: Settings;
  /** The files that must not be overwritten. */
  readonly inputs: readonly Input[];
}

export interface Sink extends Omit<Output, "write"> {
  write(bytes: Buffer<ArrayBuffer>): Promise<void>;
  /** Writes what depends on all the samples. */
  finish?(): Promise<void>;
}

function metadataOf(content: Content, hash: string, collection?: string): string {
  const global = {
    "core:datatype": content.datatype.name,
    "core:version": SIGMF_VERSION,
    "core:num_channels": content.channels,
    "core:sample_rate": content.sampleRate,
    "core:sha512": hash,
    "core:recorder": `ostbc ${VERSION}`,
    "core:description": content.description,
    "core:collection": collection,
    "core:extensions": [EXTENSION],
    ...settingsToFields(content.settings),
  };
  return jsonText({ global, captures: [{ "core:sample_start": 0 }], annotations: [] });
}

function stemOf(path: string): string {
  return path.slice(0, -extname(path).length);
}

function recording(
  path: string,
  content: Content,
  collection?: string,
): Sink & { metadata: string } {
  const paths = recordingPaths(path);
  const [data, meta] = [paths.data, paths.meta].map((name) => openOutput(name, content.inputs));
  const hash = createHash("sha512");
  return {
    isTerminal: false,
    metadata: "",
    write(bytes) {
      hash.update(bytes);
      return data.write(bytes);
    },
    finish() {
      this.metadata = metadataOf(content, hash.digest("hex"), collection);
      return meta.write(this.metadata);
    },
    commit() {
      data.commit();
      meta.commit();
    },
  };
}

/** Through one buffer. A stream's chunks would pile up, since nothing here prompts a collection. */
async function copyFile(path: string, output: Output): Promise<void> {
  const file = await open(path);
  const chunk = Buffer.alloc(1 << 16);
  try {
    for (;;) {
      const { bytesRead } = await file.read(chunk, 0, chunk.length, null);
      if (bytesRead === 0) return;
      await output.write(chunk.subarray(0, bytesRead));
    }
  } finally {
    await file.close();
  }
}

/** For a header that gives the size of what follows, the samples wait in a temporary file. */
function spooled(output: Output, surround: (size: number) => readonly [Buffer, Buffer?]): Sink {
  const spool = join(scratchFolder(), "samples");
  writeFileSync(spool, "");
  let size = 0;
  return {
    ...output,
    async write(bytes) {
      appendFileSync(spool, bytes);
      size += bytes.length;
    },
    async finish() {
      const [before, after] = surround(size);
      await output.write(before);
      await copyFile(spool, output);
      if (after) await output.write(after);
    },
  };
}

function archive(path: string, content: Content): Sink {
  const hash = createHash("sha512");
  const sink = spooled(openOutput(path, content.inputs), (size) => {
    const name = basename(stemOf(path));
    const metadata = Buffer.from(metadataOf(content, hash.digest("hex")));
    const before = [
      memberHeader(`${name}/${name}.sigmf-meta`, metadata.length),
      metadata,
      paddingAfter(metadata.length),
      memberHeader(`${name}/${name}.sigmf-data`, size),
    ];
    return [Buffer.concat(before), Buffer.concat([paddingAfter(size), archiveEnding()])];
  });
  return {
    ...sink,
    write(bytes) {
      hash.update(bytes);
      return sink.write(bytes);
    },
  };
}

/** Standard output gets its samples at once, after a header that leaves the size open. */
function wav(path: string, content: Content): Sink {
  const output = openOutput(path, content.inputs);
  if (path !== "-") return spooled(output, (size) => [wavHeader(content, size)]);
  let hasHeader = false;
  return {
    ...output,
    async write(bytes) {
      if (!hasHeader) await output.write(wavHeader(content));
      hasHeader = true;
      await output.write(bytes);
    },
  };
}

/** De-interleaves the samples into one sink for each antenna. */
function split(sinks: readonly Sink[], datatype: Datatype): Sink {
  // A complex sample has this many 16-bit words.
  const width = datatype.bytes;
  const stride = width * sinks.length;
  return {
    isTerminal: false,
    async write({ buffer, byteOffset, length }) {
      const all = new Uint16Array(buffer, byteOffset, length / 2);
      for (const [antenna, sink] of sinks.entries()) {
        const own = new Uint16Array(all.length / sinks.length);
        for (let from = antenna * width, to = 0; to < own.length; from += stride)
          for (let word = 0; word < width; word++) own[to++] = all[from + word];
        await sink.write(Buffer.from(own.buffer));
      }
    },
    async finish() {
      for (const sink of sinks) await sink.finish?.();
    },
    commit() {
      for (const sink of sinks) sink.commit();
    },
  };
}

function collection(path: string, content: Content): Sink {
  const output = openOutput(path, content.inputs);
  const stems = Array.from({ length: content.channels }, (_, at) => `${stemOf(path)}-${at + 1}`);
  const recordings = stems.map((stem) =>
    recording(`${stem}.sigmf-meta`, { ...content, channels: 1 }, basename(stemOf(path))),
  );
  const antennas = split(recordings, content.datatype);
  return {
    ...antennas,
    async finish() {
      await antennas.finish?.();
      const streams = recordings.map(({ metadata }, at) => ({
        name: basename(stems[at]),
        hash: sha512(metadata),
      }));
      const fields = {
        "core:version": SIGMF_VERSION,
        "core:description": content.description,
        "core:streams": streams,
      };
      await output.write(jsonText({ collection: fields }));
    },
    commit() {
      antennas.commit();
      output.commit();
    },
  };
}

/** The sink that the name asks for; "-" is standard output. */
export function openSink(path: string, content: Content): Sink {
  const named = formatOfName(path);
  const isCollection = named?.extension === "sigmf-collection";
  if (path.includes(ANTENNA)) {
    if (isCollection)
      throw new InputError(
        `a collection numbers its own files, so leave ${ANTENNA} out of ${path}`,
      );
    const sinks = Array.from({ length: content.channels }, (_, at) =>
      openSink(path.replaceAll(ANTENNA, String(at + 1)), { ...content, channels: 1 }),
    );
    return split(sinks, content.datatype);
  }
  if (content.isWav) return wav(path, content);
  if (!named || named.kind === "samples") return openOutput(path, content.inputs);
  if (named.kind !== "sigmf") {
    throw new InputError(
      `the name ${path} stands for ${named.title}, but the output is samples; end the name in .cf32, .ci16, .wav or .sigmf-meta`,
    );
  }
  if (isCollection) return collection(path, content);
  return named.extension === "sigmf" ? archive(path, content) : recording(path, content);
}
