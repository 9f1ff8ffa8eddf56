// Packets through the simulated radio, in this process.

import { noiseVarianceAt } from "../../sim/channel/fading.ts";
import { Random } from "../../sim/channel/random.ts";
import { impaired, withDc } from "../../sim/front-end/impairments.ts";
import { faded, noisy } from "../../sim/front-end/packet-channel.ts";
import { PacketReceiver } from "../../sim/front-end/receiver.ts";
import { rotate } from "../../sim/front-end/slots.ts";
import { Transmitter } from "../../sim/front-end/transmitter.ts";
import { safeAmplitude } from "../../sim/front-end/waveform.ts";
import { createUnrolledDecoder } from "../../src/codegen/index.ts";
import { clamp } from "../../src/fixed/primitives.ts";
import { resolveCode } from "../../src/signal/codes.ts";
import { resolveConstellation } from "../../src/signal/constellations.ts";
import { frameJob } from "../../targets/decode/frame-job.ts";
import { PacketDecoder } from "../../targets/decode/packet-decoder.ts";
import { smoothedJob } from "../../targets/decode/smoothed-job.ts";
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

export const payloadOf = (sequence, length) => new Random(7, sequence).bytes(length);

/** In slot rates: the offset at which the signal's band touches the edge of the recorded one. */
export const widestOffset = (sps) => (sps - 1.35) / 2;

/** Each tone is an amplitude, where the signal's is 1, and a frequency in cycles a sample. */
export async function* withTones(runs, rx, tones) {
  let first = 0;
  for await (const run of runs) {
    for (const [amplitude, frequency] of tones) {
      const tone = new Float64Array(run.length).fill(amplitude * Math.SQRT1_2);
      rotate(tone, 2 * rx, frequency * first, frequency);
      for (let at = 0; at < run.length; at++) run[at] += tone[at];
    }
    first += run.length / (2 * rx);
    yield run;
  }
}

/** An ADC's full scale is five times the signal's RMS. */
async function* sampled(runs, { adcBits, inverted }) {
  const top = 2 ** (adcBits - 1);
  for await (const run of runs) {
    for (let at = 1; inverted && at < run.length; at += 2) run[at] = -run[at];
    for (let at = 0; adcBits && at < run.length; at++)
      run[at] = clamp(Math.round((run[at] * top) / 5), -top, top - 1);
    yield run;
  }
}

/** `cfo` and the frequencies of `tones` are in slot rates. */
export function recordingOf(link, options) {
  const { rx, count, length, snrDb = 40, fading = "none", doppler, seed = 1 } = options;
  const { delay = 0, ppm = 0, cfo = 0, dc = 0, tones = [], change = (run) => run } = options;
  const { code, sps } = link;
  const transmitter = new Transmitter(link);
  async function* sent() {
    for (let at = 0; at < count; at++)
      for (const run of transmitter.send(payloadOf(at, length), at, at === count - 1))
        yield change(run);
  }
  const kind = doppler ? "rayleigh" : fading;
  const channel = { code, rx, sps, fading: { kind }, doppler, amplitude: safeAmplitude(link) };
  const arrived = faded(sent(), channel, new Random(seed));
  const clean = impaired(arrived, rx, { delay, ppm, cfo: cfo / sps });
  const heard = withTones(
    withDc(noisy(clean, noiseVarianceAt(snrDb), sps, new Random(seed, 1)), dc),
    rx,
    tones.map(([amplitude, frequency]) => [amplitude, frequency / sps]),
  );
  return sampled(heard, options);
}

/** Each packet that is found, once it is decoded as `decode` does it. Copies are not combined. */
export async function* received({ rx = 1, count = 4, length = 512, ...options }) {
  const link = linkOf(options);
  const { code, constellation, pilotBlocks, dataBlocks, fec } = link;
  const receiver = new PacketReceiver(
    link,
    rx,
    recordingOf(link, { ...options, rx, count, length }),
  );
  const packets = new PacketDecoder(code, 0, () => false);
  const frameSize = 2 * rx * code.slots * (pilotBlocks + dataBlocks);
  async function* runs() {
    for await (const run of receiver.packets(() => {})) {
      packets.expect(run.packet, run.frames.length / frameSize);
      if (run.frames.length > 0) yield fec ? run : run.frames;
    }
  }
  const framing = { ...link, rx };
  const job = fec ? smoothedJob(runs(), framing) : frameJob({ runs: runs() }, framing);
  const decoder = createUnrolledDecoder({
    code: code.name,
    rx,
    modulation: constellation.modulation,
    maxBlocks: job.blocks,
    output: fec ? "llr" : "bits",
  });
  for await (const batch of job.batches(decoder.layout)) {
    runCalls(decoder, batch);
    yield* packets.add(batch, job.blocks * decoder.layout.outputSize);
  }
  yield* packets.close();
}

/** The packets that were found, how many are whole, and the share of all bits that did not come back. */
export async function roundTrip({ count = 4, length = 512, ...options }) {
  const packets = [];
  let [wrong, missing] = [0, count * length];
  for await (const packet of received({ ...options, count, length })) {
    packets.push(packet);
    const truth = payloadOf(packet.header.sequence, length);
    packet.bytes.forEach((byte, at) => {
      for (let errors = byte ^ truth[at]; errors > 0; errors &= errors - 1) wrong++;
    });
    missing -= packet.bytes.length;
  }
  const whole = packets.filter(({ crc }) => crc === "ok").length;
  // Guessing gets half of a lost byte right.
  return { packets, whole, ber: (wrong + 4 * missing) / (8 * count * length) };
}

/** A recording in 16-bit values, of which `adcBits` are in use. */
export async function samplesOf({ rx = 1, count = 4, length = 512, adcBits = 12, ...options }) {
  const runs = [];
  for await (const run of recordingOf(linkOf(options), { ...options, rx, count, length, adcBits }))
    runs.push(Buffer.from(Int16Array.from(run).buffer));
  return new Int16Array(Uint8Array.from(Buffer.concat(runs)).buffer);
}

/** Copies of the packets that an integer receiver gives. `cuts` are the sizes of its pushes, in turn. */
export function pushed(create, options, samples, cuts = [512]) {
  const packets = [];
  const onPacket = ({ bytes, header, ...rest }) =>
    packets.push({ ...rest, header: { ...header }, bytes: bytes.slice(0, rest.length) });
  const modem = create({ ...options, onPacket });
  const width = modem.samples.length / modem.maxSamples;
  for (let at = 0, call = 0; at < samples.length; call++) {
    const piece = samples.subarray(at, at + width * cuts[call % cuts.length]);
    modem.samples.set(piece);
    modem.push(piece.length / width);
    at += piece.length;
  }
  return packets;
}
