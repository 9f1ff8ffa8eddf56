// The packet receiver in the firmware: its link, and the signal on which it is tested and timed.

import { Transmitter } from "../../sim/front-end/transmitter.ts";
import { ConfigError } from "../../src/fixed/checks.ts";
import type { PacketLinkOptions } from "../../src/packet/receiver/plan.ts";
import { resolveConfig } from "../../src/plan/config.ts";
import { completePacketOptions, packetOptions } from "../module/packets.ts";
import {
  LINE_SAMPLES,
  SIGNAL_PEAK,
  SIGNAL_ZERO,
  TEST_BYTES,
  type TestSignal,
} from "./device/packet-test.ts";
import type { PartSpec } from "./device/records.ts";
import { createRandom, fillBits } from "./device/vectors.ts";

/** A test packet's frames take about this many slots, which bounds the flash that they need. */
const PAYLOAD_SLOTS = 2048;
const MAX_SAMPLES = 1 << 16;
/** In cycles a slot. */
const OFFSET = 0.1;

export function packetLinkOf({
  options,
  sps = 0,
  pilotBlocks,
  dataBlocks,
}: PartSpec): PacketLinkOptions {
  return completePacketOptions(packetOptions(options, { sps, pilotBlocks, dataBlocks }));
}

/** One packet at one antenna, through a fixed channel and off tune. */
function testPacket(link: PacketLinkOptions, fec: "none" | "1/2"): string[] {
  const { rx, modulation, labels, sps, pilotBlocks = 2, dataBlocks = 32 } = link;
  const { code, constellation, layout } = resolveConfig({
    code: link.code,
    rx,
    modulation,
    labels,
  });
  const frameSlots = (pilotBlocks + dataBlocks) * code.slots;
  if (frameSlots * sps > MAX_SAMPLES)
    throw new ConfigError(
      `the firmware's test packet takes frames of up to ${MAX_SAMPLES} samples, and these have ${frameSlots * sps}; give fewer --data-blocks`,
    );
  const bits = (PAYLOAD_SLOTS / frameSlots) * dataBlocks * layout.outputSize;
  const payload = new Uint8Array(Math.min(Math.ceil(bits / (fec === "none" ? 8 : 16)), TEST_BYTES));
  fillBits(payload, 8, createRandom(1));
  const transmitter = new Transmitter({ code, constellation, pilotBlocks, dataBlocks, sps, fec });
  const values: number[] = [];
  for (const sent of transmitter.send(payload, 0, true)) {
    for (let at = 0; at < sent.length; at += 2 * code.tx) {
      let [re, im] = [0, 0];
      for (let antenna = 0; antenna < code.tx; antenna++) {
        const angle = 2 * antenna + (Math.PI * OFFSET * values.length) / sps;
        const [x, y] = sent.subarray(at + 2 * antenna);
        re += x * Math.cos(angle) - y * Math.sin(angle);
        im += x * Math.sin(angle) + y * Math.cos(angle);
      }
      values.push(re, im);
    }
  }
  const peak = values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const codes = values.map((value) => SIGNAL_ZERO + Math.round((value / peak) * SIGNAL_PEAK));
  const text = Buffer.from(codes).toString("latin1");
  const size = 2 * LINE_SAMPLES;
  return Array.from({ length: Math.ceil(text.length / size) }, (_, line) =>
    text.slice(line * size, (line + 1) * size).padEnd(size, String.fromCharCode(SIGNAL_ZERO)),
  );
}

/** The desktop makes it again to check a log, so a change here needs a new log version. */
export function testSignal(link: PacketLinkOptions): TestSignal {
  return [testPacket(link, "none"), testPacket(link, "1/2")];
}
