// Counts the errors against what was sent, as both streams go by.

import { whiten } from "../../src/packet/whitening.ts";
import { countOnes, readBits } from "../../src/signal/bits.ts";
import { InputError } from "../errors.ts";
import { rowsOrBytes } from "../formats/csv/bits.ts";
import type { Input } from "../formats/input.ts";
import { BitQueue } from "../formats/samples/bit-queue.ts";
import type { Labels } from "../formats/samples/label-table.ts";
import { grouped } from "../formats/text-table.ts";
import type { Calls } from "../xs/device/calls.ts";
import { TEST_BLOCKS } from "./diagnostics/hypotheses.ts";
import { Confusion, explainErrors } from "./diagnostics/label-hypotheses.ts";
import { FrameTail } from "./frame-tail.ts";
import type { Job } from "./job.ts";
import { counted } from "./quality.ts";

/** A mistake in the options costs more than this, and a file's length survives less. */
const HIGH_BER = 0.02;
const MIN_ERRORS = 4;

/** The prediction is good to a factor of about 3, and a count scatters as Poisson's does. */
function isFarAbove(errors: number, bits: number, ber: number): boolean {
  const allowed = bits * Math.min(4 * ber, ber + 0.1);
  return errors >= allowed + 5 * Math.sqrt(allowed) + MIN_ERRORS;
}

const rateText = (ber: number): string =>
  ber > 0 && ber < 0.01 ? ber.toExponential(1) : `${Number(ber.toPrecision(2))}`;

type CountedJob = Pick<Job, "link" | "blocks" | "packets" | "alternatives">;

export class ErrorCount {
  bits = 0;
  errors = 0;
  readonly #job: CountedJob;
  readonly #labels: Labels;
  readonly #name: string;
  readonly #blockBits: number;
  readonly #areRows: boolean;
  readonly #runs: AsyncIterator<Float64Array | Buffer>;
  /** The sent bits that wait to be compared, and the number that have been read in all. */
  readonly #sent = new BitQueue();
  #sentBits = 0;
  readonly #confusion: Confusion;
  readonly #firstSent: number[] = [];
  readonly #tail: FrameTail;
  readonly #payloads: { offset: number; bytes: Uint8Array }[] = [];
  #payloadEnd = 0;
  #isFinished = false;

