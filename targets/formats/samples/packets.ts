// A file as a run of packets.

import { Transmitter } from "../../../sim/front-end/transmitter.ts";
import type { PacketLink } from "../../../sim/front-end/waveform.ts";
import { MAX_PACKETS } from "../../../src/packet/format.ts";
import { InputError } from "../../errors.ts";
import type { Input } from "../input.ts";

/** All packets but the last have `size` bytes. An empty file is one empty packet. */
export async function* packetSamples(
  input: Input,
  link: PacketLink,
  size: number,
  peak: number,
): AsyncGenerator<Float64Array> {
  const transmitter = new Transmitter(link, peak);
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
        throw new InputError(
          `${input.name} needs more than ${MAX_PACKETS} packets; give a larger --packet-bytes`,
        );
    }
  }
  yield* transmitter.send(waiting, sequence, true);
}
