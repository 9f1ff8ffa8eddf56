// A firmware as one file for offset 0 of the flash: the bootloader, the partition table and the app,
// each at its place, and then one line of JSON that says what they are. That line lands in the free
// end of the app's partition, so any flasher can write the whole file.

import { createHash } from "node:crypto";
import { InputError } from "../errors.ts";
import { VERSION } from "../paths.ts";
import { BOARDS, type Board, type BuiltParts, chipOf } from "./flash.ts";

const FORMAT = "ostbc-image";
const FORMAT_VERSION = 1;
const OPENING = `\n{"format":"${FORMAT}"`;
/** No ESP32 maps more flash than this. */
const MAX_BYTES = 32 << 20;

const CODE_MAGIC = 0xe9;
const TABLE_OFFSET = 0x8000;
const ENTRY_BYTES = 32;
/** An entry's magic number, and the type and subtype of the factory app, as a little-endian word. */
const APP_ENTRY = 0x50aa;

export interface ImageInfo {
  /** The release that built it. */
  readonly ostbc: string;
  readonly board: Board;
  /** The flags of `flash` that chose its parts; empty for the default firmware. */
  readonly options: string;
  /** The size of the flash that it was built for. */
  readonly flashBytes: number;
}

export interface Image extends ImageInfo {
  readonly name: string;
  /** The whole file. */
  readonly data: Buffer;
}

const sha256 = (data: Uint8Array): string => createHash("sha256").update(data).digest("hex");

function appOffset(table: Buffer): number {
  for (let at = 0; at + ENTRY_BYTES <= table.length; at += ENTRY_BYTES)
    if (table.readUInt32LE(at) === APP_ENTRY) return table.readUInt32LE(at + 4);
  throw new Error("the build's partition table has no factory app, so no image was saved");
}

export function mergeImage(
  { bootloader, table, app }: BuiltParts,
  board: Board,
  options: string,
): Buffer {
  if (bootloader[0] !== CODE_MAGIC || app[0] !== CODE_MAGIC)
    throw new Error("the build's bootloader or app is not ESP32 code, so no image was saved");
  const start = appOffset(table);
  // Erased flash reads as 0xff.
  const flash = Buffer.alloc(start + app.length, 0xff);
  bootloader.copy(flash, chipOf(board) === "esp32" ? 0x1000 : 0);
  table.copy(flash, TABLE_OFFSET);
  app.copy(flash, start);
  const info: ImageInfo = {
    ostbc: VERSION,
    board,
    options,
    flashBytes: 2 ** (20 + (bootloader[3] >> 4)),
  };
  const record = { format: FORMAT, version: FORMAT_VERSION, ...info, sha256: sha256(flash) };
  const text = `\n${JSON.stringify(record)}`;
  // Flash is written in whole words.
  const padding = " ".repeat(3 - ((flash.length + Buffer.byteLength(text)) % 4));
  return Buffer.concat([flash, Buffer.from(`${text}${padding}\n`)]);
}

function parseRecord(text: string): Record<string, unknown> | undefined {
  try {
    return text.endsWith("\n") ? JSON.parse(text) : undefined;
  } catch {
    return undefined;
  }
}

/** Refuses all but a whole image. */
export async function readImage(name: string, source: AsyncIterable<Buffer>): Promise<Image> {
  let size = 0;
  const chunks: Buffer[] = [];
  for await (const chunk of source) {
    size += chunk.length;
    if (size > MAX_BYTES) throw new InputError(`${name} is too large to be a firmware image`);
    chunks.push(chunk);
  }
  const data = Buffer.concat(chunks);
  const end = data.lastIndexOf(OPENING);
  const record = end < 0 ? undefined : parseRecord(data.toString("utf8", end));
  if (!record) {
    throw new InputError(
      data[0] === CODE_MAGIC || data[0x1000] === CODE_MAGIC
        ? `${name} lacks the line that ends every image of ostbc flash --save-image, so it is cut short or was made by another tool. Copy it again, or flash it with that tool`
        : `${name} is not a firmware image. ostbc flash --save-image makes one`,
    );
  }
  const { version, ostbc, board, options, flashBytes } = record;
  if (typeof version === "number" && version > FORMAT_VERSION)
    throw new InputError(
      `${name} is an image of version ${version}, and this ostbc reads up to ${FORMAT_VERSION}; update ostbc`,
    );
  const isWhole =
    record.sha256 === sha256(data.subarray(0, end)) &&
    BOARDS.includes(board as Board) &&
    [typeof ostbc, typeof options, typeof flashBytes].join() === "string,string,number";
  if (!isWhole)
    throw new InputError(`${name} is damaged: it does not match its own record. Copy it again`);
  return { name, data, ...({ ostbc, board, options, flashBytes } as ImageInfo) };
}
