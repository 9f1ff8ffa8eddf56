import { expect, test } from "vitest";
import { createUnrolledPacketReceiver } from "../../../src/codegen/index.ts";
import { createPacketReceiver } from "../../../src/portable/packet/receiver.ts";
import { payloadOf, pushed, samplesOf } from "../../helpers/radio.ts";

test.each([
  [
    { code: "g2", rx: 1, modulation: "qpsk", sps: 4 },
    { cfo: 0.2, ppm: 60 },
  ],
  [
    { code: "g2", rx: 1, modulation: "16qam", sps: 2 },
    { fec: "1/2", inverted: true },
  ],
  [
    { code: "h4", rx: 2, modulation: "qpsk", sps: 4 },
    { fec: "3/4", cfo: -0.1, dc: 0.3 },
  ],
])("the unrolled receiver gives portable's packets for %j and %j", async (link, radio) => {
  const samples = await samplesOf({ ...link, ...radio, count: 2, length: 100, snrDb: 22 });
  const packets = pushed(createUnrolledPacketReceiver, link, samples, [512, 3, 77]);
  expect(packets).toEqual(pushed(createPacketReceiver, link, samples));
  expect(packets.map(({ bytes }) => bytes)).toEqual([payloadOf(0, 100), payloadOf(1, 100)]);
});
