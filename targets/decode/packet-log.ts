// What became of the packets that a front end has finished: their records, the file, and what is
// missing from it.

import type { Fec, Header } from "../../src/packet/format.ts";
import { grouped } from "../formats/text-table.ts";
import { type Copy, FileAssembler, type Piece, type Range } from "./file-assembler.ts";

/** Under this EVM, noise is no reason for a CRC to fail. */
const CLEAN_EVM = 0.05;
const NAMED_RANGES = 12;
/** Lost packets become at most this many zeros, and one more for each sample of the recording. */
const FREE_ZEROS = 1 << 20;
/** A sender may loop for ever, so only so many copies after each packet's first get a record. */
const MAX_LISTED_COPIES = 10_000;

interface Measurements {
  /** The sample at the middle of its first slot, counted from the recording's start. */
  readonly position: number;
  readonly snrDb: number;
  /** In cycles a sample. */
  readonly offset: number;
  readonly ppm: number;
  /** NaN if the recording ends before its first frame does, and from the fixed front end. */
  readonly evm: number;
  readonly inverted: boolean;
  /** The copies whose LLRs were added up for this result, itself included. */
  readonly copies: number;
}

export interface ReceivedPacket extends Copy, Measurements {
  /** The samples from its start to that of a packet that follows at once. */
  readonly duration: number;
}

export interface PacketRecord extends Measurements {
  readonly sequence: number;
  readonly isLast: boolean;
  readonly bytes: number;
  readonly crc: Copy["crc"];
  /** It had come whole before, or is of another file, so its bytes are not used. */
  readonly isRepeat: boolean;
  readonly version: number;
  readonly fec: Fec;
  /** Null in version 1. */
  readonly fileId: number | null;
}

/** What a front end knows of the recording so far. */
export interface Reception {
  samples(): number;
  /** Positions of preambles whose headers could not be read. */
  unreadable(): number[];
  /** The message, if it has found none. */
  noPacket(): string;
  /** For a front end whose packets have none. */
  evm?(): number | undefined;
}

function rangesText(ranges: readonly Range[]): string {
  const texts = ranges.map(([first, last]) =>
    first === last ? `${first}` : `${first} to ${last}`,
  );
  const more = texts.length > NAMED_RANGES ? ` and ${texts.length - NAMED_RANGES} more` : "";
  const isOne = ranges.length === 1 && ranges[0][0] === ranges[0][1];
  return `${isOne ? "packet" : "packets"} ${texts.slice(0, NAMED_RANGES).join(", ")}${more} ${isOne ? "is" : "are"}`;
}

export class PacketLog {
  readonly records: PacketRecord[] = [];
  readonly warnings: string[] = [];
  /** Gets the best copy of each packet that has a place in the file, in the file's order. */
  onPayload?: (offset: number, bytes: Uint8Array) => void;
  readonly #reception: Reception;
  readonly #file = new FileAssembler();
  #previous: ReceivedPacket | undefined;
  /** Where the sequence numbers last started again. */
  #passStart = 0;
  #laterCopies = 0;
  /** Where packets of another file were first seen, and whether it is of another version. */
  #other: { readonly position: number; readonly version?: number } | undefined;
  /** Version 1 alone: another file came before the first had ended, and none can be told apart. */
  #isMixed = false;
  /** The first gap that was too long to be filled with zeros. */
  #unfilled: string | undefined;

  constructor(reception: Reception) {
    this.#reception = reception;
  }

  get isComplete(): boolean {
    return this.#file.isComplete && !this.#isMixed;
  }

  /** Whether there is no point in waiting for more packets. */
  get isSettled(): boolean {
    return this.isComplete || this.#other !== undefined || this.#file.failsCheck;
  }

  get lost(): Range[] {
    return this.#file.lost;
  }

  get unreadable(): number[] {
    return this.#reception.unreadable();
  }

  /** Whether the file still needs this packet. */
  wants(header: Header): boolean {
    return this.#accepts(header) && !this.#file.hasWhole(header.sequence);
  }

  /** Gives the bytes that this packet adds to the start of the file, which has no gap or damage. */
  *add(packet: ReceivedPacket): Generator<Uint8Array> {
    const { header, position } = packet;
    const file = this.#file;
    this.#watch(packet);
    const fits = this.#accepts(header);
    const isOwn = fits && !file.contradicts(packet);
    this.#record(packet, isOwn);
    if (isOwn) {
      for (const piece of file.add(packet)) yield this.#placed(piece);
      return;
    }
    this.#other ??= { position: fits ? this.#passStart : position };
    this.#isMixed ||= header.version === 1 && !(file.hasLast && file.next === file.count);
  }

  /** Notes a packet that is not decoded, since the recording began with the other version. */
  leaveOut({ version }: Header, position: number): void {
    this.#other ??= { position, version };
  }

