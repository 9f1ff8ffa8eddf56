// What the benchmark measures of the packet receiver on emulated RV32.

import { buffer } from "node:stream/consumers";
import { noiseVarianceAt } from "../sim/channel/fading.ts";
import { Random } from "../sim/channel/random.ts";
import { impaired } from "../sim/front-end/impairments.ts";
import { faded, noisy } from "../sim/front-end/packet-channel.ts";
import { Transmitter } from "../sim/front-end/transmitter.ts";
import { safeAmplitude } from "../sim/front-end/waveform.ts";
import type { Fec } from "../src/packet/format.ts";
import type { PacketLinkOptions } from "../src/packet/receiver/plan.ts";
import { resolveCode } from "../src/signal/codes.ts";
import { resolveConstellation } from "../src/signal/constellations.ts";
import { bundleForXs } from "../targets/module/bundle.ts";
import { packetModule } from "../targets/module/packets.ts";
import type { Backend } from "../targets/module/source.ts";
import { targetFiles } from "../targets/paths.ts";
import { startXs } from "../targets/xs/run.ts";

const PUSH_SAMPLES = 512;
const PACKET_BYTES = 1024;
const NOISE_SAMPLES = 1 << 18;

export interface PacketWork {
  readonly link: PacketLinkOptions;
  /** So many packets back to back; with none, noise. */
  readonly packets: number;
  readonly fec?: Fec;
  readonly spreadDecoding?: boolean;
}

/** Twelve bits of a link with an offset of 0.3 of the slot rate, 100 ppm, and an SNR of 25 dB. */
async function recording({ link, packets, fec }: PacketWork): Promise<Buffer> {
  const { rx, sps } = link;
  const code = resolveCode(link.code);
  const constellation = resolveConstellation(link.modulation);
  const sender = { code, constellation, pilotBlocks: 2, dataBlocks: 32, sps, fec };
  async function* sent(): AsyncGenerator<Float64Array> {
    const transmitter = new Transmitter(sender);
    if (packets === 0) yield new Float64Array(2 * code.tx * NOISE_SAMPLES);
    for (let sequence = 0; sequence < packets; sequence++) {
      const payload = new Random(sequence).bytes(PACKET_BYTES);
      yield* transmitter.send(payload, sequence, sequence === packets - 1);
    }
  }
  const amplitude = safeAmplitude(sender);
  const arrived = faded(
    sent(),
    { code, rx, sps, fading: { kind: "none" }, amplitude },
    new Random(1),
  );
  const heard = impaired(arrived, rx, { delay: 10.3, ppm: 100, cfo: 0.3 / sps });
  const runs: Uint8Array[] = [];
  for await (const run of noisy(heard, noiseVarianceAt(25), sps, new Random(2)))
    runs.push(new Uint8Array(Int16Array.from(run, (value) => Math.round(400 * value)).buffer));
  // The last push is filled up.
  const length = runs.reduce((sum, run) => sum + run.length, 0);
  return Buffer.concat(runs, 4 * rx * PUSH_SAMPLES * Math.ceil(length / (4 * rx * PUSH_SAMPLES)));
}

/** The instructions a sample, and those of the longest push. Throws unless every packet comes whole. */
export async function packetCounts(
  work: PacketWork,
  backend: Backend,
): Promise<{ perSample: number; longest: number }> {
  const { source, cFiles } = packetModule(work.link, backend, "modem");
  const main = `import { createPacketReceiver } from "modem";
    const [read, start, stop] = ["xs_host_read", "xs_ostbc_start", "xs_ostbc_stop"].map((name) => native(name));
    const pushes = [];
    let whole = 0;
    const modem = createPacketReceiver({
      maxSamples: ${PUSH_SAMPLES}, maxBytes: ${PACKET_BYTES}, spreadDecoding: ${work.spreadDecoding ?? false},
      onPacket(packet) { if (packet.ok) whole++; },
    });
    while (read(modem.samples.buffer, modem.samples.byteLength)) {
      start();
      modem.push(${PUSH_SAMPLES});
      pushes.push(stop());
    }
    // With spreadDecoding, this finishes the last packet.
    start();
    modem.reset();
    trace(JSON.stringify({ rest: stop(), whole, pushes }));`;
  const { input, output, finished } = await startXs({
    machine: "rv32",
    modules: { main, preload: 'import "modem";', modem: await bundleForXs(source) },
    cFiles: { ...cFiles, ...targetFiles("esp32", "counter.c") },
  });
  input.end(await recording(work));
  const [printed] = await Promise.all([buffer(output), finished]);
  const { rest, whole, pushes }: { rest: number; whole: number; pushes: number[] } = JSON.parse(
    printed.toString(),
  );
  if (whole !== work.packets || pushes.includes(-1))
    throw new Error(`${whole} of ${work.packets} packets came whole, or the counter overflowed`);
  const total = pushes.reduce((sum, count) => sum + count, work.spreadDecoding ? rest : 0);
  return {
    perSample: Math.round(total / (pushes.length * PUSH_SAMPLES)),
    longest: Math.max(...pushes),
  };
}
