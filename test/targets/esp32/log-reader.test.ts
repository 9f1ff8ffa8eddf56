// A log that lost a character never gives a wrong figure.

import { expect, test } from "vitest";
import { LogReader } from "../../../targets/esp32/log-reader.ts";
import { ostbc, refusal } from "../../helpers/cli.ts";
import { logOf, RECORDS } from "../../helpers/log.ts";

const SET = [{ ...RECORDS[0], selfTests: 1, profiles: 1 }, RECORDS[1], RECORDS[3]];
const NEW = logOf(SET);
const oldLogOf = (records) =>
  records.map((one) => `${JSON.stringify({ format: "ostbc-log", version: 1, ...one })}\n`).join("");
const OLD = oldLogOf(SET);

function read(text) {
  const reader = new LogReader();
  for (const line of text.split("\n")) reader.push(line);
  return reader;
}

const WHOLE = read(NEW).complete;
const withOneLost = (log) => [...log].map((_, at) => log.slice(0, at) + log.slice(at + 1));

test("one round with check values gives the right set or none", () => {
  expect(WHOLE.isConfirmed).toBe(true);
  for (const log of withOneLost(NEW)) expect(read(log).complete ?? WHOLE).toEqual(WHOLE);
});

test("two whole rounds of an old log outweigh a damaged one, wherever it is", () => {
  for (const log of withOneLost(OLD).filter((_, at) => /\d/.test(OLD[at]) || at % 16 === 0)) {
    expect(read(log + OLD + OLD).complete).toEqual(WHOLE);
    expect(read(OLD + OLD + log).complete).toEqual(WHOLE);
  }
});

test("a record whose index lost a digit does not take another's place", () => {
  const rows = Array.from({ length: 11 }, (_, index) => ({ ...SET[2], index, heapBytes: index }));
  const log = oldLogOf([{ ...SET[0], profiles: 11 }, SET[1], ...rows]);
  expect(read(log + log.replace('"index":10', '"index":1')).complete.profiles).toEqual(rows);
});

test("a wrong checksum in an old log stays a failure", () => {
  const wrong = OLD.replace("674f0e85", "674f0e86");
  for (const log of [wrong + OLD + OLD, OLD + OLD + wrong]) {
    expect(read(log).failures).toHaveLength(1);
  }
});

test("one old round draws a warning, and fails if it contradicts itself", () => {
  expect(ostbc("profile --log -", { input: OLD }).stderr).toContain("may have lost a digit");
  const input = OLD.replace("1000000", "100000");
  expect(refusal("profile --log -", { input }, 1)).toContain("1 more came damaged");
});
