// Finds packets in a stream of samples, and gives their frames as if they had never left the slots.

import { clamp } from "../../src/fixed/primitives.ts";
import { Tuner, type Tuning } from "./downconverter.ts";
import { framesOf, type Header, type PacketLink, PREAMBLE_SLOTS, preambleOf } from "./format.ts";
import { FrameReader } from "./frame-reader.ts";
import { headerBlocks, headerSymbols, readHeader } from "./header.ts";
import { lockOn, type Sighting, sightings } from "./preamble-search.ts";
import { Tape } from "./sample-buffer.ts";
import { addProduct, channelOf, joined, repeated, slotsOf } from "./slots.ts";
import { Clock, type Misfit, misfitOf, retune } from "./tracking.ts";

/** Slots looked through at once; and just after a packet, where the next is likely. */
const STRETCH = 4096;
const NEXT_STRETCH = 64;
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

export interface Packet {
  readonly header: Header;
  /** The sample at the middle of its first slot. */
  readonly position: number;
  /** In a slot at one antenna, over the preamble. */
  readonly snrDb: number;
  /** In cycles a sample. */
  readonly offset: number;
  /** These three are final once its last frame is given. More samples a slot are positive ppm. */
  ppm: number;
  evm: number;
  isCut: boolean;
}

export interface PacketRun {
  readonly packet: Packet;
  /** Whole frames, at one sample a slot. */
  readonly frames: Float64Array;
}

export class PacketReceiver {
  /** The positions of clear preambles whose headers could not be read. */
  readonly unreadable: number[] = [];
  readonly tape: Tape;
  readonly #link: PacketLink;
  readonly #rx: number;
  readonly #tuner: Tuner;
  readonly #frames: FrameReader;
  readonly #preamble: Float64Array;
  /** Those of the preamble and the header. */
  readonly #knownSlots: number;

  constructor(link: PacketLink, rx: number, runs: AsyncIterable<Float64Array>) {
    const { code } = link;
    this.#link = link;
    this.#rx = rx;
    this.tape = new Tape(runs, rx);
    this.#tuner = new Tuner(this.tape, link.sps);
    this.#frames = new FrameReader(link, rx, this.#tuner);
    this.#preamble = preambleOf(code);
    this.#knownSlots = PREAMBLE_SLOTS + headerBlocks(code) * code.slots;
  }

