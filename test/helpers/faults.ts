// Recordings of packets with the faults of real radios, and the causes that are named for them.

import { noiseVarianceAt } from "../../sim/channel/fading.ts";
import { Random } from "../../sim/channel/random.ts";
import { impaired } from "../../sim/front-end/impairments.ts";
import { faded, noisy } from "../../sim/front-end/packet-channel.ts";
import { PacketReceiver } from "../../sim/front-end/receiver.ts";
import { rotate } from "../../sim/front-end/slots.ts";
import { Transmitter } from "../../sim/front-end/transmitter.ts";
import { safeAmplitude } from "../../sim/front-end/waveform.ts";
import { RadioFaults } from "../../targets/decode/diagnostics/radio-faults.ts";
import { FileId } from "../../targets/formats/samples/file-id.ts";
import { linkOf, payloadOf } from "./radio.ts";

async function* runsOf(values, size = 6720) {
  for (let at = 0; at < values.length; at += size) yield values.slice(at, at + size);
}

async function collected(runs) {
  const all = [];
  for await (const run of runs) all.push(Buffer.from(run.slice().buffer));
  return new Float64Array(new Uint8Array(Buffer.concat(all)).buffer);
}

/** Turns each antenna at its own rate, up to `doppler` cycles a sample, so that H changes shape. */
function move(sent, tx, doppler) {
  for (let antenna = 0; antenna < tx; antenna++) {
    const own = sent.filter((_, at) => (at >> 1) % tx === antenna);
    rotate(own, 2, 0, doppler * Math.cos((Math.PI * antenna) / (tx - 1)));
    own.forEach((value, at) => {
      sent[2 * ((at >> 1) * tx + antenna) + (at & 1)] = value;
    });
  }
}

/**
 * `cfo`, `tone` and `doppler` are in slot rates. `echo` is [amplitude, slots], `drop` is [first,
 * count] in samples, and `level` is the RMS in the steps of an 8-bit ADC.
 */
export async function recordingOf(options) {
  const {
    rx = 1,
    snrDb = 25,
    fading = "none",
    length = 128,
    seed = 1,
    order = [0, 1, 2, 3],
  } = options;
  const { ppm = 0, cfo = 0, dc = 0, tone, doppler, echo, drop, level, delay = 700.3 } = options;
  const link = linkOf({ modulation: "qpsk", ...options });
  const { code, sps } = link;
  const width = 2 * rx;
  const transmitter = new Transmitter(link);
  const last = Math.max(...order);
  const payloads = Array.from({ length: last + 1 }, (_, at) => payloadOf(at, length));
  const id = new FileId();
  id.add(Buffer.concat(payloads));
  const sent = await collected(
    order.flatMap((at) => [...transmitter.send(payloads[at], at, at === last, id.value(length))]),
  );
  if (doppler) move(sent, code.tx, doppler / sps);
  const channel = { code, rx, sps, fading: { kind: fading }, amplitude: safeAmplitude(link) };
  let y = await collected(faded(runsOf(sent), channel, new Random(seed)));
  if (echo) y = y.map((value, at, all) => value + echo[0] * (all[at - echo[1] * sps * width] ?? 0));
  const moved = impaired(runsOf(y), rx, { delay, ppm, cfo: cfo / sps });
  y = await collected(noisy(moved, noiseVarianceAt(snrDb), sps, new Random(seed, 1)));
  const carrier = y.map((_, at) => (tone === undefined || at & 1 ? 0 : 2));
  rotate(carrier, width, 0, (tone ?? 0) / sps);
  y = y.map((value, at) => value + carrier[at] + dc);
  if (drop) y = y.filter((_, at) => at < drop[0] * width || at >= (drop[0] + drop[1]) * width);
  if (!level) return y;
  const gain = level / Math.sqrt((2 * y.reduce((sum, value) => sum + value * value, 0)) / y.length);
  return y.map((value) => Math.max(-128, Math.min(127, Math.round(gain * value))));
}

/** `given` holds the receiver's settings where they are not the sender's. */
export async function faultsOf(options, given = {}) {
  const { rx = 1 } = options;
  const link = linkOf({ modulation: "qpsk", ...options, ...given });
  const faults = new RadioFaults(link, rx);
  const receiver = new PacketReceiver(link, rx, faults.watch(runsOf(await recordingOf(options))));
  receiver.onUnreadable = (training) => faults.addUnreadable(training);
  for await (const run of receiver.packets(() => {})) faults.addRun(run);
  return faults;
}

/** As for a run that failed, which is when the most is said. */
export const causesOf = async (options, given) =>
  (await faultsOf(options, given)).causes().map(({ cause }) => cause);
