// Finds packets in a stream of samples, and gives their frames as if they had never left the slots.

import {
  frameCount,
  type Header,
  PREAMBLE_SLOTS,
  packetSlots,
  trainingSlots,
} from "../../src/packet/format.ts";
import { Downconverter, type SyncState } from "./downconverter.ts";
import { FrameReader } from "./frame-reader.ts";
import { PreambleCorrelator } from "./preamble-correlator.ts";
import { type Detection, HOP_SLOTS, PreambleSearch } from "./preamble-search.ts";
import { SampleBuffer } from "./sample-buffer.ts";
import { Scratch } from "./scratch.ts";
import { Synchronizer, type Training } from "./synchronizer.ts";
import type { PacketLink } from "./waveform.ts";

export type { Training };

/** Hops looked through at once; and just after a packet, where the next is likely. */
const SEARCH_HOPS = 512;
const NEXT_SEARCH_HOPS = 8;
/** A packet may be found this many slots before the place where the search stands. */
const LOOK_BACK_SLOTS = 32;
/**
 * A frame this much noisier than its preamble may have lost samples, and the next packet would then
 * start before this one seems to end. The search goes back to such a frame, but not further than this.
 */
const SLIP_EXCESS = 8;
const MAX_REWIND_SLOTS = 1 << 15;
/** Frames are handed on in runs of about this many values. */
const RUN_VALUES = 1 << 15;
/** A preamble with this SNR is worth a word even if its header cannot be read. */
const CLEAR_SNR = 0.3;

export interface Packet {
  readonly header: Header;
  /** The sample at the middle of its first slot. */
  readonly position: number;
  /** In a slot at one antenna, over the preamble and the header. */
  readonly snrDb: number;
  /** In cycles a sample, once any inversion is undone. */
  readonly offset: number;
  readonly isInverted: boolean;
  /** The samples from its start to that of a packet that follows at once. */
  readonly duration: number;
  /** Its preamble and header. */
  readonly training: Training;
  /** The sample from which its frames suddenly fit no longer, if there is one. */
  slip?: number;
  /** These three are final once its last frame is given. More samples a slot are positive ppm. */
  ppm: number;
  evm: number;
  isCut: boolean;
}

/** The next run overwrites its arrays. */
export interface PacketRun {
  readonly packet: Packet;
  /** Whole frames, at one sample a slot. One that the recording's end cuts is left out. */
  readonly frames: Float64Array;
  /** Version 2 only: the smoothed H of each data block of these frames, and N0, on their scale. */
  readonly channel?: { readonly h: Float64Array; readonly noise: number };
}

export class PacketReceiver {
  /** The positions of clear preambles whose headers could not be read. */
  readonly unreadable: number[] = [];
  /** Gets the preamble of each of them. */
  onUnreadable?: (training: Training) => void;
  readonly buffer: SampleBuffer;
  readonly #link: PacketLink;
  readonly #downconverter: Downconverter;
  readonly #search: PreambleSearch;
  readonly #correlator: PreambleCorrelator;
  readonly #synchronizer: Synchronizer;
  readonly #frames: FrameReader;
  readonly #room = new Scratch();

  constructor(link: PacketLink, rx: number, runs: AsyncIterable<Float64Array>) {
    const { code, sps } = link;
    this.#link = link;
    this.buffer = new SampleBuffer(runs, rx);
    this.#downconverter = new Downconverter(this.buffer, sps);
    this.#search = new PreambleSearch(this.buffer, sps);
    this.#correlator = new PreambleCorrelator(this.buffer, code, sps);
    this.#synchronizer = new Synchronizer(code, this.#downconverter);
    this.#frames = new FrameReader(link, rx, this.#downconverter);
  }

  /** `check` sees each header before its frames are read, and may throw. */
  async *packets(check: (header: Header) => void): AsyncGenerator<PacketRun> {
    const { code, sps } = this.#link;
    const reach = Math.max(trainingSlots(code, 1), trainingSlots(code, 2), 2 * PREAMBLE_SLOTS);
    let [start, hops] = [-NEXT_SEARCH_HOPS * HOP_SLOTS * sps, SEARCH_HOPS];
    while (!this.buffer.hasEnded || start < this.buffer.length) {
      const scan = this.#downconverter.syncAt(start);
      await this.#downconverter.hold(scan, -LOOK_BACK_SLOTS, hops * HOP_SLOTS + reach);
      const detections = this.#search.detect(start, hops);
      [start, hops] = [start + hops * HOP_SLOTS * sps, SEARCH_HOPS];
      for (const detection of detections) {
        const found = this.#acquire(detection);
        if (!found) continue;
        check(found.header);
        start = yield* this.#readFrames(found.sync, found.header, found.y);
        hops = NEXT_SEARCH_HOPS;
        break;
      }
    }
  }

