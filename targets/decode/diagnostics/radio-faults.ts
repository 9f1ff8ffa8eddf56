// Names what is wrong with a recording of packets, and the cure. docs/radio-faults.md has the table.
//
// The packet job passes its samples through `watch` on their way to the receiver, and gives `addRun`
// each PacketRun and `addUnreadable` each preamble without a header. The job holds this object as
// `faults`, and the summary then prints its `causes` as warnings. If no packet was found,
// `noPacket` is the failure's message.

import type { Packet, PacketRun, Training } from "../../../sim/front-end/receiver.ts";
import { MAX_SPS, MIN_SPS, type PacketLink } from "../../../sim/front-end/waveform.ts";
import { grouped } from "../../formats/text-table.ts";
import { type Band, type FoundBand, findBand } from "./band.ts";
import { ClipCounter } from "./clipping.ts";
import { DropFinder } from "./dropped-samples.ts";
import { BINS, LoudestBlocks, type Spectrum, welch } from "./spectrum.ts";
import { fitTraining, LAG_SLOTS, median, type TrainingFit } from "./training-fit.ts";

/** After this many trainings, one in `STRIDE` is fitted, and the latest `KEPT_FITS` are kept. */
const FULLY_FITTED = 16;
const STRIDE = 17;
const KEPT_FITS = 256;
/** A fault of the channel shows in over this share of the trainings. Clipping spoils some too. */
const QUORUM = 1 / 3;
const CLIPPED_QUORUM = 3 / 4;
/** The receiver follows a sample clock that is off by this much. */
const CLOCK_RANGE = 3e-4;

export interface Cause {
  readonly cause:
    | "clipping"
    | "echo"
    | "dropped-samples"
    | "doppler"
    | "sps"
    | "no-signal"
    | "offset";
  /** What was seen, and the cure. */
  readonly text: string;
}

export class RadioFaults {
  /** The first packet that was found. */
  first: Packet | undefined;
  readonly #link: PacketLink;
  readonly #rx: number;
  readonly #skipped: number;
  readonly #clips = new ClipCounter();
  readonly #blocks: LoudestBlocks;
  readonly #drops: DropFinder;
  readonly #fits: TrainingFit[] = [];
  #trainings = 0;
  #latest: Packet | undefined;
  #analysis?: { spectrum: Spectrum; band?: FoundBand };

  /** `skipped` samples were left out before the first that `watch` sees. */
  constructor(link: PacketLink, rx: number, skipped = 0) {
    this.#link = link;
    this.#rx = rx;
    this.#skipped = skipped;
    this.#blocks = new LoudestBlocks(rx);
    this.#drops = new DropFinder(link);
  }

  async *watch(runs: AsyncIterable<Float64Array>): AsyncGenerator<Float64Array> {
    for await (const run of runs) {
      this.#clips.add(run);
      this.#blocks.add(run);
      yield run;
    }
  }

