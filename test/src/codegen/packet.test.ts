import fc from "fast-check";
import { expect, test } from "vitest";
import {
  createUnrolledPacketReceiver,
  createUnrolledViterbiDecoder,
} from "../../../src/codegen/index.ts";
import { codedLength } from "../../../src/packet/convolutional.ts";
import { interleaverStride } from "../../../src/packet/payload.ts";
import { ViterbiDecoder } from "../../../src/packet/viterbi.ts";
import { createPacketReceiver } from "../../../src/portable/packet/receiver.ts";
import { packetCases, roughRecording } from "../../helpers/packet-cases.ts";
import { payloadOf, pushed } from "../../helpers/radio.ts";

test.each(packetCases(8, 1))(
  "however it is cut, unrolled gives portable's packets: $link.code, $link.rx rx, $link.modulation, $attack",
  async (given) => {
    const { link, radio, cuts, spreadDecoding } = given;
    const samples = await roughRecording(given);
    const expected = pushed(createPacketReceiver, link, samples);
    expect(expected[0]).toMatchObject({ ok: true, bytes: payloadOf(0, radio.length) });
    // The hostile input came after that packet's header, and so reached the frames' kernels.
    expect(expected[1]).toMatchObject({ ok: false, length: radio.length + 30 });
    const options = { ...link, spreadDecoding };
    expect(pushed(createUnrolledPacketReceiver, options, samples, cuts)).toEqual(expected);
  },
);

test("the desktop's Viterbi decoder gives the hand-written one's bytes, at ties and at full scale too", () => {
  const decoders = [new ViterbiDecoder(), createUnrolledViterbiDecoder()];
  const anyLlr = fc.oneof(
    fc.constantFrom(-32768, -1, 0, 1, 32767),
    fc.integer({ min: -32768, max: 32767 }),
  );
  const anyLlrs = fc.array(anyLlr, { minLength: 1, maxLength: 200, size: "max" });
  fc.assert(
    fc.property(fc.nat(80), fc.boolean(), anyLlrs, (length, isPunctured, values) => {
      const size = codedLength(length, isPunctured);
      const llrs = Int16Array.from({ length: size }, (_, at) => values[at % values.length]);
      const [expected, bytes] = decoders.map((decoder) => {
        const own = new Uint8Array(length);
        decoder.decode(llrs, size, interleaverStride(size), isPunctured, own, length);
        return own;
      });
      expect(bytes).toEqual(expected);
    }),
  );
});
