import fc from "fast-check";
import { expect, test } from "vitest";
import { expectedChecksum } from "../../../targets/esp32/expected.ts";
import { LogReader } from "../../../targets/esp32/log-reader.ts";
import { ostbc, refusal } from "../../helpers/cli.ts";
import { logOf, RECORDS } from "../../helpers/log.ts";

const LOG = logOf(RECORDS);
const LINES = LOG.split(/(?<=\n)/);

function read(text) {
  const reader = new LogReader();
  for (const line of text.split("\n")) reader.push(line);
  return reader;
}

const CLEAN = read(LOG).complete;
const noise = fc.oneof(
  fc.constantFrom(
    "instruments: 0,12,3\n",
    "rst:0x1 (POWERON_RESET),boot:0x13\r\n",
    '{"other":1}\n',
    "}}",
  ),
  fc.string({ unit: "binary", maxLength: 30 }),
);
const cutLine = fc
  .tuple(fc.constantFrom(...LINES), fc.nat(400))
  .map(([line, at]) => line.slice(0, at % (line.length - 2)));
const cutRun = fc
  .tuple(fc.nat(LOG.length), fc.nat(LOG.length))
  .map(([from, to]) => LOG.slice(from, to));

test("the checksum of log version 1 stays as it is", () => {
  expect(RECORDS[1].checksum).toBe("674f0e85");
});

test("a full set is found among noise and cut lines, after any cut runs", () => {
  const gaps = fc.array(fc.array(fc.oneof(noise, cutLine), { maxLength: 3 }), {
    minLength: 6,
    maxLength: 6,
  });
  const property = fc.property(fc.array(cutRun, { maxLength: 3 }), gaps, (runs, between) => {
    const text =
      runs.join("\n") +
      LINES.map((line, at) => between[at].join("") + line.trim()).join("") +
      between[5].join("");
    expect(read(text).complete).toEqual(CLEAN);
  });
  fc.assert(property, { numRuns: 300 });
});

test("without one of its lines, a set is never taken as full", () => {
  const property = fc.property(
    fc.nat(LINES.length - 1),
    fc.array(fc.oneof(noise, cutLine)),
    (lost, extra) => {
      const partial = LINES.filter((_, at) => at !== lost).join("");
      expect(read(`${partial}${extra.join("\n")}\n${partial}`).complete).toBeUndefined();
    },
  );
  fc.assert(property);
});

test("a line that lost characters never crashes the reader", () => {
  const property = fc.property(
    fc.nat(LOG.length),
    fc.integer({ min: 1, max: 30 }),
    (from, count) => {
      const reader = read(LOG.slice(0, from) + LOG.slice(from + count) + LOG);
      expect(reader.complete.profiles).toEqual(CLEAN.profiles);
    },
  );
  fc.assert(property, { numRuns: 500 });
});

test("repeats fill one another's gaps, but another firmware's records do not", () => {
  const [start, ...rest] = RECORDS;
  const first = logOf([start, ...rest.slice(0, 3)]);
  expect(read(first + logOf([start, rest[3]])).complete).toEqual(CLEAN);
  expect(
    read(first + logOf([{ ...start, firmware: "00000000" }, rest[3]])).complete,
  ).toBeUndefined();
});

test("profile --log gives cycles, rates at the reported clock, and memory", () => {
  const { version, profiles, heap } = JSON.parse(
    ostbc("profile --log - --json", { input: LOG }).stdout,
  );
  expect(version).toBe(1);
  expect(profiles[0]).toMatchObject({
    perBlock: 10000,
    blocksPerSecond: 20000,
    bitsPerSecond: 160000,
  });
  expect(heap).toMatchObject({ largestBytes: 4001, fitsC3: true });
  const table = ostbc("profile --log -", { input: `${"x".repeat(1e5)}\r\n${LOG}` }).stdout;
  expect(table).toContain("esp32 at 240 MHz: 2 of 2 self-tests match");
  expect(table).toMatch(/native +5,000 +40,000 +320,000/);
});

test("the other parts are checked too, and kept apart from the decoders of version 1", () => {
  const [start, ...decoders] = RECORDS;
  const part = { index: 2, part: "receiver", pilotBlocks: 2 };
  const checksum = expectedChecksum({ ...RECORDS[1], ...part });
  const added = logOf([
    { ...RECORDS[1], ...part, checksum },
    { ...RECORDS[3], ...part },
  ]);
  const input = logOf([{ ...start, selfTests: 3, profiles: 3 }, ...decoders]) + added;
  const { version, profiles, parts } = JSON.parse(
    ostbc("profile --log - --json", { input }).stdout,
  );
  expect([version, profiles.length, parts.profiles[0].part]).toEqual([1, 2, "receiver"]);
  const wrong = input + logOf([{ ...RECORDS[1], ...part, checksum: "00000000" }]);
  expect(refusal("profile --log -", { input: wrong }, 1)).toMatch(/checksum mismatch: .*receiver/);
});

test.each([
  [
    logOf([RECORDS[0], { ...RECORDS[1], checksum: "674f0e86" }]) + LOG,
    1,
    /checksum mismatch: .*unrolled gave 674f0e86.*674f0e85/,
  ],
  [LINES.slice(0, 3).join(""), 1, /only 50% of a full set/],
  [LOG.replaceAll('"version":3', '"version":4'), 2, /version 4.*update ostbc/],
  ["boot\n", 2, /no record from the ostbc firmware/],
])("bad log %# fails", (input, status, message) => {
  expect(refusal("profile --log -", { input }, status)).toMatch(message);
});
