// A file as a run of packets.

import { join } from "node:path";
import { type Relabel, Transmitter } from "../../../sim/front-end/transmitter.ts";
import type { PacketLink } from "../../../sim/front-end/waveform.ts";
import { MAX_PACKET_BYTES, MAX_PACKETS } from "../../../src/packet/format.ts";
import { InputError } from "../../errors.ts";
import { scratchFolder } from "../../tools.ts";
import { type Input, openInput } from "../input.ts";
import { openOutput } from "../output.ts";
import { FileId } from "./file-id.ts";

/** Reads the input to its end for the ID, and keeps it in a temporary file to be read again. */
async function spooled(
  input: Input,
  packetBytes: number,
  checkLength: (length: number) => void,
): Promise<{ fileId: number; chunks: AsyncIterable<Buffer> }> {
  const path = join(scratchFolder(), "input");
  const spool = openOutput(path);
  const id = new FileId();
  let length = 0;
  for await (const chunk of input.chunks) {
    length += chunk.length;
    checkLength(length);
    id.add(chunk);
    await spool.write(chunk);
  }
  spool.commit();

  async function* chunks(): AsyncGenerator<Buffer> {
    const copy = openInput(path);
    for await (const chunk of copy.chunks) {
      // Progress follows the second reading, which is the slow one.
      input.bytesRead = copy.bytesRead;
      yield chunk;
    }
  }
  return { fileId: id.value(Math.min(length, packetBytes)), chunks: chunks() };
}

/** All packets but the last have `size` bytes. An empty file is one empty packet. */
export async function* packetSamples(
  input: Input,
  link: PacketLink,
  size: number,
  peak: number,
  relabel?: Relabel,
): AsyncGenerator<Float64Array> {
  const least = Math.ceil((input.size ?? 0) / MAX_PACKETS);
  const tooMany = `${input.name} needs more than ${MAX_PACKETS} packets`;
  if (least > MAX_PACKET_BYTES) throw new InputError(`${tooMany} of any size; split the file`);
  if (least > size) throw new InputError(`${tooMany}; give --packet-bytes ${least} or more`);
  const checkLength = (length: number): void => {
    if (length > size * MAX_PACKETS)
      throw new InputError(`${tooMany}; give a larger --packet-bytes`);
  };
  const { fileId, chunks } = link.fec
    ? await spooled(input, size, checkLength)
    : { fileId: 0, chunks: input.chunks };
  const transmitter = new Transmitter(link, peak, relabel);
  let waiting = Buffer.alloc(0);
  let sequence = 0;
  for await (const chunk of chunks) {
    // A byte more shows that the packet is not the last.
    for (
      waiting = Buffer.concat([waiting, chunk]);
      waiting.length > size;
      waiting = waiting.subarray(size)
    ) {
      yield* transmitter.send(waiting.subarray(0, size), sequence++, false, fileId);
      checkLength(sequence * size + 1);
    }
  }
  yield* transmitter.send(waiting, sequence, true, fileId);
}
