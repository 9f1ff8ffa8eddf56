// Puts one file together from copies of its packets, which may come in any order.

import { crc32 } from "../../src/packet/crc32.ts";
import { type Header, MAX_PACKETS } from "../../src/packet/format.ts";
import { FileId } from "../formats/samples/file-id.ts";
import { PacketSpool } from "./packet-spool.ts";

const [LOST, DAMAGED, WHOLE] = [0, 1, 2];

export type Range = [first: number, last: number];

export interface Copy {
  readonly header: Header;
  /** The payload. If it is cut, only the part that was recorded. */
  readonly bytes: Uint8Array;
  readonly crc: "ok" | "bad" | "cut";
}

/** A packet in its place. Its `bytes` may be fewer than its `length`. */
export interface Piece {
  readonly sequence: number;
  readonly length: number;
  readonly bytes: Uint8Array;
}

export class FileAssembler {
  /** The length of every packet but the last; 0 until one has come. */
  fullLength = 0;
  /** One more than the highest sequence number. */
  count = 0;
  /** The packets before this one have been given out, whole. */
  next = 0;
  /** Whether all packets are whole, and yet the file is not the one that their ID names. */
  failsCheck = false;
  readonly #states = new Uint8Array(MAX_PACKETS);
  /** Of each whole packet, by which a repeat is told from another file. */
  readonly #crcs = new Int32Array(MAX_PACKETS);
  readonly #spool = new PacketSpool();
  readonly #fileId = new FileId();
  #wholeCount = 0;
  #first: Header | undefined;
  #last: Header | undefined;

  get hasLast(): boolean {
    return this.#last !== undefined;
  }

  get isComplete(): boolean {
    return this.hasLast && this.#wholeCount === this.count && !this.failsCheck;
  }

  get lost(): Range[] {
    return this.#ranges(LOST);
  }

  get damaged(): Range[] {
    return this.#ranges(DAMAGED);
  }

  has(sequence: number): boolean {
    return this.#states[sequence] !== LOST;
  }

  hasWhole(sequence: number): boolean {
    return this.#states[sequence] === WHOLE;
  }

  /** Whether a header can be of the same file as those that were added. */
  fits({ version, fileId, sequence, isLast, length }: Header): boolean {
    const [first, last, full] = [this.#first, this.#last, this.fullLength];
    if (first && (version !== first.version || fileId !== first.fileId)) return false;
    if (!isLast)
      return (
        length === (full || length) &&
        (!last || (sequence < last.sequence && length >= last.length))
      );
    if (last) return sequence === last.sequence && length === last.length;
    return sequence >= this.count && length <= (full || length);
  }

  /** Whether this copy and an earlier one are both whole, and differ. */
  contradicts({ header: { sequence }, bytes, crc }: Copy): boolean {
    return crc === "ok" && this.hasWhole(sequence) && crc32(bytes) !== this.#crcs[sequence];
  }

  /** Takes a copy that fits, and gives the packets whose turn has come. */
  *add({ header, bytes, crc }: Copy): Generator<Piece> {
    const { version, sequence, isLast, length } = header;
    this.#first ??= { ...header };
    if (isLast) this.#last ??= { ...header };
    else this.fullLength = length;
    this.count = Math.max(this.count, sequence + 1);
    const isDue = crc === "ok" && sequence === this.next;
    if (!this.hasWhole(sequence)) {
      this.#states[sequence] = crc === "ok" ? WHOLE : DAMAGED;
      if (crc === "ok") this.#crcs[sequence] = crc32(bytes);
      if (crc === "ok") this.#wholeCount++;
      if (!isDue) this.#spool.put(sequence, bytes, length);
    }
    if (!isDue) return;
    yield* this.#release({ sequence, length, bytes });
    // In version 1 a waiting packet may be of another file, which its next copy would show.
    while (version > 1 && this.hasWhole(this.next)) yield* this.#release(this.#waiting(this.next));
  }

  /** The packets that still wait, whole or damaged, in order. */
  *rest(): Generator<Piece> {
    for (let sequence = this.next; sequence < this.count; sequence++)
      if (this.has(sequence)) yield this.#waiting(sequence);
  }

  #waiting(sequence: number): Piece {
    const length = sequence === this.#last?.sequence ? this.#last.length : this.fullLength;
    return { sequence, length, bytes: this.#spool.get(sequence, length) };
  }

  *#release(piece: Piece): Generator<Piece> {
    const last = this.#last;
    this.#fileId.add(piece.bytes);
    this.next++;
    if (piece.sequence === last?.sequence && last.version > 1)
      this.failsCheck = this.#fileId.value(this.fullLength || last.length) !== last.fileId;
    yield piece;
  }

  #ranges(state: number): Range[] {
    const ranges: Range[] = [];
    for (let sequence = this.next; sequence < this.count; sequence++) {
      if (this.#states[sequence] !== state) continue;
      const previous = ranges.at(-1);
      if (previous?.[1] === sequence - 1) previous[1] = sequence;
      else ranges.push([sequence, sequence]);
    }
    return ranges;
  }
}
