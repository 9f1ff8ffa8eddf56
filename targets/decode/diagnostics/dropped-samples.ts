// Samples that a recording lost. A file's packets are sent back to back, so the next comes early.

import type { Packet } from "../../../sim/front-end/receiver.ts";
import type { PacketLink } from "../../../sim/front-end/waveform.ts";
import { packetSlots } from "../../../src/packet/format.ts";

const LISTED = 4;
/** How far the sample clock may be from its nominal rate, and from the rate last measured. */
const CLOCK_ERROR = 3e-4;
const CLOCK_DRIFT = 3e-5;
/** A clipped preamble may be found a slot from its place, so fewer slots than this prove no drop. */
const CLIPPED_SLOTS = 2;

export interface Drop {
  readonly samples: number;
  /** It lies between these samples, which are equal if the place is known. */
  readonly from: number;
  readonly to: number;
}

export class DropFinder {
  count = 0;
  samples = 0;
  readonly first: Drop[] = [];
  readonly #link: PacketLink;
  #previous: Packet | undefined;
  /** Samples a slot, between the latest two packets that lost none. */
  #measuredSps: number | undefined;

  constructor(link: PacketLink) {
    this.#link = link;
  }

  add(packet: Packet, isClipped: boolean): void {
    if (this.#previous) this.#compare(this.#previous, packet, isClipped);
    this.#previous = packet;
  }

  /** Where the last packet stopped fitting. No packet follows that could tell the cause. */
  get lastSlip(): number | undefined {
    return this.#previous?.isCut ? undefined : this.#previous?.slip;
  }

  #compare({ header, position, ppm, slip }: Packet, next: Packet, isClipped: boolean): void {
    const { code, sps } = this.#link;
    const packets = header.isLast ? 1 : next.header.sequence - header.sequence;
    if (packets < 1 || header.fileId !== next.header.fileId) return;
    const [slots, spacing] = [packets * packetSlots(header, code), next.position - position];
    const samples = slots * (this.#measuredSps ?? sps) - spacing;
    const tolerance = sps * (0.4 + slots * (this.#measuredSps ? CLOCK_DRIFT : CLOCK_ERROR));
    const isTracked = Math.abs(slots * sps * (1 + 1e-6 * ppm) - spacing) < 0.4 * sps;
    if (Math.abs(samples) < tolerance || (isTracked && slip === undefined)) {
      this.#measuredSps = spacing / slots;
      return;
    }
    if (isClipped && samples < CLIPPED_SLOTS * sps) return;
    // A sender may leave out whole packets, or send them in another order.
    const duration = (spacing + samples) / packets;
    if (samples < 0 || (packets > 1 && spacing < duration + tolerance && slip === undefined))
      return;
    if (Math.abs(samples - duration * Math.round(samples / duration)) < tolerance) return;
    this.samples += Math.round(samples);
    if (++this.count > LISTED) return;
    const [from, to] = [slip ?? position, slip ?? next.position];
    this.first.push({ samples: Math.round(samples), from, to });
  }
}
