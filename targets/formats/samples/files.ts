// Cutting files of samples into frames, with the antennas interleaved sample by sample.

import { Scratch } from "../../../sim/front-end/scratch.ts";
import { InputError, warn } from "../../errors.ts";
import type { SampleSource } from "./source.ts";
import { StreamReader } from "./stream.ts";

/** Returns -1 if there is none. It is a plain loop, since this sees every value of a recording. */
function firstNonFinite(values: Float64Array): number {
  for (let at = 0; at < values.length; at++) if (!Number.isFinite(values[at])) return at;
  return -1;
}

/** `done` samples of each antenna came before these. */
function checkFinite(
  values: Float64Array,
  reader: StreamReader,
  done: number,
  slots: number,
): void {
  const at = firstNonFinite(values);
  if (at < 0) return;
  const { stream, channels } = reader;
  const sample = done + Math.floor(at / (2 * channels));
  const place = `sample ${stream.start + sample}, antenna ${((at >> 1) % channels) + 1}`;
  throw new InputError(
    `${stream.input.name}, frame ${Math.floor(sample / slots) + 1} (${place}): the value is ${values[at]}`,
  );
}

function swapParts(values: Float64Array): void {
  for (let at = 0; at < values.length; at += 2) {
    const inPhase = values[at];
    values[at] = values[at + 1];
    values[at + 1] = inPhase;
  }
}

function interleave(parts: readonly Float64Array[], samples: number, room: Scratch): Float64Array {
  if (parts.length === 1) return parts[0];
  const all = room.take(parts.reduce((sum, { length }) => sum + length, 0));
  const stride = all.length / samples;
  let column = 0;
  for (const part of parts) {
    const width = part.length / samples;
    for (let own = 0; own < width; own++, column++)
      for (let from = own, to = column; from < part.length; from += width, to += stride)
        all[to] = part[from];
  }
  return all;
}

/** What is wrong with the ends of the files, if anything, after this many whole frames. */
function truncationProblem(
  readers: readonly StreamReader[],
  frames: number,
  slots: number,
): string | undefined {
  const sorted = [...readers].sort((a, b) => a.held - b.held);
  const [shortest, longest] = [sorted[0], sorted[sorted.length - 1]];
  const { name } = shortest.stream.input;
  if (longest.held === 0) return undefined;
  if (shortest.held < longest.held)
    return `${name} ends after ${frames} whole frames, but ${longest.stream.input.name} is longer`;
  return (
    `${name}: the last frame (number ${frames + 1}) is cut, at ${shortest.heldBytes} of ${shortest.bytesOf(slots)} bytes. ` +
    "If the file is whole, check the code, the antennas, --pilots and --data-blocks"
  );
}

/**
 * Runs of whole frames, each of `slots` samples on `channels` antennas, in the files' units.
 * Each run overwrites the one before. A cut last frame is an error, unless `allowCut` leaves it
 * out with a warning.
 */
export async function* readFrames(
  { streams, datatype, swapIq }: SampleSource,
  slots: number,
  channels: number,
  { allowCut = false } = {},
): AsyncGenerator<Float64Array> {
  const readers = streams.map((stream) => new StreamReader(stream, stream.channels ?? channels));
  const room = new Scratch();
  let done = 0;
  for (;;) {
    await Promise.all(readers.map((reader) => reader.fill(slots)));
    const samples = slots * Math.floor(Math.min(...readers.map(({ held }) => held)) / slots);
    if (samples === 0) break;
    const parts = readers.map((reader) => reader.take(samples));
    if (datatype.step === 0)
      for (const [at, part] of parts.entries()) checkFinite(part, readers[at], done, slots);
    done += samples;
    if (swapIq) parts.forEach(swapParts);
    yield interleave(parts, samples, room);
  }
  for (const reader of readers) await reader.finish();
  const fault = truncationProblem(readers, done / slots, slots);
  if (fault === undefined) return;
  if (!allowCut || done === 0) throw new InputError(fault);
  warn(`${fault}. Only the whole frames are used`);
}
