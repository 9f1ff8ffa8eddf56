// Finds packets in a stream of samples, and gives their frames as if they had never left the slots.

import { clamp } from "../../src/fixed/primitives.ts";
import {
  frameCount,
  type Header,
  headerBlocks,
  PREAMBLE_SLOTS,
  packetSlots,
} from "../../src/packet/format.ts";
import { Downconverter, type SyncState } from "./downconverter.ts";
import { FrameReader } from "./frame-reader.ts";
import { correlatePreamble, type Detection, detectPreambles } from "./preamble-search.ts";
import { SampleBuffer } from "./sample-buffer.ts";
import { addProduct, channelOf, joined, repeated, slotsOf } from "./slots.ts";
import { ClockTracker, estimateTiming, refineCarrier, type TimingEstimate } from "./tracking.ts";
import { headerSymbols, type PacketLink, preambleOf, readHeader } from "./waveform.ts";

/** Slots looked through at once; and just after a packet, where the next is likely. */
const SEARCH_SLOTS = 4096;
const NEXT_SEARCH_SLOTS = 64;
/**
 * A frame this much noisier than its preamble may have lost samples, and the next packet would then
 * start before this one seems to end. The search goes back to such a frame, but not further than this.
 */
const SLIP_EXCESS = 8;
const MAX_REWIND_SLOTS = 1 << 15;
/** Frames are handed on in runs of about this many values. */
const RUN_VALUES = 1 << 15;
/** A preamble this clear is worth a word even if its header cannot be read. */
const CLEAR_SHARE = 0.2;

/** Slots that are known, on the transmit antennas, and what the matched filter gave for them. */
export interface Training {
  readonly sent: Float64Array;
  readonly y: Float64Array;
}

export interface Packet {
  readonly header: Header;
  /** The sample at the middle of its first slot. */
  readonly position: number;
  /** In a slot at one antenna, over the preamble. */
  readonly snrDb: number;
  /** In cycles a sample. */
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

export interface PacketRun {
  readonly packet: Packet;
  /** Whole frames, at one sample a slot. */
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
  readonly #rx: number;
  readonly #downconverter: Downconverter;
  readonly #frames: FrameReader;
  readonly #preamble: Float64Array;
  /** Those of the preamble and the header. */
  readonly #knownSlots: number;

  constructor(link: PacketLink, rx: number, runs: AsyncIterable<Float64Array>) {
    const { code } = link;
    this.#link = link;
    this.#rx = rx;
    this.buffer = new SampleBuffer(runs, rx);
    this.#downconverter = new Downconverter(this.buffer, link.sps);
    this.#frames = new FrameReader(link, rx, this.#downconverter);
    this.#preamble = preambleOf(code);
    this.#knownSlots = PREAMBLE_SLOTS + headerBlocks(code, 1) * code.slots;
  }

