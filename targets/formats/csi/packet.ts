// One CSI_DATA record, as esp-csi or ESP32-CSI-Tool prints it.

import { channelsIn, layoutOf, startOfFields } from "./layout.ts";
import type { Skip } from "./skips.ts";

export interface Packet {
  /** The sender's MAC address. */
  readonly sender: string;
  /** h11 and h21 of each subcarrier in use, real part first. */
  readonly channels: Int16Array;
}

// The tools differ in what precedes the address, and agree on the 19 cells of rx_ctrl after it.
const ADDRESS = /\b(?:[\da-f]{2}:){5}[\da-f]{2}\b/i;
const CELL = { bandwidth: 4, stbc: 8, secondaryChannel: 14 };
/** Where `len` is, by the count of cells between the address and the array. */
const LENGTH_CELL: Readonly<Record<number, number | undefined>> = {
  21: 19, // esp-csi: len, first_word
  22: 21, // ESP32-CSI-Tool: real_time_set, real_timestamp, len
  23: 21, // esp-csi with gains: agc_gain, fft_gain, len, first_word
};
/** The short lines of the chips with Wi-Fi 6, which also end in len, first_word. */
const OTHER_CHIP_CELLS = 11;
const LLTF_VALUES = 128;
/** Peak over RMS. One stray value among a packet's 224 reaches 15, and a channel about 3. */
const MAX_CREST = 6;

const MAX_BYTE = 255;
const NUMBER = /^-?\d+(\.\d+)?(e[-+]?\d+)?$/i;
const VALUE = /^-?\d{1,4}$/;

const wordsIn = (text: string): string[] => text.match(/[^\s,;"]+/g) ?? [];

/** Undefined if anything else stands among them. */
function numbersIn(text: string, spelling: RegExp): number[] | undefined {
  const words = wordsIn(text);
  return words.every((word) => spelling.test(word)) ? words.map(Number) : undefined;
}

/** Early versions of ESP32-CSI-Tool print the bytes without a sign. */
function signed(values: number[]): number[] {
  const areUnsigned = values.every((value) => value >= 0 && value <= MAX_BYTE);
  return areUnsigned ? values.map((value) => (value << 24) >> 24) : values;
}

/** esp-csi's gain compensation may take values beyond a byte, but not one alone. */
function hasStrayValue(channels: Int16Array): boolean {
  const energy = channels.reduce((sum, value) => sum + value * value, 0);
  const limit = Math.max(128, MAX_CREST * Math.sqrt(energy / channels.length));
  return channels.some((value) => Math.abs(value) > limit);
}

function hasBlankField(channels: Int16Array): boolean {
  return [0, 1].some((field) => channels.every((value, at) => !value || (at >> 1) % 2 !== field));
}

function channelsOf(cells: readonly number[], values: number[]): Int16Array | Skip {
  if (cells.length === OTHER_CHIP_CELLS && cells.at(-2) === values.length) return "otherChip";
  const lengthCell = LENGTH_CELL[cells.length];
  if (lengthCell === undefined) return "garbled";
  const length = cells[lengthCell];
  const isLltf = values.length === LLTF_VALUES && length >= LLTF_VALUES;
  const isPolar = 2 * values.length === length;
  if (values.length !== length && !isLltf && !isPolar) return "garbled";
  if (cells[CELL.stbc] === 0) return "notStbc";
  const layout = layoutOf(cells[CELL.bandwidth], cells[CELL.secondaryChannel]);
  if (cells[CELL.stbc] !== 1 || !layout) return "garbled";
  if (isLltf) return "lltfOnly";
  if (isPolar) return "polar";
  const start = startOfFields(layout, length);
  if (start === undefined) return "fieldMissing";
  const channels = channelsIn(layout, start, signed(values));
  if (hasStrayValue(channels)) return "garbled";
  return hasBlankField(channels) ? "blank" : channels;
}

interface Parts {
  readonly cells?: number[];
  readonly values?: number[];
}

function bracketed(rest: string): Parts {
  const [open, close] = [rest.indexOf("["), rest.indexOf("]")];
  if (open < 0 || close < open) return {};
  return {
    cells: numbersIn(rest.slice(0, open), NUMBER),
    values: numbersIn(rest.slice(open + 1, close), VALUE),
  };
}

/**
 * Where the array starts if each value is a cell. A line of esp-csi with gains that lost one value
 * is as long as a whole one of ESP32-CSI-Tool, so the role before the address tells them apart.
 */
function cellsBeforeArray(cells: readonly string[], hasRole: boolean): number {
  const isLength = (at = -1): boolean => Number(cells[at]?.replaceAll('"', "")) > MAX_BYTE;
  const counts = hasRole ? [22] : [21, 23];
  return counts.find((count) => isLength(LENGTH_CELL[count])) ?? counts[0];
}

function unbracketed(rest: string, hasRole: boolean): Parts {
  const text = rest.replace(/^"/, "");
  if (text.split('"').length % 2 === 0) return {};
  const cells = text.match(/ *"[^"]*"|[^,;\t]+/g) ?? [];
  const whole = cells.findIndex((cell) => wordsIn(cell).length >= LLTF_VALUES / 2);
  const start = whole < 0 ? cellsBeforeArray(cells, hasRole) : whole;
  const words = wordsIn(whole < 0 ? cells.slice(start).join() : cells[whole]);
  const end = words.findIndex((word) => !VALUE.test(word));
  const values = (end < 0 ? words : words.slice(0, end)).map(Number);
  return { cells: numbersIn(cells.slice(0, start).join(), NUMBER), values };
}

/** What follows the array, such as the time that a script appended, is left alone. */
export function parsePacket(record: string): Packet | Skip {
  const address = ADDRESS.exec(record);
  if (!address) return "garbled";
  const rest = record.slice(address.index + address[0].length);
  const hasBrackets = /[[\]]/.test(rest);
  if (!hasBrackets && /,[A-Za-z\d+/]{64,}=*\s*$/.test(rest)) return "base64";
  const hasRole = /[a-z]/i.test(record.slice(0, address.index));
  const { cells, values } = hasBrackets ? bracketed(rest) : unbracketed(rest, hasRole);
  if (!cells || !values?.length) return "garbled";
  const channels = channelsOf(cells, values);
  return typeof channels === "string" ? channels : { sender: address[0].toLowerCase(), channels };
}
