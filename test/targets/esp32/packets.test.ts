// The packet receiver's test signal, and its records in a log.

import { expect, test } from "vitest";
import { createPacketReceiver } from "../../../src/index.ts";
import { createPacketTest, packetChecksum } from "../../../targets/esp32/device/packet-test.ts";
import { expectedChecksum } from "../../../targets/esp32/expected.ts";
import { testSignal } from "../../../targets/esp32/packet-subjects.ts";
import { ostbc, refusal } from "../../helpers/cli.ts";
import { logOf, RECORDS } from "../../helpers/log.ts";

test.each([
  { code: "g2", rx: 1, modulation: "qpsk", sps: 4 },
  { code: "g2", rx: 2, modulation: "64qam", sps: 2 },
  { code: "h3", rx: 3, modulation: "16qam", sps: 4, pilotBlocks: 1, dataBlocks: 50 },
  { code: "g4", rx: 1, modulation: "bpsk", sps: 2 },
])("both test packets arrive whole, and are small: %j", (link) => {
  const [signal, played] = [
    testSignal(link),
    createPacketTest((buffers) => createPacketReceiver({ ...link, ...buffers })),
  ];
  packetChecksum(played, signal);
  expect(played.result().whole).toBe(2);
  expect(signal.flat().join("").length).toBeLessThan(60_000);
});

function packetLog(checksum) {
  const { options } = RECORDS[1];
  const tested = { options, part: "packetReceiver", sps: 2, pilotBlocks: 2, dataBlocks: 32 };
  const result = { index: 2, ...tested, backend: "native" };
  const costs = { listening: 240, receiving: 400, receivingCoded: 600, longestPush: 900_000 };
  return logOf([
    { ...RECORDS[0], selfTests: 3, profiles: 3 },
    ...RECORDS.slice(1),
    { type: "self-test", ...result, checksum: checksum ?? expectedChecksum(tested) },
    { type: "packet-profile", ...result, ...costs, pushSamples: 512, collections: 0, heapBytes: 9 },
  ]);
}

test("a log gives the sample rates, apart from the lists that older readers know", () => {
  const input = packetLog();
  expect(ostbc("profile --log -", { input }).stdout).toMatch(
    /3 of 3 self-tests.*240 \(1,000,000\/s\) +400 \(600,000\/s\) +600 \(400,000\/s\) +900,000/s,
  );
  const { packets, parts } = JSON.parse(ostbc("profile --log - --json", { input }).stdout);
  expect(packets.profiles[0].samplesPerSecond.receiving).toBe(600_000);
  expect(parts).toEqual({ selfTests: [], profiles: [] });
});

test("a wrong checksum of the packet receiver fails", () => {
  expect(refusal("profile --log -", { input: packetLog("00000000") }, 1)).toMatch(
    /checksum mismatch: .*packets, 2 sps/,
  );
});

test.each([
  ["--sps 2", "--sps needs --packets"],
  ["--packets --sps 3", "2 or 4 samples a slot"],
  ["--packets --data-blocks 16000 --backend portable", "give fewer --data-blocks"],
])("flash %s is refused", (flags, message) => {
  expect(refusal(`flash --board esp32 --dry-run ${flags}`)).toContain(message);
});
