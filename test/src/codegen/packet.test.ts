import { expect, test } from "vitest";
import { createUnrolledPacketReceiver } from "../../../src/codegen/index.ts";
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