  addRun({ packet }: Pick<PacketRun, "packet">): void {
    if (packet === this.#latest) return;
    this.first ??= packet;
    this.#latest = packet;
    this.#drops.add(packet, this.#clips.share > 0);
    this.#fit(packet.training);
  }

  addUnreadable(training: Training): void {
    this.#fit(training);
  }

  #fit(training: Training): void {
    if (++this.#trainings > FULLY_FITTED && this.#trainings % STRIDE !== 0) return;
    if (this.#fits.push(fitTraining(training, this.#link.code, this.#rx)) > KEPT_FITS)
      this.#fits.shift();
  }

  #analyse(): { spectrum: Spectrum; band?: FoundBand } {
    if (this.#analysis) return this.#analysis;
    const signals = this.#blocks.signals();
    const spectrum = welch(signals);
    this.#analysis = { spectrum, band: findBand(signals, spectrum) };
    return this.#analysis;
  }

  /** Once the recording has ended: its spectrum, with the band of its packets or of any signal. */
  get occupancy(): { spectrum: Spectrum; band?: Band } {
    const { spectrum, band } = this.#analyse();
    if (!this.first) return { spectrum, band };
    const { offset, isInverted } = this.first;
    return {
      spectrum,
      band: { centre: isInverted ? -offset : offset, slotRate: 1 / this.#link.sps },
    };
  }

  /** Once the recording has ended. `isWhole` says that every packet came, and every CRC holds. */
  causes(isWhole = false): Cause[] {
    const clipping = this.#clipping();
    // Clipping spreads the spectrum.
    const band = isWhole || clipping ? undefined : this.#band();
    // A wrong slot rate smears the known slots, so they tell nothing of the channel.
    const ofChannel = band ? [band] : [this.#echo(), this.#doppler(isWhole)];
    const others = [clipping, ...ofChannel].filter((cause) => cause !== undefined);
    const drops = this.#dropped() ?? (isWhole || others.length > 0 ? undefined : this.#slip());
    return drops ? [...others, drops] : others;
  }

  /** The message of a run that found no packet. */
  noPacket(): string {
    const samples = this.#blocks.length;
    const start = `no packet was found in ${samples} samples`;
    const causes = this.causes().map(({ text }) => text);
    if (causes.length > 0) return `${start}; ${causes.join("; ")}`;
    if (this.#trainings > 0)
      return `${start}; there are preambles, but no readable header. Unless the signal is too weak, check --code`;
    if (samples < BINS) return `${start}, which are too few to show a spectrum`;
    return `${start}; there is a signal whose width fits --sps, but it has no preamble. Unless it is too weak, check --code, --rx and --format, and that it was sent with --packets`;
  }

  #clipping(): Cause | undefined {
    const { share } = this.#clips;
    if (share === 0) return undefined;
    const text = `the ADC clips: ${Math.round(100 * share)}% of the signal's values are at its rails. Lower the receiver's gain`;
    return { cause: "clipping", text };
  }

  #band(): Cause | undefined {
    if (this.#blocks.length < BINS) return undefined;
    const { band } = this.#analyse();
    if (!band) {
      const text =
        "there is no signal, or none that stands above the noise. Check the frequency, the gain and the antenna, and that --format and --rx are the recording's";
      return this.#trainings > 0 ? undefined : { cause: "no-signal", text };
    }
    const sps = 1 / band.slotRate;
    const error = Math.max(sps / this.#link.sps, this.#link.sps / sps) - 1;
    // Where preambles were found, a band of quite another width is somebody else's.
    if (error < CLOCK_RANGE + band.tolerance || (this.#trainings > 0 && error > 0.03))
      return undefined;
    // A clock's error is no part of the advice, and the fixed front end takes only whole numbers.
    const isWhole = Math.abs(sps / Math.round(sps) - 1) < CLOCK_RANGE;
    const needed = Number(sps.toPrecision(isWhole || band.tolerance > 0.1 ? 2 : 5));
    const isInRange = sps > 0.99 * MIN_SPS && sps < 1.01 * MAX_SPS;
    const cure = isInRange
      ? "Give that, or the true --slot-rate and --sample-rate"
      : `Record it at ${MIN_SPS} to ${MAX_SPS} samples a slot`;
    const text = `there is a signal, but its width needs about --sps ${needed}, not ${Number(this.#link.sps.toPrecision(6))}. ${cure}`;
    return { cause: "sps", text };
  }

  /** The fits that show a fault, if enough do. */
  #showing(shows: (fit: TrainingFit) => boolean): TrainingFit[] | undefined {
    const fits = this.#fits.filter(shows);
    const quorum = this.#clips.share > 0 ? CLIPPED_QUORUM : QUORUM;
    return fits.length > quorum * this.#fits.length ? fits : undefined;
  }

  #echo(): Cause | undefined {
    const fits = this.#showing(({ echo }) => echo > 0);
    if (!fits) return undefined;
    const delay = median(fits.map((fit) => fit.delay));
    const db = Math.round(-10 * Math.log10(median(fits.map(({ echo }) => echo))));
    const text = `there is a second path, about ${delay} ${delay === 1 ? "slot" : "slots"} from the first: its echo limits the SNR to about ${db} dB. Lower the slot rate, or move an antenna`;
    return { cause: "echo", text };
  }

  #doppler(isWhole: boolean): Cause | undefined {
    const { code, constellation, pilotBlocks, dataBlocks } = this.#link;
    const isFollowed = this.first?.header.version === 2;
    if (isFollowed && isWhole) return undefined;
    const frameSlots = (pilotBlocks + dataBlocks) * code.slots;
    // About the error power at which decisions start to fail. Interpolation squares the error.
    const bearable = (0.06 / 2 ** constellation.bits) ** (isFollowed ? 0.5 : 1);
    const fits = this.#showing(({ motion }) => motion * (frameSlots / LAG_SLOTS) ** 2 > bearable);
    if (!fits) return undefined;
    const change = Math.round(100 * Math.sqrt(median(fits.map(({ motion }) => motion))));
    const text = `the channel moves too fast: it changes by about ${change}% in ${LAG_SLOTS} slots, and a frame has ${frameSlots}. Send shorter frames (--data-blocks)${isFollowed ? "" : ", use --fec 1/2,"} or raise the slot rate`;
    return { cause: "doppler", text };
  }

  #sample(position: number): number {
    return Math.round(position + this.#skipped);
  }

  #dropped(): Cause | undefined {
    const { count, samples, first } = this.#drops;
    if (count === 0) return undefined;
    const places = first.map(({ samples, from, to }) =>
      from === to
        ? `${samples} near sample ${this.#sample(from)}`
        : `${samples} between samples ${this.#sample(from)} and ${this.#sample(to)}`,
    );
    const all = count > first.length ? `, and ${grouped(samples)} in all at ${count} places` : "";
    const text = `samples were dropped: ${places.join(", ")}${all}. Lower the sample rate, or record to a faster disk`;
    return { cause: "dropped-samples", text };
  }

  #slip(): Cause | undefined {
    const slip = this.#drops.lastSlip;
    if (slip === undefined) return undefined;
    const text = `samples were probably dropped near sample ${this.#sample(slip)}, where the last packet suddenly stops fitting. Lower the sample rate, or record to a faster disk`;
    return { cause: "dropped-samples", text };
  }
}
