import { PacketReceiver, type PacketRun } from "../../sim/front-end/receiver.ts";
import type { PacketLink } from "../../sim/front-end/waveform.ts";
import type { Header } from "../../src/packet/format.ts";
import { blockSize } from "../../src/plan/config.ts";
import { InputError } from "../errors.ts";
import { RadioFaults } from "./diagnostics/radio-faults.ts";
import { type FrameSource, frameJob } from "./frame-job.ts";
import type { Job, PacketFrames } from "./job.ts";
import { PacketDecoder } from "./packet-decoder.ts";
import { PacketLog } from "./packet-log.ts";
import { smoothedJob } from "./smoothed-job.ts";

/**
 * A pipe may never end, so it is left this long after the file has come: 2 s of an RTL-SDR. A short
 * one is thus read as a file is, and a second file that follows at once is still noticed.
 */
const LINGER_SAMPLES = 1 << 22;

/** Passes the samples on, and calls `onStop` if it leaves them before their end. */
export async function* untilSettled(
  runs: AsyncIterable<Float64Array>,
  rx: number,
  isSettled: () => boolean,
  onStop: () => void,
): AsyncGenerator<Float64Array> {
  let left = LINGER_SAMPLES;
  for await (const run of runs) {
    yield run;
    if (isSettled()) left -= run.length / (2 * rx);
    if (left <= 0) return onStop();
  }
}

export function checkHeader(
  header: Header,
  { constellation, pilotBlocks, dataBlocks }: PacketLink,
  name: string,
): void {
  if (header.version > 2)
    throw new InputError(
      `${name} has packets of version ${header.version}, and this ostbc reads 1 and 2; update ostbc`,
    );
  const differences = [
    header.modulation !== constellation.modulation && `--mod ${header.modulation}`,
    header.pilotBlocks !== pilotBlocks && `--pilots ${header.pilotBlocks}`,
    header.dataBlocks !== dataBlocks && `--data-blocks ${header.dataBlocks}`,
  ].filter(Boolean);
  if (differences.length > 0)
    throw new InputError(
      `packet ${header.sequence} of ${name} was sent with ${differences.join(" ")}; give the same`,
    );
}

/** `source` has samples as the radio gave them. The frames that are found go on as any others do. */
export function packetJob(
  source: FrameSource,
  link: PacketLink,
  rx: number,
  noise: number | "pooled" | undefined,
): Job {
  const { code, pilotBlocks, dataBlocks } = link;
  const { inputs, skipped } = source;
  const framing = { ...link, rx };
  let [mayStop, hasStopped] = [false, false];
  const isSettled = (): boolean => mayStop && packets.isSettled;
  const samples = untilSettled(source.runs, rx, isSettled, () => {
    hasStopped = true;
  });
  const faults = new RadioFaults(link, rx, skipped);
  const receiver = new PacketReceiver(link, rx, faults.watch(samples));
  receiver.onUnreadable = (training) => faults.addUnreadable(training);
  const packets = new PacketLog({
    samples: () => receiver.buffer.length,
    unreadable: () => receiver.unreadable.map((position) => Math.round(position + skipped)),
    noPacket: () => faults.noPacket(),
  });
  const decoder = new PacketDecoder(code, skipped, (header) => packets.wants(header));
  /** That of the first header. An engine is opened for one version. */
  let version: number | undefined;
  const found = receiver.packets((header) => {
    version ??= header.version;
    if (header.version === version || header.version > 2) checkHeader(header, link, inputs[0].name);
  });
  let first: Promise<IteratorResult<PacketRun>> | undefined;

  async function* runs(): AsyncGenerator<PacketRun> {
    for (let next = await (first ?? found.next()); !next.done; next = await found.next()) {
      const { packet, frames } = next.value;
      if (packet.header.version !== version) {
        packets.leaveOut(packet.header, packet.position + skipped);
        continue;
      }
      faults.addRun(next.value);
      decoder.expect(packet, frames.length / ((pilotBlocks + dataBlocks) * blockSize(code, rx)));
      if (frames.length > 0) yield next.value;
    }
  }

  async function* frames(): AsyncGenerator<Float64Array> {
    for await (const run of runs()) yield run.frames;
  }

  const job: Job = {
    ...frameJob({ ...source, runs: frames(), areWords: false }, framing, noise),
    packets,
    faults,
    // The header has settled how the frames are to be read.
    diagnose: () => undefined,
    async findPackets(wantsFileOnly: boolean): Promise<PacketFrames> {
      mayStop = wantsFileOnly && !inputs[0].stats.isFile();
      first = found.next();
      // A failure is met again by `runs`, where the summary can report it.
      await first.catch(() => {});
      const common = { decoder, hasStopped: () => hasStopped };
      if (version !== 2) return { job, input: "bits", ...common };
      const smoothed = smoothedJob(runs(), framing, noise === "pooled" ? undefined : noise);
      return { job: { ...job, ...smoothed }, input: "llr", ...common };
    },
  };
  return job;
}