  /** `check` sees each header before its frames are read, and may throw. */
  async *packets(check: (header: Header) => void): AsyncGenerator<PacketRun> {
    const [downconverter, { sps }] = [this.#downconverter, this.#link];
    let [start, searchSlots] = [-NEXT_SEARCH_SLOTS * sps, SEARCH_SLOTS];
    while (!this.buffer.hasEnded || start < this.buffer.length) {
      const scan = downconverter.syncAt(start);
      await downconverter.hold(scan, 0, searchSlots + this.#knownSlots);
      const y = downconverter.slots(scan, 0, searchSlots + 2 * PREAMBLE_SLOTS);
      const places = detectPreambles(y, this.buffer.width, searchSlots);
      [start, searchSlots] = [start + searchSlots * sps, SEARCH_SLOTS];
      for (const detection of places) {
        const [origin, unread] = [scan.origin + detection.slot * sps, this.unreadable.length];
        const found =
          this.#acquire(origin, detection, false) ?? this.#acquire(origin, detection, true);
        if (!found) continue;
        this.unreadable.length = unread;
        check(found.header);
        start = Math.round(yield* this.#readFrames(found.sync, found.header));
        searchSlots = NEXT_SEARCH_SLOTS;
        break;
      }
    }
  }

  /** The slots received from `first` on, and what the H that fits them makes of those sent. */
  #compare(
    sync: SyncState,
    sent: Float64Array,
    first = 0,
  ): { y: Float64Array; expected: Float64Array } {
    const { tx } = this.#link.code;
    const y = this.#downconverter.slots(sync, first, sent.length / (2 * tx));
    const h = channelOf(sent, y, tx, this.#rx);
    const expected = new Float64Array(y.length);
    addProduct(sent, h, tx, this.#rx, expected);
    return { y, expected };
  }

  #acquire(
    origin: number,
    detection: Detection,
    isInverted: boolean,
  ): { sync: SyncState; header: Header } | undefined {
    const correlation = correlatePreamble(
      this.#downconverter,
      origin,
      detection,
      this.#preamble,
      isInverted,
    );
    if (!correlation) return undefined;
    const { sync, share } = correlation;
    const { code } = this.#link;
    const { width } = this.buffer;
    for (let step = 0; step < 2; step++) {
      const { y, expected } = this.#compare(sync, this.#preamble);
      const { timingError } = estimateTiming(y, expected, this.#preamble, code.tx);
      refineCarrier(sync, y, expected, width);
      sync.origin -= clamp(timingError, -0.5, 0.5) * sync.step;
    }
    const y = this.#downconverter.slots(sync, 0, this.#knownSlots);
    const h = repeated(channelOf(this.#preamble, y, code.tx, this.#rx), headerBlocks(code, 1));
    const z = new Float64Array(2 * code.symbols * headerBlocks(code, 1));
    this.#frames.model.estimate(h, y.subarray(PREAMBLE_SLOTS * width), z);
    const header = readHeader(z);
    if (header) return { sync, header };
    const isNew =
      sync.origin - (this.unreadable.at(-1) ?? Number.NEGATIVE_INFINITY) >
      PREAMBLE_SLOTS * sync.step;
    if (share > CLEAR_SHARE && isNew) this.unreadable.push(sync.origin);
    return undefined;
  }

  /** Refines the carrier on all the known slots, and starts the clock. Gives the preamble's estimate. */
  #synchronise(sync: SyncState, header: Header): { clock: ClockTracker; preamble: TimingEstimate } {
    const { code } = this.#link;
    const { width } = this.buffer;
    const known = joined(this.#preamble, slotsOf(code, headerSymbols(header, code)));
    const whole = this.#compare(sync, known);
    refineCarrier(sync, whole.y, whole.expected, width);
    const clock = new ClockTracker(sync);
    // Each piece has its own H, which may be moving.
    const length = code.slots * Math.ceil(headerBlocks(code, 1) / 3);
    const ends = [0, 1, 2, 3].map((at) => Math.min(PREAMBLE_SLOTS + at * length, this.#knownSlots));
    const [preamble] = ends.map((end, at) => {
      const first = ends[at - 1] ?? 0;
      const sent = known.subarray(2 * code.tx * first, 2 * code.tx * end);
      const { y, expected } = this.#compare(sync, sent, first);
      const estimate = estimateTiming(y, expected, sent, code.tx);
      clock.measure((first + end - 1) / 2, estimate);
      return estimate;
    });
    return { clock, preamble };
  }

  /** Gives a packet's frames, and returns the sample from which to look for the next. */
  async *#readFrames(sync: SyncState, header: Header): AsyncGenerator<PacketRun, number> {
    const { code, pilotBlocks, dataBlocks, sps } = this.#link;
    const { clock, preamble } = this.#synchronise(sync, header);
    // The fit takes N slots' noise for signal.
    const snr =
      ((preamble.signal / preamble.noise) * (PREAMBLE_SLOTS - code.tx) - code.tx) / PREAMBLE_SLOTS;
    const snrDb = 10 * Math.log10(Math.max(snr, 0.01));
    const frameSlots = (pilotBlocks + dataBlocks) * code.slots;
    const packet = {
      header,
      position: sync.origin,
      snrDb,
      offset: sync.frequency,
      isInverted: sync.isInverted,
      duration: sps * packetSlots(header, code),
      training: {
        sent: joined(this.#preamble, slotsOf(code, headerSymbols(header, code))),
        y: this.#downconverter.slots(sync, 0, this.#knownSlots),
      },
      ppm: 0,
      evm: 0,
      isCut: false,
    };
    const noiseLimit = (SLIP_EXCESS * preamble.noise) / (PREAMBLE_SLOTS * this.buffer.width);
    const frameSize = frameSlots * this.buffer.width;
    let [slot, error, symbols, slip] = [this.#knownSlots, 0, 0, Number.POSITIVE_INFINITY];
    for (let left = frameCount(header, code); left > 0 && !packet.isCut; ) {
      const count = Math.min(left, Math.ceil(RUN_VALUES / frameSize));
      const frames = new Float64Array(count * frameSize);
      slip = Math.max(slip, slot - MAX_REWIND_SLOTS);
      await this.#downconverter.hold(sync, Math.min(slot, slip), slot + 1.001 * count * frameSlots);
      let done = 0;
      for (; done < count && !packet.isCut; done++, slot += frameSlots) {
        const fit = this.#frames.read(sync, clock, slot, frames.subarray(done * frameSize));
        error += fit.error;
        if (fit.noise > noiseLimit) slip = Math.min(slip, slot);
        packet.isCut = sync.origin + (slot + frameSlots - 1) * sync.step > this.buffer.length;
      }
      left -= done;
      symbols += done * dataBlocks * code.symbols;
      packet.evm = Math.sqrt(error / symbols);
      packet.ppm = 1e6 * (sync.step / sps - 1);
      yield { packet, frames: frames.subarray(0, done * frameSize) };
    }
    // Whatever garbage did to the clock, the search moves on.
    const end = sync.origin + Math.min(slot, slip) * sync.step;
    return Math.max(end, packet.position + PREAMBLE_SLOTS * sps);
  }
}