  /** `check` sees each header before its frames are read, and may throw. */
  async *packets(check: (header: Header) => void): AsyncGenerator<PacketRun> {
    const [tuner, { sps }] = [this.#tuner, this.#link];
    let [start, stretch] = [-NEXT_STRETCH * sps, STRETCH];
    while (!this.tape.hasEnded || start < this.tape.length) {
      const scan = tuner.tuningAt(start);
      await tuner.hold(scan, 0, stretch + this.#knownSlots);
      const y = tuner.slots(scan, 0, stretch + 2 * PREAMBLE_SLOTS);
      const places = sightings(y, this.tape.width, stretch);
      [start, stretch] = [start + stretch * sps, STRETCH];
      for (const sighting of places) {
        const found = this.#acquire(scan.origin + sighting.slot * sps, sighting);
        if (!found) continue;
        check(found.header);
        start = Math.round(yield* this.#follow(found.tuning, found.header));
        stretch = NEXT_STRETCH;
        break;
      }
    }
  }

  /** The slots heard from `first` on, and what the H that fits them makes of those sent. */
  #compare(
    tuning: Tuning,
    sent: Float64Array,
    first = 0,
  ): { y: Float64Array; expected: Float64Array } {
    const { tx } = this.#link.code;
    const y = this.#tuner.slots(tuning, first, sent.length / (2 * tx));
    const h = channelOf(sent, y, tx, this.#rx);
    const expected = new Float64Array(y.length);
    addProduct(sent, h, tx, this.#rx, expected);
    return { y, expected };
  }

  #acquire(origin: number, sighting: Sighting): { tuning: Tuning; header: Header } | undefined {
    const lock = lockOn(this.#tuner, origin, sighting, this.#preamble);
    if (!lock) return undefined;
    const { tuning, share } = lock;
    const { code } = this.#link;
    const { width } = this.tape;
    for (let step = 0; step < 2; step++) {
      const { y, expected } = this.#compare(tuning, this.#preamble);
      const { lateness } = misfitOf(y, expected, this.#preamble, code.tx);
      retune(tuning, y, expected, width);
      tuning.origin -= clamp(lateness, -0.5, 0.5) * tuning.step;
    }
    const y = this.#tuner.slots(tuning, 0, this.#knownSlots);
    const h = repeated(channelOf(this.#preamble, y, code.tx, this.#rx), headerBlocks(code));
    const z = new Float64Array(2 * code.symbols * headerBlocks(code));
    this.#frames.model.estimate(h, y.subarray(PREAMBLE_SLOTS * width), z);
    const header = readHeader(z);
    if (header) return { tuning, header };
    const isNew =
      tuning.origin - (this.unreadable.at(-1) ?? Number.NEGATIVE_INFINITY) >
      PREAMBLE_SLOTS * tuning.step;
    if (share > CLEAR_SHARE && isNew) this.unreadable.push(tuning.origin);
    return undefined;
  }

  /** Settles the tuning on all the known slots, and starts the clock. Gives the preamble's misfit. */
  #settle(tuning: Tuning, header: Header): { clock: Clock; preamble: Misfit } {
    const { code } = this.#link;
    const { width } = this.tape;
    const known = joined(this.#preamble, slotsOf(code, headerSymbols(header, code)));
    const whole = this.#compare(tuning, known);
    retune(tuning, whole.y, whole.expected, width);
    const clock = new Clock(tuning);
    // Each piece has its own H, which may be moving.
    const length = code.slots * Math.ceil(headerBlocks(code) / 3);
    const ends = [0, 1, 2, 3].map((at) => Math.min(PREAMBLE_SLOTS + at * length, this.#knownSlots));
    const [preamble] = ends.map((end, at) => {
      const first = ends[at - 1] ?? 0;
      const sent = known.subarray(2 * code.tx * first, 2 * code.tx * end);
      const { y, expected } = this.#compare(tuning, sent, first);
      const misfit = misfitOf(y, expected, sent, code.tx);
      clock.measure((first + end - 1) / 2, misfit);
      return misfit;
    });
    return { clock, preamble };
  }

  /** Gives a packet's frames, and returns the sample from which to look for the next. */
  async *#follow(tuning: Tuning, header: Header): AsyncGenerator<PacketRun, number> {
    const { code, pilotBlocks, dataBlocks, sps } = this.#link;
    const { clock, preamble } = this.#settle(tuning, header);
    // The fit takes N slots' noise for signal.
    const snr =
      ((preamble.signal / preamble.noise) * (PREAMBLE_SLOTS - code.tx) - code.tx) / PREAMBLE_SLOTS;
    const snrDb = 10 * Math.log10(Math.max(snr, 0.01));
    const packet = {
      header,
      position: tuning.origin,
      snrDb,
      offset: tuning.frequency,
      ppm: 0,
      evm: 0,
      isCut: false,
    };
    const noiseLimit = (SLIP_EXCESS * preamble.noise) / (PREAMBLE_SLOTS * this.tape.width);
    const frameSlots = (pilotBlocks + dataBlocks) * code.slots;
    const frameSize = frameSlots * this.tape.width;
    let [slot, error, symbols, slip] = [this.#knownSlots, 0, 0, Number.POSITIVE_INFINITY];
    for (let left = framesOf(this.#link, header.length); left > 0 && !packet.isCut; ) {
      const count = Math.min(left, Math.ceil(RUN_VALUES / frameSize));
      const frames = new Float64Array(count * frameSize);
      slip = Math.max(slip, slot - MAX_REWIND_SLOTS);
      await this.#tuner.hold(tuning, Math.min(slot, slip), slot + 1.001 * count * frameSlots);
      let done = 0;
      for (; done < count && !packet.isCut; done++, slot += frameSlots) {
        const fit = this.#frames.read(tuning, clock, slot, frames.subarray(done * frameSize));
        error += fit.error;
        if (fit.noise > noiseLimit) slip = Math.min(slip, slot);
        packet.isCut = tuning.origin + (slot + frameSlots - 1) * tuning.step > this.tape.length;
      }
      left -= done;
      symbols += done * dataBlocks * code.symbols;
      packet.evm = Math.sqrt(error / symbols);
      packet.ppm = 1e6 * (tuning.step / sps - 1);
      yield { packet, frames: frames.subarray(0, done * frameSize) };
    }
    // Whatever garbage did to the clock, the search moves on.
    const end = tuning.origin + Math.min(slot, slip) * tuning.step;
    return Math.max(end, packet.position + PREAMBLE_SLOTS * sps);
  }
}
