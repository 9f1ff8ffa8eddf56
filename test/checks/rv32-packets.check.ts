// The packet receiver in XS on emulated RV32IMAC: no doubles, no garbage, and its RAM.

import { expect, test } from "vitest";
import { createPacketReceiver } from "../../src/index.ts";
import { createPacketBuffers } from "../../src/packet/receiver/kernels.ts";
import { createPacketPlan } from "../../src/packet/receiver/plan.ts";
import { packetModule } from "../../targets/module/packets.ts";
import { HOSTILE, hostile, joined, packetCases, roughRecording } from "../helpers/packet-cases.ts";
import { pushed, samplesOf } from "../helpers/radio.ts";
import { runWith } from "../targets/module/packet-runs.ts";

const RV32 = { machine: "rv32", countFloats: true };
const G2 = { code: "g2", rx: 1, modulation: "qpsk", sps: 4 };

/** Prints the soft-float calls, slot bytes and chunk bytes of all pushes, and the packets seen. */
const costScript = (options, alsoInPush = "") => `
  const seen = new Int32Array(32), cost = [0, 0, 0];
  let count = 0;
  const modem = link.createPacketReceiver({
    ...${JSON.stringify(options)},
    onPacket(packet) { seen[count++] = packet.ok ? packet.length : -1; ${alsoInPush} },
  });
  function measure(work, value) {
    host.allowCollection(false);
    const floats = host.floatCalls(), slots = host.slotBytes(), bytes = host.chunkBytes();
    work(value);
    const moreFloats = host.floatCalls() - floats, moreSlots = host.slotBytes() - slots, moreBytes = host.chunkBytes() - bytes;
    host.allowCollection(true);
    cost[0] += moreFloats; cost[1] += moreSlots; cost[2] += moreBytes;
  }
  const [samples] = recordings, size = modem.samples.length, width = size / modem.maxSamples;
  for (let at = 0; at < samples.length; at += size) {
    const piece = samples.subarray(at, at + size);
    modem.samples.set(piece);
    measure(modem.push, (piece.length / width) | 0);
  }
  measure((value) => { modem.frequencyOffset = value; }, -3000);
  print({ cost, seen: Array.from(seen.subarray(0, count)) });`;

async function expectNoCost(backend, link, options, samples) {
  const packets = pushed(createPacketReceiver, { ...link, ...options }, samples);
  const seen = packets.map(({ ok, length }) => (ok ? length : -1));
  expect(new Set(packets.map(({ ok }) => ok))).toEqual(new Set([true, false]));
  const built = packetModule(link, backend, "link");
  expect(await runWith(built, [samples], costScript(options), RV32)).toEqual([
    { cost: [0, 0, 0], seen },
  ]);
}

test.each(packetCases(5, 5))(
  "native: push uses no floating point and allocates nothing: $link.code, $link.rx rx, $link.modulation, $attack",
  async (given) => {
    const options = { spreadDecoding: given.spreadDecoding };
    await expectNoCost("native", given.link, options, await roughRecording(given));
  },
);

/** Short, since JavaScript kernels take long: two packets, one that is too long, and one that meets each hostile input. */
async function shortRecording(link) {
  const radio = { ...link, count: 1, length: 8, snrDb: 25, cfo: -0.2, ppm: 100, adcBits: 16 };
  const [plain, coded, long, weak] = await Promise.all(
    [
      {},
      { fec: "3/4", inverted: true },
      { length: 101, dataBlocks: 1, modulation: "256qam" },
      { fec: "1/2", length: 40, adcBits: 8 },
    ].map((more) => samplesOf({ ...radio, ...more })),
  );
  const bad = Object.keys(HOSTILE).map((name) => hostile(name, 140 * link.sps));
  return joined(plain, coded, long, weak.subarray(0, coded.length), ...bad.reverse());
}

test.each(["portable", "unrolled"])("%s: nor does its push", async (backend) => {
  const link = { ...G2, modulation: "16qam", sps: 2, dataBlocks: 8 };
  await expectNoCost(backend, link, { maxBytes: 100 }, await shortRecording(link));
});

test("control: a division, an object and a string in onPacket trip the counters", async () => {
  const samples = await samplesOf({ ...G2, count: 1, length: 3 });
  const script = costScript({}, 'globalThis.kept = { text: "size " + packet.length / 2 };');
  const [{ cost }] = await runWith(packetModule(G2, "native", "link"), [samples], script, RV32);
  expect(Math.min(...cost)).toBeGreaterThan(0);
});

test("native G2, 1 rx, 4 samples a slot and 1,024 bytes: the buffers keep under 48 KB, and all under 70 KB", async () => {
  const buffers = Object.values(createPacketBuffers(createPacketPlan(G2), 512, 1024));
  const bufferBytes = buffers.reduce((sum, { byteLength }) => sum + byteLength, 0);
  const script = `const used = () => (host.collect(), [host.slotBytes(), host.chunkBytes()]);
    const before = used();
    globalThis.modem = link.createPacketReceiver({ maxBytes: 1024, onPacket() {} });
    print(used().map((bytes, at) => bytes - before[at]));`;
  const [[slots, chunks]] = await runWith(packetModule(G2, "native", "link"), [], script, RV32);
  expect(bufferBytes).toBeLessThan(48_000);
  // This XS also copies each closure's byte code into a chunk. An app leaves that in flash.
  expect(chunks).toBeGreaterThan(bufferBytes);
  expect(slots + chunks).toBeLessThan(70_000);
});
