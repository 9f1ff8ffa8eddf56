// Plays a short signal to a packet receiver: noise, a packet without a code, and one with. The
// firmware times each push and prints a checksum of the packets, which the desktop recomputes.

import type { Packet, PacketReceiver } from "../../../src/api/packet-interface.ts";
import type { PacketReceiverFactory } from "../../xs/device/packet-batch.ts";
import { Checksum } from "./checksum.ts";
import { createRandom, fillGaussian } from "./vectors.ts";

/** The two packets, as lines of text. A character is I or Q, so that they stay in flash. */
export type TestSignal = readonly (readonly string[])[];

/** The character code of 0, and the largest value. XS indexes only short text quickly. */
export const SIGNAL_ZERO = 79;
export const SIGNAL_PEAK = 47;
export const LINE_SAMPLES = 64;
export const TEST_BYTES = 1024;
export const TEST_PUSH_SAMPLES = 512;
const NOISE_PUSHES = 8;

export interface PacketTest {
  readonly receiver: PacketReceiver;
  /** `push` must push so many samples. The stage is 0 for the noise, and 1 and 2 for the packets. */
  play(signal: TestSignal, push: (count: number, stage: number) => void): void;
  /** Of every packet so far, and how many of them were whole. */
  result(): { checksum: string; whole: number };
}

/** Every antenna gets the same samples, and every other one with the opposite sign. */
function fillLine(samples: Int16Array, first: number, rx: number, line: string): void {
  for (let at = 0, to = 2 * rx * first; at < 2 * LINE_SAMPLES; at += 2) {
    let re = (line.charCodeAt(at) - SIGNAL_ZERO) << 7;
    let im = (line.charCodeAt(at + 1) - SIGNAL_ZERO) << 7;
    for (let antenna = 0; antenna < rx; antenna++, re = 0 - re, im = 0 - im) {
      samples[to++] = re;
      samples[to++] = im;
    }
  }
}

export function createPacketTest(create: PacketReceiverFactory): PacketTest {
  const checksum = new Checksum();
  let whole = 0;
  let ended: Packet | undefined;
  const receiver = create({
    maxSamples: TEST_PUSH_SAMPLES,
    maxBytes: TEST_BYTES,
    onPacket(packet): void {
      ended = packet;
    },
  });
  const { samples } = receiver;
  const rx = samples.length / (2 * TEST_PUSH_SAMPLES);

  /** After the push, so that it is not timed. The next packet cannot have ended in it too. */
  function addPacket(): void {
    if (!ended) return;
    const { length, version, sequence, frequencyOffset, snrDb, ppm, sample, ok } = ended;
    checksum.add([length, version, sequence, frequencyOffset, snrDb, ppm, sample, ok ? 1 : 0]);
    checksum.add(ended.bytes.subarray(0, length));
    if (ok) whole++;
    ended = undefined;
  }

  function play(signal: TestSignal, push: (count: number, stage: number) => void): void {
    const random = createRandom(1);
    for (let turn = 0; turn < NOISE_PUSHES; turn++) {
      fillGaussian(samples, random);
      push(TEST_PUSH_SAMPLES, 0);
    }
    for (let index = 0; index < signal.length; index++) {
      const lines = signal[index];
      for (let line = 0, count = 0; line < lines.length; ) {
        fillLine(samples, count, rx, lines[line++]);
        count += LINE_SAMPLES;
        if (count < TEST_PUSH_SAMPLES && line < lines.length) continue;
        push(count, index + 1);
        addPacket();
        count = 0;
      }
    }
  }

  return { receiver, play, result: () => ({ checksum: checksum.text, whole }) };
}

export function packetChecksum({ receiver, play, result }: PacketTest, signal: TestSignal): string {
  play(signal, (count) => receiver.push(count));
  return result().checksum;
}