  /** Packets carry a file, so they are always compared with bytes. */
  static async open(input: Input, job: CountedJob, labels: Labels): Promise<ErrorCount> {
    const { code, constellation } = job.link;
    const sent = job.packets ? input : await rowsOrBytes(input, code.symbols * constellation.bits);
    const areRows = "rows" in sent;
    const count = new ErrorCount(
      job,
      labels,
      input.name,
      areRows,
      areRows ? sent.rows : sent.chunks,
    );
    // A wrong header is found before any output.
    if (!(await count.#read()) && areRows)
      throw new InputError(`${input.name} has no rows of bits`);
    return count;
  }

  private constructor(
    job: CountedJob,
    labels: Labels,
    name: string,
    areRows: boolean,
    runs: AsyncIterable<Float64Array | Buffer>,
  ) {
    const { code, constellation } = job.link;
    this.#job = job;
    this.#labels = labels;
    this.#name = name;
    this.#areRows = areRows;
    this.#runs = runs[Symbol.asyncIterator]();
    this.#blockBits = code.symbols * constellation.bits;
    this.#confusion = new Confusion(constellation.bits);
    this.#tail = new FrameTail(job.blocks * this.#blockBits);
    if (job.packets)
      job.packets.onPayload = (offset, bytes) => this.#payloads.push({ offset, bytes });
  }

  /** Null if no bit was compared. */
  get ber(): number | null {
    return this.bits > 0 ? this.errors / this.bits : null;
  }

  get summary(): string {
    const { ber, errors, bits } = this;
    if (ber === null) return "no bits to count";
    return `counted BER ${rateText(ber)} (${grouped(errors)} of ${counted(bits, "bit")})`;
  }

  /** Takes the decoded bits of blocks or bare frames. */
  async addCalls(calls: Calls): Promise<void> {
    const [length, size] = [this.#job.blocks * this.#blockBits, calls.out.length / calls.count];
    this.#tail.add(calls);
    await this.#fill(calls.count * length);
    for (let call = 0; call < calls.count && this.#sent.length > 0; call++) {
      const count = Math.min(length, this.#sent.length);
      this.#compare(
        calls.out.subarray(call * size, (call + 1) * size),
        this.#sent.take(count),
        count,
      );
    }
  }

  /** Compares the packets that have ended since the last call. */
  async addPackets(): Promise<void> {
    for (const { offset, bytes } of this.#payloads.splice(0)) {
      await this.#skipTo(8 * offset);
      await this.#fill(8 * bytes.length);
      const count = Math.min(8 * bytes.length, this.#sent.length);
      // Whitened again, the bits are the labels that were on the air.
      this.#compare(whiten(bytes.slice()), whiten(this.#sent.take(count)), count);
      this.#payloadEnd = offset + bytes.length;
    }
  }

  /** Reads the rest of what was sent, to learn its length. */
  async finish(): Promise<void> {
    await this.addPackets();
    await this.#skipTo(Number.POSITIVE_INFINITY);
    this.#isFinished = true;
  }

  warnings(predictedBer: number | null): string[] {
    const length = this.#isFinished ? this.#lengthWarning() : undefined;
    return [length, this.#rateWarning(predictedBer)].flatMap((one) => one ?? []);
  }

  async #read(): Promise<boolean> {
    const { done, value } = await this.#runs.next();
    if (done) return false;
    if (this.#areRows) for (const bit of value) this.#sent.push(bit);
    else this.#sent.pushPacked(value, 0, 8 * value.length);
    this.#sentBits += value.length * (this.#areRows ? 1 : 8);
    return true;
  }

  async #fill(bits: number): Promise<void> {
    while (this.#sent.length < bits && (await this.#read()));
  }

  async #skipTo(position: number): Promise<void> {
    do {
      const waiting = this.#sent.length;
      this.#sent.take(Math.max(Math.min(position - (this.#sentBits - waiting), waiting), 0));
    } while (this.#sentBits < position && (await this.#read()));
  }

  #compare(decoded: ArrayLike<number>, sent: Uint8Array, count: number): void {
    const { code, constellation } = this.#job.link;
    const { bits } = constellation;
    for (let at = 0; at < count; at += bits) {
      const width = Math.min(bits, count - at);
      const [got, label] = [readBits(decoded, at, width), readBits(sent, at, width)];
      this.errors += countOnes(got ^ label);
      if (width < bits) break;
      this.#confusion.add(got, label);
      if (this.#firstSent.length < TEST_BLOCKS * code.symbols) this.#firstSent.push(label);
    }
    this.bits += count;
  }

  #lengthWarning(): string | undefined {
    const [sent, decoded] = [this.#sentBits, this.#tail.bits];
    const differs = (has: string, other: string): string =>
      `${this.#name} has ${has}, but ${other}; the count covers ${counted(this.bits, "bit")}`;
    if (this.#areRows) {
      const [rows, blocks] = [sent / this.#blockBits, decoded / this.#blockBits];
      if (rows === blocks) return undefined;
      return differs(counted(rows, "row"), `the input has ${counted(blocks, "block")}`);
    }
    const bytes = counted(sent / 8, "byte");
    if (this.#job.packets) {
      if (this.#payloadEnd !== sent / 8)
        return differs(bytes, `the packets end at byte ${grouped(this.#payloadEnd)}`);
      return this.bits < sent ? differs(bytes, "some of them are in lost packets") : undefined;
    }
    const isFramed = this.#job.link.pilotBlocks !== undefined;
    const length = isFramed ? this.#tail.fileLength() : undefined;
    if (length === sent / 8 || Math.abs(decoded - sent) < 8) return undefined;
    if (length !== undefined) return differs(bytes, `the frames hold a file of ${grouped(length)}`);
    // With many errors the length is lost, and only the number of frames can be checked.
    if (isFramed && this.errors > HIGH_BER * this.bits && this.#tail.couldHold(sent / 8))
      return undefined;
    return differs(bytes, `the input has ${counted(decoded, "bit")}`);
  }

  #rateWarning(predicted: number | null): string | undefined {
    const { errors, bits } = this;
    if (errors < MIN_ERRORS) return undefined;
    const ber = errors / bits;
    const isFar = predicted !== null && isFarAbove(errors, bits, predicted);
    const change =
      (isFar || (ber > HIGH_BER && errors >= 4 * MIN_ERRORS)) &&
      explainErrors(this.#job, this.#labels, this.#confusion, this.#firstSent, ber);
    if (!isFar && !change) return undefined;
    const problem = `the counted BER is ${rateText(ber)}${isFar ? ", far above what the fit predicts" : ""}`;
    if (change) return `${problem}. The bits agree with ${this.#name} ${change}`;
    const content = this.#areRows ? "rows of bits" : "bytes";
    return `${problem}. No other labeling or layout that was tried explains it. Check that ${this.#name}, read as ${content}, is what was sent and starts where the input does; then check --code, --labels and --swap-iq`;
  }
}