  #acquire(detection: Detection): { sync: SyncState; header: Header; y: Float64Array } | undefined {
    const { code, sps } = this.#link;
    const { candidates, dc } = this.#correlator.correlate(detection);
    const locked = candidates.map(({ origin, frequency, isInverted }) => {
      const sync = this.#downconverter.syncAt(origin, frequency, isInverted);
      sync.dc.set(dc);
      return { sync, preamble: this.#synchronizer.lock(sync) };
    });
    // A header can survive a wrong frequency, so the best fit goes first.
    for (const { sync } of locked.sort((a, b) => b.preamble.snr - a.preamble.snr)) {
      const found = this.#synchronizer.header(sync);
      if (found) return { sync, ...found };
    }
    if (!(locked[0]?.preamble.snr > CLEAR_SNR)) return undefined;
    const { origin } = locked[0].sync;
    const last = this.unreadable.at(-1) ?? Number.NEGATIVE_INFINITY;
    const isRecorded = origin > 0 && origin + trainingSlots(code, 1) * sps < this.buffer.length;
    if (isRecorded && origin - last > PREAMBLE_SLOTS * sps) {
      this.unreadable.push(origin);
      this.onUnreadable?.(locked[0].preamble);
    }
    return undefined;
  }

  /** Gives a packet's frames, and returns the sample from which to look for the next. */
  async *#readFrames(
    sync: SyncState,
    header: Header,
    y: Float64Array,
  ): AsyncGenerator<PacketRun, number> {
    const { code, pilotBlocks, dataBlocks, sps } = this.#link;
    const { clock, training } = this.#synchronizer.synchronize(sync, header, y);
    const { smoother, noise } = training;
    const packet: Packet = {
      header,
      position: sync.origin,
      snrDb: 10 * Math.log10(Math.max(training.snr, 0.01)),
      offset: sync.frequency,
      isInverted: sync.isInverted,
      duration: sps * packetSlots(header, code),
      training,
      ppm: 0,
      evm: 0,
      isCut: false,
    };
    const sampleOf = (slot: number): number => sync.origin + slot * sync.step;
    const isRecorded = (end: number): boolean => sampleOf(end - 1) <= this.buffer.length;
    const pilotSlots = pilotBlocks * code.slots;
    const frameSlots = pilotSlots + dataBlocks * code.slots;
    const frameSize = frameSlots * this.buffer.width;
    let slot = trainingSlots(code, header.version);
    let [error, symbols, rewind] = [0, 0, Number.POSITIVE_INFINITY];
    for (let left = frameCount(header, code); left > 0 && !packet.isCut; ) {
      const count = Math.min(left, Math.ceil(RUN_VALUES / frameSize));
      const room = this.#room.take(count * frameSize);
      const first = slot;
      rewind = Math.max(rewind, slot - MAX_REWIND_SLOTS);
      const end = slot + 1.001 * count * frameSlots + pilotSlots;
      await this.#downconverter.hold(sync, Math.min(slot, rewind) - LOOK_BACK_SLOTS, end);
      let [done, runError] = [0, 0];
      for (; done < count && isRecorded(slot + frameSlots); done++, slot += frameSlots) {
        const frame = room.subarray(done * frameSize);
        const fit = this.#frames.read(sync, clock, slot, noise, frame);
        runError += fit.error;
        if (header.version > 1 && (done > 0 || symbols === 0))
          this.#frames.measureChannel(smoother, slot, frame);
        const hasSlipped = fit.noise > SLIP_EXCESS * noise;
        if (hasSlipped) rewind = Math.min(rewind, slot);
        packet.slip = hasSlipped ? (packet.slip ?? sampleOf(slot)) : undefined;
      }
      const frames = room.subarray(0, done * frameSize);
      let channel: PacketRun["channel"];
      if (header.version > 1) {
        // The pilots of the next frame, or those that close the packet.
        if (done > 0 && isRecorded(slot + pilotSlots))
          this.#frames.measureChannel(
            smoother,
            slot,
            this.#downconverter.slots(sync, slot, pilotSlots),
          );
        smoother.smooth(noise);
        const smoothed = this.#frames.smoothed(smoother, first, frames);
        [channel, runError] = [{ h: smoothed.h, noise }, smoothed.error];
        smoother.forgetOld();
      }
      left -= done;
      error += runError;
      symbols += done * dataBlocks * code.symbols;
      packet.isCut = done < count;
      packet.evm = Math.sqrt(error / (symbols || 1));
      packet.ppm = 1e6 * (sync.step / sps - 1);
      yield { packet, frames, channel };
    }
    // Whatever garbage did to the clock, the search moves on.
    return Math.max(sampleOf(Math.min(slot, rewind)), packet.position + PREAMBLE_SLOTS * sps);
  }
}
