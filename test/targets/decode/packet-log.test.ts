// The file and the records, from finished packets and no front end.

import { expect, test } from "vitest";
import { Random } from "../../../sim/channel/random.ts";
import { ChaseCombiner } from "../../../targets/decode/chase-combiner.ts";
import { PacketLog } from "../../../targets/decode/packet-log.ts";
import { FileId } from "../../../targets/formats/samples/file-id.ts";
import { payloadOf } from "../../helpers/radio.ts";

const [A, B] = [1, 2].map((seed) => Buffer.from(payloadOf(seed, 75)));

/** Eight packets. */
function packetsOf(file, version) {
  const id = new FileId();
  id.add(file);
  return Array.from({ length: 8 }, (_, sequence) => {
    const bytes = file.subarray(10 * sequence, 10 * sequence + 10);
    const fileId = version > 1 ? id.value(10) : 0;
    const header = { version, sequence, isLast: sequence === 7, length: bytes.length, fileId };
    return { header, bytes, crc: "ok", duration: 100 };
  });
}

const damaged = (packet) => ({ ...packet, bytes: packet.bytes.map((byte) => ~byte), crc: "bad" });

function received(packets) {
  const log = new PacketLog({ samples: () => 0, unreadable: () => [] });
  const offsets = [];
  log.onPayload = (offset) => offsets.push(offset);
  const pieces = packets.flatMap((packet, at) => [...log.add({ ...packet, position: 100 * at })]);
  return { log, offsets, file: Buffer.concat([...pieces, ...log.finish()]) };
}

test.each([1, 2])("version %i: any order of whole and damaged copies gives the file", (version) => {
  const whole = packetsOf(A, version);
  const copies = [...whole, ...whole.map(damaged), ...whole.slice(2, 5)];
  for (let seed = 0; seed < 30; seed++) {
    const keys = new Int32Array(copies.length);
    new Random(seed).fillWords(keys, keys.length);
    const order = [...copies.keys()].sort((a, b) => keys[a] - keys[b]);
    const { log, file, offsets } = received(order.map((at) => copies[at]));
    expect([file, log.problem()]).toEqual([A, undefined]);
    expect(offsets).toEqual([0, 10, 20, 30, 40, 50, 60, 70]);
  }
});

test.each([1, 2])("version %i: the end of one file never joins the start of another", (version) => {
  const { log, file } = received([...packetsOf(A, version).slice(4), ...packetsOf(B, version)]);
  expect(log.problem()).toContain("another file starts at sample 400,");
  expect(
    [A, B].filter((one) => file.includes(one.subarray(0, 10)) || file.includes(one.subarray(70))),
  ).toHaveLength(1);
});

test("version 1 warns of an end that came only before the start", () => {
  const packets = packetsOf(A, 1);
  const warnings = (end) => received([...packets.slice(4), ...packets.slice(0, end)]).log.warnings;
  expect(warnings(6)).toEqual([expect.stringMatching(/^packets 6 to 7 are from an earlier pass/)]);
  expect(warnings(8)).toEqual([]);
});

test("version 2 picks its file from between the packets of another", () => {
  const other = packetsOf(B, 2);
  const { log, file } = received(packetsOf(A, 2).flatMap((packet, at) => [packet, other[at]]));
  expect([file, log.warnings]).toEqual([A, ["another file starts at sample 100, and is left out"]]);
});

test("a wrong packet whose CRC holds is caught by the file's ID", () => {
  const packets = packetsOf(A, 2);
  packets[3] = { ...damaged(packets[3]), crc: "ok" };
  expect(received(packets).log.problem()).toContain("does not match the ID");
});

test("a long loop does not grow the records, and a first copy is still listed", () => {
  const [first, ...rest] = packetsOf(A, 2);
  const { log, file } = received([...Array(10_101).fill(first), ...rest]);
  expect([file, log.records.length]).toEqual([A, 10_008]);
  expect(log.warnings).toEqual([expect.stringMatching(/not listed or counted: 100$/)]);
});

test("the sums of LLRs keep to their bound, and saturate", () => {
  const [combiner, llrs] = [new ChaseCombiner(), new Int16Array(6 << 20).fill(-20_000)];
  const add = (sequence) => combiner.add({ sequence }, llrs);
  expect([0, 1, 2].map((sequence) => add(sequence)?.copies)).toEqual([1, 1, undefined]);
  expect(add(0).llrs[0]).toBe(-32767);
  combiner.release({ sequence: 0 });
  expect(add(2).copies).toBe(1);
});