  /** At the recording's end: the rest of the file, with damaged packets, and zeros for lost ones. */
  *finish(): Generator<Uint8Array> {
    const file = this.#file;
    if (this.#laterCopies > MAX_LISTED_COPIES)
      this.warnings.push(
        `later copies of packets that were read, but are not listed or counted: ${grouped(this.#laterCopies - MAX_LISTED_COPIES)}`,
      );
    if (this.#isMixed) return;
    if (this.isComplete && this.#other) this.warnings.push(`${this.#otherText()}, and is left out`);
    if (this.isComplete && file.next < file.count)
      this.warnings.push(
        `${rangesText([[file.next, file.count - 1]])} from an earlier pass than packet ${file.next - 1}. Version 1 does not name its file, so if the sender changed files, two are joined; encode --fec rules that out`,
      );
    let [next, zeros] = [file.next, 0];
    for (const piece of file.rest()) {
      const { sequence, length, bytes } = piece;
      const gap = (sequence - next) * file.fullLength;
      if (zeros + gap > FREE_ZEROS + this.#reception.samples()) {
        this.#unfilled ??= `gaps longer than the recording could hold are not filled with zeros; the first is before packet ${sequence}, which belongs at byte ${sequence * file.fullLength} of the file`;
      } else {
        zeros += gap;
        for (; next < sequence; next++) yield new Uint8Array(file.fullLength);
      }
      next = sequence + 1;
      yield this.#placed(piece);
      if (bytes.length < length) yield new Uint8Array(length - bytes.length);
    }
  }

  /** What is missing, once the recording has ended. */
  problem(): string | undefined {
    const { length } = this.unreadable;
    const headers =
      length > 0 &&
      `${length} ${length === 1 ? "preamble has" : "preambles have"} no readable header, the first at sample ${this.unreadable[0]}`;
    if (this.records.length === 0)
      return [this.#reception.noPacket(), headers].filter(Boolean).join(". ");
    if (this.isComplete) return undefined;
    const { lost, damaged, hasLast, count, failsCheck } = this.#file;
    const isAllBad =
      this.records.every(({ crc }) => crc === "bad") &&
      this.records.some(({ evm }) => (this.#reception.evm?.() ?? evm) < CLEAN_EVM);
    return [
      lost.length > 0 && `${rangesText(lost)} lost`,
      damaged.length > 0 && `${rangesText(damaged)} damaged`,
      !hasLast && `packet ${count} and any after it are lost`,
      failsCheck && "every packet is whole, but the file does not match the ID in their headers",
      this.#other &&
        `the packets are of two files: ${this.#otherText()}, before the first has ended. Choose one with --skip`,
      this.#unfilled,
      headers,
      isAllBad && "the signal is clean, so check --labels",
    ]
      .filter(Boolean)
      .join("; ");
  }

  #accepts(header: Header): boolean {
    return !this.#isMixed && this.#file.fits(header);
  }

  #otherText(): string {
    const { position = 0, version } = this.#other ?? {};
    return `another file${version ? `, in packets of version ${version},` : ""} starts at sample ${Math.round(position)}`;
  }

  #placed({ sequence, bytes }: Piece): Uint8Array {
    const { fullLength } = this.#file;
    if (sequence === 0 || fullLength > 0) this.onPayload?.(sequence * fullLength, bytes);
    return bytes;
  }

  #record(packet: ReceivedPacket, isOwn: boolean): void {
    const { header, position, snrDb, offset, ppm, evm, crc, inverted, copies } = packet;
    const { sequence, isLast, length, version, fec, fileId } = header;
    const isFirstCopy = isOwn && !this.#file.has(sequence);
    if (!isFirstCopy && ++this.#laterCopies > MAX_LISTED_COPIES) return;
    this.records.push({
      sequence,
      isLast,
      position,
      bytes: length,
      snrDb,
      offset,
      ppm,
      evm,
      crc,
      isRepeat: !isOwn || this.#file.hasWhole(sequence),
      version,
      fec,
      fileId: version > 1 ? fileId : null,
      inverted,
      copies,
    });
  }

  #watch(packet: ReceivedPacket): void {
    const previous = this.#previous;
    const { version, sequence } = packet.header;
    this.#previous = { ...packet, header: { ...packet.header } };
    if (previous && sequence <= previous.header.sequence) this.#passStart = packet.position;
    if (this.warnings.length >= NAMED_RANGES) return;
    if (packet.inverted && !previous?.inverted)
      this.warnings.push("the spectrum is inverted, so the samples are read as with --swap-iq");
    // Version 1 does not name its file. But one file's packets are sent back to back.
    if (version > 1 || !this.wants(packet.header) || previous?.header.sequence !== sequence - 1)
      return;
    const hole = packet.position - previous.position - previous.duration;
    if (hole > previous.duration / 2)
      this.warnings.push(
        `packet ${sequence} starts ${Math.round(hole)} samples late, at sample ${Math.round(packet.position)}. If the sender was restarted there, the packets may be of two files`,
      );
  }
}
