// The packet receiver's schedule and interface. The work is cut into steps, and each step is due
// when a certain sample has come. `push` copies samples only up to the next such sample, and then
// runs the step. So what happens, and in which order, does not depend on how the samples were cut.

import type { KernelFactory } from "../../api/decoder.ts";
import type { EstimatorFactory } from "../../api/estimator.ts";
import type { PacketBufferOptions, PacketReceiver } from "../../api/packet-interface.ts";
import {
  ConfigError,
  checkInteger,
  createBlockCheck,
  createBufferCheck,
  FIRST_ELEMENTS_LIMIT,
  show,
} from "../../fixed/checks.ts";
import { MAX_PACKET_BYTES } from "../format.ts";
import { createHeader } from "../header.ts";
import { createAcquisition, type SyncState } from "./acquisition.ts";
import { createDemodulator, type Decoders } from "./demodulator.ts";
import { createInput } from "./input.ts";
import { createPacketBuffers, type PacketBuffers, type PacketKernels } from "./kernels.ts";
import { createPayloadReader, type PacketFields } from "./payload.ts";
import type { PacketPlan } from "./plan.ts";
import { createTracker } from "./tracking.ts";

export const PACKET_BUFFER_OPTIONS = Object.freeze([
  "maxSamples",
  "maxBytes",
  "frequencyOffset",
  "spreadDecoding",
  "onPacket",
]);
const SKIPPED = Object.freeze(["version", "modulation", "framing", "length"] as const);

/** What a back end supplies. `packetParts` has the options of the last three. */
export interface PacketFactories {
  readonly kernels: (buffers: PacketBuffers) => PacketKernels;
  readonly estimator: EstimatorFactory;
  readonly header: KernelFactory;
  readonly payload: KernelFactory;
}

function createDecoders(
  { maxBlocks }: PacketPlan,
  { folded, h, y, out }: PacketBuffers,
  factories: PacketFactories,
): Decoders {
  const noise = new Int32Array(2);
  const context = { h, y, out, noise, maxBlocks, checkBlocks: createBlockCheck(maxBlocks) };
  return {
    estimate: factories.estimator({ y: folded, h }),
    decodeHeader: factories.header(context),
    decodePayload: factories.payload(context),
    noise,
  };
}

function createPacket({ bytes }: PacketBuffers): PacketFields {
  return {
    ...{ bytes, length: 0, ok: false, skipped: undefined, header: createHeader() },
    ...{ version: 1, sequence: 0, last: false, fileId: 0 },
    ...{ frequencyOffset: 0, snrDb: 0, ppm: 0, inverted: false, sample: 0 },
  };
}

