// `--front-end fixed`: the samples go through the device's own receiver, and its packets to the log.

import type { Packet as FloatPacket } from "../../../sim/front-end/receiver.ts";
import type { PacketLink } from "../../../sim/front-end/waveform.ts";
import type { Packet } from "../../../src/api/packet-interface.ts";
import {
  frameBits,
  GAP_SLOTS,
  type Header,
  packetSlots,
  trainingSlots,
} from "../../../src/packet/format.ts";
import { InputError } from "../../errors.ts";
import type { Input } from "../../formats/input.ts";
import { readFrames } from "../../formats/samples/files.ts";
import type { SampleSource } from "../../formats/samples/source.ts";
import type { Cause, RadioFaults } from "../diagnostics/radio-faults.ts";
import type { Job } from "../job.ts";
import { checkHeader, untilSettled } from "../packet-job.ts";
import { PacketLog, type ReceivedPacket } from "../packet-log.ts";
import type { PacketEngine } from "./engines.ts";
import { Quantizer } from "./quantizer.ts";
import { ReferenceReceiver } from "./reference-receiver.ts";

/** The receiver's unit of frequency is the slot rate over this. */
export const SLOT_RATE = 65536;
/** It counts samples modulo this. */
const SAMPLE_PERIOD = 2 ** 30;
/** Silence after the recording, which lets a packet at its very end through the filter. */
const FLUSH_SLOTS = 64;
/** A header may promise any length, so a cut packet is filled up with no more silence than this. */
const MAX_SILENCE = 1 << 22;

export interface FixedSettings {
  /** The middle of the search, in cycles a sample. */
  readonly searchOffset: number;
  readonly maxBytes: number;
}

export class FixedJob implements Pick<Job, "link" | "packets" | "faults" | "blocks"> {
  readonly inputs: readonly Input[];
  readonly link: PacketLink & { readonly rx: number };
  readonly settings: FixedSettings;
  readonly packets: PacketLog;
  readonly faults: RadioFaults;
  readonly blocks: number;
  /** Whether a pipe was left before its end. */
  hasStopped = false;
  readonly #source: SampleSource;
  readonly #skipped: number;
  readonly #reference: ReferenceReceiver;
  readonly #quantizer: Quantizer;
  /** The recording's samples that the receiver has had. */
  #samples = 0;
  /** That of the first header. */
  #version: number | undefined;

  /** `others` are further inputs, which no output may overwrite. */
  constructor(
    source: SampleSource,
    link: FixedJob["link"],
    settings: FixedSettings,
    others: readonly Input[],
  ) {
    this.inputs = [...source.inputs, ...others];
    this.link = link;
    this.settings = settings;
    this.blocks = link.dataBlocks;
    this.#source = source;
    this.#skipped = source.streams[0].start;
    this.#quantizer = new Quantizer(link.rx, this.#skipped);
    const check = (header: Header): void => {
      if (header.version > 2) checkHeader(header, link, source.inputs[0].name);
    };
    const isMissed = (packet: FloatPacket): boolean => this.#isOutside(packet);
    this.#reference = new ReferenceReceiver(link, link.rx, this.#skipped, check, isMissed);
    this.faults = this.#reference.faults;
    this.packets = new PacketLog({
      samples: () => this.#samples,
      unreadable: () =>
        this.#reference.receiver.unreadable.map((position) => Math.round(position + this.#skipped)),
      noPacket: () => this.#noPacket(),
      evm: () => this.faults.first?.evm,
    });
  }

  /** A pipe is left soon after the file has come, if that alone is wanted. */
  async *receive(
    engine: PacketEngine,
    batchSamples: number,
    wantsFileOnly: boolean,
  ): AsyncGenerator<ReceivedPacket> {
    const { rx, sps } = this.link;
    const { step, bytes } = this.#source.datatype;
    const size = 2 * rx * batchSamples;
    const runs = this.#reference.watch(this.#runs(wantsFileOnly));
    for await (const words of this.#quantizer.words(runs, step > 0 && bytes <= 2)) {
      for (let from = 0; from < words.length; from += size) {
        const batch = words.subarray(from, from + size);
        this.#samples += batch.length / (2 * rx);
        yield* this.#accepted(await engine.run(batch));
      }
    }
    const { latest } = this.#reference;
    const isWanted = latest?.isCut && !this.packets.isComplete && !this.#isOutside(latest);
    const missing = isWanted ? latest.position + latest.duration - this.#samples : 0;
    const silence = new Int16Array(size);
    let left = Math.min(Math.ceil(Math.max(missing, 0)), MAX_SILENCE) + FLUSH_SLOTS * sps;
    for (; left > 0; left -= batchSamples)
      yield* this.#accepted(await engine.run(silence.subarray(0, 2 * rx * left)));
  }

