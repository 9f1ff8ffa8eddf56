// A file as a run of packets.

import { type Relabel, Transmitter } from "../../../sim/front-end/transmitter.ts";
import type { PacketLink } from "../../../sim/front-end/waveform.ts";
import { MAX_PACKET_BYTES, MAX_PACKETS } from "../../../src/packet/format.ts";
import { InputError } from "../../errors.ts";
import type { Input } from "../input.ts";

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
  const transmitter = new Transmitter(link, peak, relabel);
  let waiting = Buffer.alloc(0);
  let sequence = 0;
  for await (const chunk of input.chunks) {
    // A byte more shows that the packet is not the last.
    for (
      waiting = Buffer.concat([waiting, chunk]);
      waiting.length > size;
      waiting = waiting.subarray(size)
    ) {
      yield* transmitter.send(waiting.subarray(0, size), sequence++, false);
      if (sequence === MAX_PACKETS)
        throw new InputError(`${tooMany}; give a larger --packet-bytes`);
    }
  }
  yield* transmitter.send(waiting, sequence, true);
}
