// Packets through the simulated radio, in this process.

import { noiseVarianceAt } from "../../sim/channel/fading.ts";
import { Random } from "../../sim/channel/random.ts";
import { impaired, withDc } from "../../sim/front-end/impairments.ts";
import { faded, noisy } from "../../sim/front-end/packet-channel.ts";
import { PacketReceiver } from "../../sim/front-end/receiver.ts";
import { Transmitter } from "../../sim/front-end/transmitter.ts";
import { safeAmplitude } from "../../sim/front-end/waveform.ts";
import { createUnrolledDecoder } from "../../src/codegen/index.ts";
import { whiten } from "../../src/packet/whitening.ts";
import { readBits } from "../../src/signal/bits.ts";
import { resolveCode } from "../../src/signal/codes.ts";
import { resolveConstellation } from "../../src/signal/constellations.ts";
import { frameJob } from "../../targets/decode/frame-job.ts";
import { runCalls } from "../../targets/xs/device/calls.ts";

export const linkOf = ({
  code = "g2",
  modulation = "16qam",
  pilotBlocks = 2,
  dataBlocks = 32,
  sps = 4,
  fec = undefined,
} = {}) => ({
  code: resolveCode(code),
  constellation: resolveConstellation(modulation),
  ...{ pilotBlocks, dataBlocks, sps, fec },
});

export function payloadOf(sequence, length) {
  const words = new Int32Array(Math.ceil(length / 4));
  new Random(7, sequence).fillWords(words, words.length);
  return new Uint8Array(words.buffer, 0, length);
}

/** The packets that were found, and the share of all sent bits that did not come back. */
export async function roundTrip(options) {
  const { rx = 1, snrDb = 40, fading = "none", count = 4, length = 512, seed = 1 } = options;
  const { delay = 0, ppm = 0, cfo = 0, dc = 0, change = (run) => run } = options;
  const link = linkOf(options);
  const { code, constellation, sps, dataBlocks } = link;
  const transmitter = new Transmitter(link);
  async function* sent() {
    for (let at = 0; at < count; at++)
      for (const run of transmitter.send(payloadOf(at, length), at, at === count - 1))
        yield change(run);
  }
  const channel = { code, rx, sps, fading: { kind: fading }, amplitude: safeAmplitude(link) };
  const clean = impaired(faded(sent(), channel, new Random(seed)), rx, {
    delay,
    ppm,
    cfo: cfo / sps,
  });
  const receiver = new PacketReceiver(
    link,
    rx,
    withDc(noisy(clean, noiseVarianceAt(snrDb), sps, new Random(seed, 1)), dc),
  );

  const [packets, owners] = [[], []];
  async function* runs() {
    for await (const { packet, frames } of receiver.packets(() => {})) {
      if (packets.at(-1) !== packet) packets.push(packet);
      owners.push(packet);
      yield frames;
    }
  }
  const decoder = createUnrolledDecoder({
    code: code.name,
    rx,
    modulation: constellation.modulation,
    maxBlocks: dataBlocks,
  });
  const frameBits = dataBlocks * decoder.layout.outputSize;
  let [wrong, done, last] = [0, 0, undefined];
  for await (const batch of frameJob({ runs: runs() }, { ...link, rx }).batches(decoder.layout)) {
    runCalls(decoder, batch);
    const packet = owners.shift();
    if (packet !== last) [done, last] = [0, packet];
    const truth = whiten(payloadOf(packet.header.sequence, length));
    for (let call = 0; call < batch.count; call++)
      for (let bit = 0; bit < frameBits && done < 8 * length; bit++)
        wrong +=
          readBits(batch.out, 8 * call * decoder.out.length + bit, 1) ^ readBits(truth, done++, 1);
  }
  // Guessing gets half of a lost packet right.
  const ber = (wrong / (8 * length) + (count - packets.length) / 2) / count;
  return { packets, ber, unreadable: receiver.unreadable };
}