  /** Once the recording has ended: the causes of a loss that only this front end has. */
  causes(): Cause[] {
    const { missed } = this.#reference;
    if (!missed || this.packets.isComplete) return [];
    const [centre, half] = [this.settings.searchOffset, 0.5 / this.link.sps];
    const [found, low, high] = [bandCentre(missed), centre - half, centre + half].map((offset) =>
      Number(offset.toFixed(4)),
    );
    const text = `there are packets at ${found} cycles/sample, but the fixed front end searches only from ${low} to ${high}. Give --search-offset ${found}, or retune the radio`;
    return [{ cause: "offset", text }];
  }

  warnings(): string[] {
    const { records, isComplete } = this.packets;
    const bad = records.filter(({ crc, isRepeat }) => crc === "bad" && !isRepeat);
    const hasCopies = new Set(bad.map(({ sequence }) => sequence)).size < bad.length;
    return [
      ...this.#quantizer.warnings(isComplete),
      ...(hasCopies && !isComplete && this.#version === 2
        ? ["the fixed front end does not add up damaged copies of a packet; --front-end float does"]
        : []),
    ];
  }

  #runs(wantsFileOnly: boolean): AsyncGenerator<Float64Array> {
    const { rx } = this.link;
    const mayStop = wantsFileOnly && !this.inputs[0].stats.isFile();
    const runs = readFrames(this.#source, 1, rx, { allowCut: true });
    const isSettled = (): boolean => mayStop && this.packets.isSettled;
    return untilSettled(runs, rx, isSettled, () => {
      this.hasStopped = true;
    });
  }

  #isOutside(packet: FloatPacket): boolean {
    const distance = bandCentre(packet) - this.settings.searchOffset;
    return Math.abs(distance - Math.round(distance)) > 0.5 / this.link.sps;
  }

  #noPacket(): string {
    const { first } = this.faults;
    if (!first) return this.faults.noPacket();
    const causes = [...this.causes(), ...this.faults.causes()].map(({ text }) => text);
    const other = first.isCut
      ? `the recording ends inside the first, which starts at sample ${Math.round(first.position + this.#skipped)}`
      : `--front-end float finds one, with an SNR of ${first.snrDb.toFixed(1)} dB`;
    return `no packet was found in ${this.#samples} samples; ${causes.join("; ") || other}`;
  }

  *#accepted(packets: readonly Packet[]): Generator<ReceivedPacket> {
    const { name } = this.inputs[0];
    for (const packet of packets) {
      const received = this.#received(packet);
      const { header, position } = received;
      this.#version ??= header.version;
      if (header.version !== this.#version && header.version <= 2) {
        this.packets.leaveOut(header, position);
        continue;
      }
      checkHeader(header, this.link, name);
      if (packet.skipped)
        throw new InputError(
          `packet ${header.sequence} of ${name} has ${header.length} bytes, and the receiver was made for ${this.settings.maxBytes}; give --max-bytes ${header.length}, or send shorter packets`,
        );
      yield received;
    }
  }

  #received(packet: Packet): ReceivedPacket {
    const { code, sps } = this.link;
    const { version, sequence, last: isLast, fileId, ok, snrDb, ppm, inverted } = packet;
    const header = { ...packet.header, version, sequence, isLast, fileId } as Header;
    // The nearest such sample: a packet may start just before the recording does.
    const wraps = Math.round((this.#samples - packet.sample) / SAMPLE_PERIOD);
    const start = packet.sample + wraps * SAMPLE_PERIOD;
    const slots = packet.skipped ? 0 : packetSlots(header, code);
    const recordedSlots = (this.#samples - start) / sps;
    const isCut = !ok && recordedSlots < slots - GAP_SLOTS - 1;
    const frameSlots = (header.pilotBlocks + header.dataBlocks) * code.slots;
    const frames = Math.floor((recordedSlots - trainingSlots(code, version)) / frameSlots);
    // The interleaver spreads each byte over the whole packet.
    const recorded = (): number =>
      header.fec === "none" ? (Math.max(frames, 0) * frameBits(header, code)) >> 3 : 0;
    const failure = isCut ? "cut" : "bad";
    return {
      header,
      bytes: isCut ? packet.bytes.slice(0, recorded()) : packet.bytes,
      crc: ok ? "ok" : failure,
      position: start + this.#skipped,
      duration: slots * sps * (1 + 1e-6 * ppm),
      offset: ((inverted ? -1 : 1) * packet.frequencyOffset) / (SLOT_RATE * sps) + 0,
      ...{ snrDb, ppm, inverted, evm: Number.NaN, copies: 1 },
    };
  }
}

/** Where a packet's band lies in the samples. */
function bandCentre({ offset, isInverted }: FloatPacket): number {
  return isInverted ? -offset : offset;
}
