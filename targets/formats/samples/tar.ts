// The tar format of SigMF archives. Members are read in place, and side by side for a collection,
// so this finds their offsets, which the streaming tar libraries do not give.

import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { InputError, reasonOf } from "../../errors.ts";
import type { Member } from "../input.ts";

const BLOCK = 512;
const MAX_EXTENDED_HEADER = 1 << 20;
/** Where each field of a header starts and ends. */
const NAME = [0, 100] as const;
const SIZE = [124, 136] as const;
const CHECKSUM = [148, 156] as const;
const PREFIX = [345, 500] as const;
const [MODE_AT, TIME_AT, TYPE_AT, MAGIC_AT] = [100, 136, 156, 257];
const MAGIC = "ustar\x0000";
/** The size field has 11 octal digits. */
const SIZE_LIMIT = 8 ** 11;

function textOf(bytes: Buffer, [start, end]: readonly [number, number]): string {
  return bytes.toString("utf8", start, end).split("\0")[0];
}

/** The checksum's own field counts as spaces. */
function checksumOf(header: Buffer): number {
  return Buffer.from(header)
    .fill(" ", ...CHECKSUM)
    .reduce((sum, byte) => sum + byte, 0);
}

/** GNU tar writes large sizes in binary, and marks them with the top bit. */
function sizeOf(header: Buffer): number {
  if (header[SIZE[0]] & 0x80) return header.readUIntBE(SIZE[1] - 6, 6);
  return Number.parseInt(textOf(header, SIZE), 8);
}

export function paddingAfter(size: number): Buffer {
  return Buffer.alloc((BLOCK - (size % BLOCK)) % BLOCK);
}

function scan(fd: number, path: string): Member[] {
  const { size: end } = fstatSync(fd);
  const read = (start: number, size: number): Buffer => {
    const bytes = Buffer.alloc(size);
    readSync(fd, bytes, 0, size, start);
    return bytes;
  };
  const members: Member[] = [];
  let extended: { path?: string; size?: string } = {};
  for (let at = 0; at < end; ) {
    const header = read(at, BLOCK);
    if (!header.some(Boolean)) break;
    const start = at + BLOCK;
    const size = Number(extended.size ?? sizeOf(header));
    if (Number.parseInt(textOf(header, CHECKSUM), 8) !== checksumOf(header) || !(size >= 0))
      throw new InputError(`${path} is not a plain tar archive, or is damaged at byte ${at}`);
    if (start + size > end) throw new InputError(`${path} is cut short`);
    const type = header.toString("latin1", TYPE_AT, TYPE_AT + 1);
    if (type === "x" || type === "L") {
      const text = textOf(read(start, Math.min(size, MAX_EXTENDED_HEADER)), [0, size]);
      const records = [...text.matchAll(/^\d+ (path|size)=(.*)$/gm)].map((found) => found.slice(1));
      extended = type === "L" ? { path: text } : Object.fromEntries(records);
    } else {
      const prefix = header.indexOf(MAGIC, MAGIC_AT) === MAGIC_AT ? textOf(header, PREFIX) : "";
      const name = extended.path ?? (prefix && `${prefix}/`) + textOf(header, NAME);
      if (type === "0" || type === "\0") members.push({ name, start, size });
      extended = {};
    }
    at = start + size + paddingAfter(size).length;
  }
  return members;
}

/** The ordinary files in an archive. */
export function listMembers(path: string): Member[] {
  let fd: number | undefined;
  try {
    fd = openSync(path, "r");
    return scan(fd, path);
  } catch (error) {
    throw error instanceof InputError
      ? error
      : new InputError(`cannot read ${path}: ${reasonOf(error)}`);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

function plainHeader(name: string, size: number, type: string): Buffer {
  const header = Buffer.alloc(BLOCK);
  const octal = (value: number, digits: number): string => value.toString(8).padStart(digits, "0");
  header.write(name, ...NAME);
  header.write("0000644\x000000000\x000000000", MODE_AT);
  header.write(octal(size < SIZE_LIMIT ? size : 0, 11), SIZE[0]);
  header.write(octal(Math.floor(Date.now() / 1000), 11), TIME_AT);
  header.write(type, TYPE_AT);
  header.write(MAGIC, MAGIC_AT);
  header.write(`${octal(checksumOf(header), 6)}\0 `, CHECKSUM[0]);
  return header;
}

/** A record starts with its own length, whose digits count. */
function paxRecord(key: string, value: string | number): string {
  const rest = ` ${key}=${value}\n`;
  const length = Buffer.byteLength(rest);
  return `${length + String(length + String(length).length).length}${rest}`;
}

/** What stands before a file's bytes. POSIX.1-2001's records hold any name and any size. */
export function memberHeader(name: string, size: number): Buffer {
  const records = Buffer.from(paxRecord("path", name) + paxRecord("size", size));
  return Buffer.concat([
    plainHeader("PaxHeader", records.length, "x"),
    records,
    paddingAfter(records.length),
    plainHeader(name, size, "0"),
  ]);
}

export function archiveEnding(): Buffer {
  return Buffer.alloc(2 * BLOCK);
}