/** Apart from `assemblePacketReceiver`, so that its names are not on the XS stack while the kernels are made. */
function schedule(
  plan: PacketPlan,
  { onPacket, spreadDecoding, frequencyOffset }: PacketBufferOptions,
  buffers: PacketBuffers,
  kernels: PacketKernels,
  decoders: Decoders,
  maxSamples: number,
  maxBytes: number,
): PacketReceiver {
  const { sps, slots, ringSamples } = plan;
  const { samples, bytes } = buffers;
  const { intake } = kernels;
  const checkBuffers = createBufferCheck({ samples, bytes });
  const sync: SyncState = {
    time: 0,
    phase: 0,
    frequency: 0,
    sign: 1,
    gainShift: 1,
    noise: 1,
    snr: 0,
  };
  const packet = createPacket(buffers);
  const input = createInput(plan, buffers, kernels);
  const acquisition = createAcquisition(plan, buffers, kernels, input, sync);
  const tracker = createTracker(plan, buffers, kernels, sync);
  const payload = createPayloadReader(kernels, packet, onPacket);
  const demodulator = createDemodulator(
    plan,
    buffers,
    kernels,
    decoders,
    tracker,
    payload,
    packet.header,
  );
  /** Later than any step can be due. */
  const never = 4 * ringSamples;
  /** The samples in this turn of the ring, and those before it, modulo 2^30. */
  let written = 0;
  let earlier = 0;
  /** When the hop ends, and when the packet's and the payload's next steps are due. */
  let hopDue = 128 * sps;
  let stepDue = never;
  let payloadDue = never;
  let step = acquire;
  /** The sample of the packet's first slot, as the user gets it. */
  let origin = 0;
  let centre = 0;

  /** The sample by which a slot, counted from the next to be read, can be filtered. */
  const arrival = (slot: number): number => (sync.time >> 16) + (slot + 5) * sps;

  /** Leaves 40 slots between steps, as long as their samples stay in the ring and it is not past `latest`. */
  function pace(length: number, latest: number): void {
    const needed = arrival(length);
    const lost = arrival(-48) + ringSamples;
    stepDue = written + 40 * sps;
    if (stepDue > latest) stepDue = latest;
    if (stepDue > lost) stepDue = lost;
    if (stepDue < needed) stepDue = needed;
  }

  function listen(): void {
    step = acquire;
    stepDue = never;
    acquisition.release();
  }

  function acquire(): void {
    const result = acquisition.step();
    if (result < 0) listen();
    else if (result === 0) pace(268, never);
    else {
      origin = (earlier + ((sync.time + 0x8000) >> 16) - 256 * sps) & 0x3fffffff;
      step = readHeader;
      pace(demodulator.start() * slots, never);
    }
  }

  function readHeader(): void {
    const blocks = demodulator.readHeader();
    // The steps catch up by the end of the shorter header, so that even the shortest packet is on time.
    const start = ((origin - earlier) << 2) >> 2;
    if (blocks > 0) pace(blocks * slots, start + (256 + plan.firstHeaderBlocks * slots) * sps);
    else if (blocks < 0) listen();
    else startFrames();
  }

  function startFrames(): void {
    const { header } = packet;
    const isFramed =
      header.pilotBlocks === plan.pilotBlocks && header.dataBlocks === plan.dataBlocks;
    if (header.version > 2) packet.skipped = SKIPPED[0];
    else if (header.modulation !== plan.modulation) packet.skipped = SKIPPED[1];
    else if (!isFramed) packet.skipped = SKIPPED[2];
    else packet.skipped = header.length > maxBytes ? SKIPPED[3] : undefined;
    if (packet.skipped) {
      endPacket();
      packet.length = 0;
      packet.ok = false;
      onPacket(packet);
    } else {
      step = readFrames;
      stepDue = arrival(demodulator.startFrames() * slots);
    }
  }

  function readFrames(): void {
    const blocks = demodulator.readFrames();
    if (blocks > 0) stepDue = arrival(blocks * slots);
    else {
      endPacket();
      decode();
    }
  }

  function endPacket(): void {
    const { header } = packet;
    packet.version = header.version;
    packet.sequence = header.sequence;
    packet.last = header.isLast;
    packet.fileId = header.fileId;
    // A frequency is known only modulo the sample rate.
    packet.frequencyOffset = (((sync.frequency << 8) >> 8) * sps + 128) >> 8;
    packet.snrDb = (sync.snr * 771 + 0x8000) >> 16;
    packet.ppm = tracker.ppm();
    packet.inverted = sync.sign < 0;
    packet.sample = origin;
    listen();
  }

  function decode(): void {
    payloadDue = never;
    if (payload.step(spreadDecoding ? 1 : 16)) payloadDue = written + 32 * sps;
  }

  function endHop(): void {
    if (written === ringSamples) {
      written = 0;
      earlier = (earlier + ringSamples) & 0x3fffffff;
      if (payloadDue < never) payloadDue -= ringSamples;
      if (stepDue < never) {
        stepDue -= ringSamples;
        sync.time -= ringSamples << 16;
      }
    }
    hopDue = written + 128 * sps;
    input.measure();
    // The search goes on through the header, since what it found may be the start of a preamble alone.
    if (step === readFrames || !acquisition.search(written, centre << (8 - (sps >> 1)))) return;
    step = acquire;
    pace(268, written);
  }

  const modem = {
    samples,
    maxSamples,
    maxBytes,
    get frequencyOffset(): number {
      return centre;
    },
    set frequencyOffset(value: number) {
      const limit = sps << 15;
      const isGood = value === (value | 0) && value <= limit && value >= 0 - limit;
      centre = isGood ? value | 0 : checkInteger("frequencyOffset", value, 0 - limit, limit);
    },
    push(given: number): void {
      const count = given | 0;
      if (count !== given || count < 0 || count > maxSamples)
        checkInteger("count", given, 0, maxSamples);
      if (!(samples[0] + bytes[0] < FIRST_ELEMENTS_LIMIT)) checkBuffers();
      for (let from = 0; ; ) {
        if (written >= hopDue) endHop();
        else if (written >= payloadDue) decode();
        else if (written >= stepDue) step();
        else if (from < count) {
          let end = written + count - from;
          if (end > hopDue) end = hopDue;
          if (end > stepDue) end = stepDue;
          if (end > payloadDue) end = payloadDue;
          intake(from, end - written, written);
          from += end - written;
          written = end;
        } else return;
      }
    },
    reset(): void {
      listen();
      input.reset();
      written = earlier = 0;
      hopDue = 128 * sps;
      payloadDue = never;
      payload.step(16);
    },
  };
  modem.frequencyOffset = frequencyOffset ?? 0;
  return Object.freeze(modem);
}

/** Puts the kernels of any back end behind the packet receiver's interface. */
export function assemblePacketReceiver(
  plan: PacketPlan,
  options: PacketBufferOptions,
  factories: PacketFactories,
): PacketReceiver {
  const maxSamples = checkInteger("maxSamples", options.maxSamples ?? 512, 1, 1 << 20);
  const maxBytes = checkInteger("maxBytes", options.maxBytes ?? 1024, 0, MAX_PACKET_BYTES);
  if (typeof options.onPacket !== "function")
    throw new ConfigError(`onPacket must be a function, not ${show(options.onPacket)}`);
  if (typeof (options.spreadDecoding ?? false) !== "boolean")
    throw new ConfigError(
      `spreadDecoding must be true or false, not ${show(options.spreadDecoding)}`,
    );
  const buffers = createPacketBuffers(plan, maxSamples, maxBytes);
  const decoders = createDecoders(plan, buffers, factories);
  return schedule(
    plan,
    options,
    buffers,
    factories.kernels(buffers),
    decoders,
    maxSamples,
    maxBytes,
  );
}
