// The lines of `targets/esp32/device/wire.ts`, on the desktop.

import { crc32 } from "../../../src/packet/crc32.ts";
import { HEADER_BYTES, WIRE_VERSION } from "../../esp32/device/wire.ts";

const CRC_BYTES = 4;

export interface Message {
  readonly version: number;
  readonly kind: number;
  readonly number: number;
  readonly payload: Buffer;
}

export function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, index) => void bytes.writeInt32LE(value | 0, 4 * index));
  return bytes;
}

export function messageLine(kind: number, number: number, payload: Uint8Array): string {
  const body = Buffer.concat([Buffer.of(WIRE_VERSION, kind, number & 255, number >> 8), payload]);
  const digits = Buffer.concat([body, words(crc32(body))]).toString("base64");
  return `@${digits.replace(/=+$/, "")}\n`;
}

/** Undefined for a line of the log. */
export function parseMessage(line: string): Message | "damaged" | undefined {
  const mark = line.lastIndexOf("@");
  if (mark < 0) return undefined;
  const bytes = Buffer.from(line.slice(mark + 1), "base64");
  const body = bytes.subarray(0, -CRC_BYTES);
  if (body.length < HEADER_BYTES || crc32(body) !== bytes.readInt32LE(body.length))
    return "damaged";
  return {
    version: body[0],
    kind: body[1],
    number: body.readUInt16LE(2),
    payload: body.subarray(HEADER_BYTES),
  };
}
