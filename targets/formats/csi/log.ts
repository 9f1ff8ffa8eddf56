// The 2×1 channels in a saved serial log of an ESP32's channel state information (CSI).

import { stripVTControlCharacters } from "node:util";
import { InputError, warn } from "../../errors.ts";
import { concatenated } from "../arrays/array.ts";
import { parseName } from "../csv/names.ts";
import type { Bytes } from "../kinds.ts";
import { listing } from "../listing.ts";
import { readLines } from "../text.ts";
import { parsePacket } from "./packet.ts";
import { explainSkips, listSkips, type Skip } from "./skips.ts";

/** Two transmit antennas, each with a real and an imaginary part. */
const ROW = 4;
/** ESP32-CSI-Tool's header ends in this word too. */
const MARK = /(?<!len"?[,;\t]"?)CSI_DATA"?[,;\t]/;
const HEADER = /\bmac\W+rssi\W+rate\b.*\blen\b/;
/** What is left of a packet whose beginning was lost. */
const TAIL = /(?:-?\d{1,4}[, ]{1,2}){8}(?:-?\d{1,4})?\]|(?:-?\d{1,4}[, ]{1,2}){32}/;

export interface CsiLog {
  readonly name: string;
  /** h11 and h21 of each subcarrier of each packet used, real part first. */
  readonly values: Float64Array;
  readonly used: number;
  readonly skipped: ReadonlyMap<Skip, number>;
  readonly senders: readonly string[];
}

/** A table that was made from a log may keep the log's columns beside its own. */
function namesChannelColumn(line: string): boolean {
  const titles = line.toLowerCase().split(/[\s,;"]+/);
  return titles.some((title) => parseName(title)?.stem === "h11");
}

/** Returns undefined if the file is not a CSI log. */
export async function readCsiLog(file: Bytes): Promise<CsiLog | undefined> {
  const parts: Int16Array[] = [];
  const senders = new Set<string>();
  const skipped = new Map<Skip, number>();
  const skip = (why: Skip): unknown => skipped.set(why, (skipped.get(why) ?? 0) + 1);
  let isLog = false;
  for await (const lines of readLines(file, "noisy")) {
    for (const line of lines) {
      if (!isLog && namesChannelColumn(line)) return undefined;
      // A packet that was cut short has the next one on the same line.
      const [before, ...records] = stripVTControlCharacters(line).split(MARK);
      isLog ||= records.length > 0 || HEADER.test(before);
      if (TAIL.test(before)) skip("garbled");
      for (const packet of records.map(parsePacket)) {
        if (typeof packet === "string") skip(packet);
        else {
          parts.push(packet.channels);
          senders.add(packet.sender);
        }
      }
    }
  }
  if (!isLog) return undefined;
  const { name } = file;
  return { name, values: concatenated(parts), used: parts.length, skipped, senders: [...senders] };
}

/** Says on stderr what was used and what was not. Refuses a log that gives nothing. */
export function reportCsiLog({ name, values, used, skipped, senders }: CsiLog): void {
  const total = [...skipped.values()].reduce((sum, count) => sum + count, used);
  if (total === 0) throw new InputError(`${name} has a CSI log's header, but no CSI_DATA line`);
  if (used === 0) {
    const lead = `${name} is a CSI log with no usable STBC packet. Skipped:`;
    throw new InputError(`${lead}\n${explainSkips(skipped)}`);
  }
  const rows = values.length / ROW;
  const skips = used === total ? "none" : listSkips(skipped);
  console.error(`${name}: used ${used} of ${total} packets (${rows} channels); skipped ${skips}`);
  if (senders.length > 1) {
    warn(`${name} mixes ${senders.length} senders: ${listing(senders)}. Pick one with grep`);
  }
  let zeros = 0;
  for (let at = 0; at < values.length; at += ROW) {
    if (!values.subarray(at, at + ROW).some(Boolean)) zeros++;
  }
  if (zeros > 0) {
    const floor = (zeros / rows / 2).toExponential(0);
    warn(
      `${name}: ${zeros} of the channels were rounded to zero, which floors the BER at ${floor}`,
    );
  }
}
