// Which packets arrived whole, from the frames that the shipped decoder gave back.

import type { Packet, PacketReceiver } from "../../sim/front-end/receiver.ts";
import { crc32 } from "../../src/packet/crc32.ts";
import { CRC_BYTES, type Header } from "../../src/packet/format.ts";
import { whiten } from "../../src/packet/whitening.ts";
import { BitQueue } from "../formats/samples/bit-queue.ts";
import type { Calls } from "../xs/device/calls.ts";

const NAMED_RANGES = 12;
/** Lost packets become at most this many zeros, and one more for each sample of the recording. */
const FREE_ZEROS = 1 << 20;

export interface PacketRecord {
  readonly sequence: number;
  readonly isLast: boolean;
  /** The sample at the middle of its first slot, counted from the recording's start. */
  readonly position: number;
  readonly bytes: number;
  readonly snrDb: number;
  /** In cycles a sample. */
  readonly offset: number;
  readonly ppm: number;
  readonly evm: number;
  readonly crc: "ok" | "bad" | "cut";
  /** Its number has been passed, so its bytes are not used. */
  readonly isRepeat: boolean;
}

type Range = [first: number, last: number];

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
  readonly lost: Range[] = [];
  readonly warnings: string[] = [];
  /** Gets each packet that has a place in the file, whole or damaged, in the file's order. */
  onPayload?: (offset: number, bytes: Uint8Array) => void;
  readonly #damaged: Range[] = [];
  readonly #receiver: PacketReceiver;
  readonly #frameBits: number;
  readonly #skipped: number;
  /** The packet of each frame that is on its way through the decoder. */
  readonly #owners: Packet[] = [];
  #open: Packet | undefined;
  #bits = new BitQueue();
  #next = 0;
  #hasLast = false;
  /** The CRC of each whole packet that was used, by which a repeat is told from another file. */
  readonly #crcs = new Map<number, number>();
  /** The sample at which packets of another file were first seen. */
  #otherFile: number | undefined;
  #previous: Packet | undefined;
  /** Zeros that were written for lost packets, and the first gap that was too long for that. */
  #zeros = 0;
  #unfilled: string | undefined;
  /** Of every packet but the last; 0 until one has come. */
  #fullLength = 0;

  constructor(receiver: PacketReceiver, frameBits: number, skipped: number) {
    this.#receiver = receiver;
    this.#frameBits = frameBits;
    this.#skipped = skipped;
  }

  expect(packet: Packet, frames: number): void {
    for (let frame = 0; frame < frames; frame++) this.#owners.push(packet);
  }

  /** Takes decoded bits, and gives the bytes that they complete, with zeros for lost packets. */
  *add({ count, out }: Calls): Generator<Uint8Array> {
    for (const [call, owner] of this.#owners.splice(0, count).entries()) {
      if (owner !== this.#open) yield* this.close();
      this.#open = owner;
      this.#bits.pushPacked(out, 8 * call * (out.length / count), this.#frameBits);
      if (this.#bits.length >= 8 * (owner.header.length + CRC_BYTES)) yield* this.close();
    }
  }

  /** Ends the packet that is open, if one is. */
  *close(): Generator<Uint8Array> {
    if (!this.#open) return;
    const { header, isCut, position, snrDb, offset, ppm, evm } = this.#open;
    const { sequence, isLast, length } = header;
    this.#watch(this.#open);
    const bytes = new Uint8Array(length + CRC_BYTES);
    bytes.set(whiten(this.#bits.take(Math.min(8 * bytes.length, this.#bits.length & ~7))));
    [this.#open, this.#bits] = [undefined, new BitQueue()];
    const payload = bytes.subarray(0, length);
    const failure = isCut ? "cut" : "bad";
    const crc = crc32(payload) === new DataView(bytes.buffer).getInt32(length) ? "ok" : failure;
    const isRepeat = this.#hasLast || sequence < this.#next;
    const place = position + this.#skipped;
    this.records.push({
      sequence,
      isLast,
      position: place,
      bytes: length,
      snrDb,
      offset,
      ppm,
      evm,
      crc,
      isRepeat,
    });
    if (crc === "ok") {
      const own = new DataView(bytes.buffer).getUint32(length);
      if (!isRepeat) this.#crcs.set(sequence, own);
      else if (!this.#hasLast && own !== (this.#crcs.get(sequence) ?? own))
        this.#otherFile ??= place;
    }
    if (isRepeat) return;
    const full = this.#fullLength || length;
    if (isLast ? length > full : length !== full) this.#otherFile ??= place;
    if (this.#otherFile === undefined) yield* this.#place(header, payload, crc === "ok");
  }

  /** Version 1 does not name its file. But one file's packets are sent back to back. */
  #watch(packet: Packet): void {
    const previous = this.#previous;
    this.#previous = packet;
    if (packet.isInverted && !previous?.isInverted)
      this.warnings.push("the spectrum is inverted, so the samples are read as with --swap-iq");
    const { sequence } = packet.header;
    if (sequence !== this.#next || previous?.header.sequence !== sequence - 1) return;
    const hole = packet.position - previous.position - previous.duration;
    if (hole > previous.duration / 2 && this.warnings.length < NAMED_RANGES)
      this.warnings.push(
        `packet ${sequence} starts ${Math.round(hole)} samples late, at sample ${Math.round(packet.position + this.#skipped)}. If the sender was restarted there, the packets may be of two files`,
      );
  }

  *#place(
    { sequence, isLast, length }: Header,
    payload: Uint8Array,
    isWhole: boolean,
  ): Generator<Uint8Array> {
    if (!isLast) this.#fullLength = length;
    if (sequence > this.#next) this.lost.push([this.#next, sequence - 1]);
    const previous = this.#damaged.at(-1);
    if (!isWhole && previous?.[1] === sequence - 1) previous[1] = sequence;
    else if (!isWhole) this.#damaged.push([sequence, sequence]);
    const [offset, gap] = [sequence * this.#fullLength, (sequence - this.#next) * this.#fullLength];
    if (this.#zeros + gap > FREE_ZEROS + this.#receiver.buffer.length) {
      this.#unfilled ??= `gaps longer than the recording could hold are not filled with zeros; the first is before packet ${sequence}, which belongs at byte ${offset} of the file`;
    } else {
      this.#zeros += gap;
      for (; this.#next < sequence; this.#next++) yield new Uint8Array(this.#fullLength);
    }
    if (sequence === 0 || this.#fullLength > 0) this.onPayload?.(offset, payload);
    [this.#next, this.#hasLast] = [sequence + 1, isLast];
    yield payload;
  }

  /** Whether all up to the latest packet is there and whole. */
  get isIntact(): boolean {
    return this.lost.length + this.#damaged.length === 0 && this.#otherFile === undefined;
  }

  get isComplete(): boolean {
    return this.isIntact && this.#hasLast;
  }

  /** Positions of preambles whose headers could not be read. */
  get unreadable(): number[] {
    return this.#receiver.unreadable.map((position) => Math.round(position + this.#skipped));
  }

  /** What is missing, once the recording has ended. */
  problem(): string | undefined {
    const { length } = this.unreadable;
    const headers =
      length > 0 &&
      `${length} ${length === 1 ? "preamble has" : "preambles have"} no readable header, the first at sample ${this.unreadable[0]}`;
    if (this.records.length === 0) {
      const advice = headers
        ? `${headers}. Check --code`
        : "check --sps, --rx, --code and --format, and that the radio was tuned within 2% of the slot rate";
      return `no packet was found in ${this.#receiver.buffer.length} samples; ${advice}`;
    }
    if (this.isComplete) return undefined;
    const isAllBad =
      this.records.every(({ crc }) => crc === "bad") && this.records.some(({ evm }) => evm < 0.05);
    return [
      this.lost.length > 0 && `${rangesText(this.lost)} lost`,
      this.#damaged.length > 0 && `${rangesText(this.#damaged)} damaged`,
      !this.#hasLast && `packet ${this.#next} and any after it are lost`,
      this.#otherFile !== undefined &&
        `the packets are of two files: another file starts at sample ${Math.round(this.#otherFile)}, before the first has ended. Choose one with --skip`,
      this.#unfilled,
      headers,
      isAllBad && "the signal is clean, so check --labels",
    ]
      .filter(Boolean)
      .join("; ");
  }
}
