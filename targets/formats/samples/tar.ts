// The tar format of SigMF archives. Members are read in place, and side by side for a collection.
// The packages tar and tar-stream cannot replace this: they only stream, so finding the metadata
// behind gigabytes of samples means reading them all, and neither understands sparse members.

import { closeSync, openSync, readSync } from "node:fs";
import { posix } from "node:path";
import { pipeline } from "node:stream";
import { createGunzip } from "node:zlib";
import { InputError, reasonOf } from "../../errors.ts";
import { type Input, type Member, openInput } from "../input.ts";
import { ByteReader } from "./byte-reader.ts";

interface TarMember extends Member {
  /** If so, `start` counts the archive's bytes after gunzip. */
  readonly isCompressed: boolean;
  /** What the member is, if its stored bytes are not its content. */
  readonly unreadable?: string;
}

/** Gives fewer bytes at the end of the archive. Each call starts after the one before. */
type Read = (start: number, size: number) => Promise<Buffer>;

const BLOCK = 512;
const MAX_EXTENDED_HEADER = 1 << 20;
/** Where each field of a header starts and ends. */
const NAME = [0, 100] as const;
const SIZE = [124, 136] as const;
const CHECKSUM = [148, 156] as const;
const LINK = [157, 257] as const;
const PREFIX = [345, 500] as const;
const [MODE_AT, TIME_AT, TYPE_AT, MAGIC_AT] = [100, 136, 156, 257];
/** In the header of GNU's sparse member, and in each block of its map: whether another follows. */
const [HEADER_MORE_AT, MAP_MORE_AT] = [482, 504];
const GZIP_MAGIC = Buffer.of(0x1f, 0x8b);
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

/** What a pax header (x), or GNU's long name (L) or long link (K), says of the next member. */
function recordsOf(type: string, body: Buffer): Record<string, string> {
  const text = textOf(body, [0, body.length]);
  if (type !== "x") return { [type === "L" ? "path" : "linkpath"]: text };
  return Object.fromEntries(
    [...text.matchAll(/^\d+ ([\w.]+)=(.*)$/gm)].map((found) => found.slice(1)),
  );
}

function nameOf(header: Buffer, records: Record<string, string>): string {
  const prefix = header.indexOf(MAGIC, MAGIC_AT) === MAGIC_AT ? textOf(header, PREFIX) : "";
  const plain = (prefix && `${prefix}/`) + textOf(header, NAME);
  return posix.normalize(records["GNU.sparse.name"] ?? records.path ?? plain);
}

/** Holes are not expanded, since a few bytes could stand for terabytes and fill the disk with output. */
function whyUnreadable(type: string, records: Record<string, string>): string | undefined {
  if (type === "S" || Object.keys(records).some((key) => key.startsWith("GNU.sparse.")))
    return "a sparse file";
  return "07\0".includes(type) ? undefined : "a link or a special file";
}

async function scan(read: Read, path: string, isCompressed: boolean): Promise<TarMember[]> {
  // Of several members with one name the last counts, as it does for tar.
  const members = new Map<string, TarMember>();
  let records: Record<string, string> = {};
  for (let at = 0; ; ) {
    const header = await read(at, BLOCK);
    if (!header.some(Boolean)) return [...members.values()];
    const type = header.toString("latin1", TYPE_AT, TYPE_AT + 1);
    const isExtension = "xLK".includes(type);
    const size = Number(
      (isExtension ? undefined : records.size) ?? (header.length === BLOCK ? sizeOf(header) : -1),
    );
    if (!(size >= 0) || Number.parseInt(textOf(header, CHECKSUM), 8) !== checksumOf(header))
      throw new InputError(`${path} is not a plain tar archive, or is damaged at byte ${at}`);
    let start = at + BLOCK;
    for (let more = type === "S" && header[HEADER_MORE_AT]; more; start += BLOCK)
      more = (await read(start, BLOCK))[MAP_MORE_AT];
    if (isExtension)
      Object.assign(
        records,
        recordsOf(type, await read(start, Math.min(size, MAX_EXTENDED_HEADER))),
      );
    else {
      const name = nameOf(header, records);
      const linked =
        type === "1" && members.get(posix.normalize(records.linkpath ?? textOf(header, LINK)));
      const own = { start, size, isCompressed, unreadable: whyUnreadable(type, records) };
      if (type !== "5") members.set(name, { ...(linked || own), name });
      records = {};
    }
    if (size > 0 && (await read(start + size - 1, 1)).length === 0)
      throw new InputError(`${path} is cut short`);
    at = start + size + paddingAfter(size).length;
  }
}

/** Nothing is unpacked to the disk: each reader of a compressed archive inflates it from its start. */
async function* gunzipped({ name, chunks }: Input): AsyncGenerator<Buffer> {
  try {
    yield* pipeline(chunks, createGunzip({ chunkSize: 1 << 16 }), () => {});
  } catch (error) {
    throw new InputError(`${name} is damaged or cut short (gzip: ${(error as Error).message})`);
  }
}

async function scanCompressed(path: string): Promise<TarMember[]> {
  const reader = new ByteReader(gunzipped(openInput(path)));
  const read: Read = async (start, size) => {
    await reader.skipTo(start);
    return reader.peek(size);
  };
  const members = await scan(read, path, true);
  // The checksum of gzip stands at the very end.
  await reader.skipTo(Number.POSITIVE_INFINITY);
  return members;
}

/** The files in an archive, which may be compressed with gzip. */
export async function listMembers(path: string): Promise<TarMember[]> {
  let fd = -1;
  const read: Read = async (start, size) => {
    const bytes = Buffer.alloc(size);
    return bytes.subarray(0, readSync(fd, bytes, 0, size, start));
  };
  try {
    fd = openSync(path, "r");
    const isCompressed = (await read(0, GZIP_MAGIC.length)).equals(GZIP_MAGIC);
    return await (isCompressed ? scanCompressed(path) : scan(read, path, false));
  } catch (error) {
    throw error instanceof InputError
      ? error
      : new InputError(`cannot read ${path}: ${reasonOf(error)}`);
  } finally {
    if (fd >= 0) closeSync(fd);
  }
}

export function openMember(path: string, member: TarMember): Input {
  const { start, size, unreadable } = member;
  const name = `${member.name} in ${path}`;
  if (unreadable)
    throw new InputError(
      `${name} is ${unreadable}, which cannot be read in place. Unpack the archive with tar -xf, and name the .sigmf-meta or .sigmf-collection file`,
    );
  if (!member.isCompressed) return openInput(path, member);
  const archive = openInput(path);

  async function* chunks(): AsyncGenerator<Buffer> {
    const reader = new ByteReader(gunzipped(archive));
    try {
      await reader.skipTo(start);
      for await (const chunk of reader.upTo(start + size)) {
        input.bytesRead += chunk.length;
        yield chunk;
      }
    } finally {
      await reader.close();
    }
  }
  const input: Input = { ...archive, name, member, size, chunks: chunks() };
  return input;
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
