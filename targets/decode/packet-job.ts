import { PacketReceiver } from "../../sim/front-end/receiver.ts";
import type { PacketLink } from "../../sim/front-end/waveform.ts";
import type { Header } from "../../src/packet/format.ts";
import { blockSize } from "../../src/plan/config.ts";
import { InputError } from "../errors.ts";
import { type FrameSource, frameJob } from "./frame-job.ts";
import type { Job } from "./job.ts";
import { PacketLog } from "./packet-log.ts";

function checkHeader(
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
  const { code, constellation, pilotBlocks, dataBlocks } = link;
  const receiver = new PacketReceiver(link, rx, source.runs);
  const packets = new PacketLog(
    receiver,
    dataBlocks * code.symbols * constellation.bits,
    source.skipped,
  );

  async function* runs(): AsyncGenerator<Float64Array> {
    for await (const { packet, frames } of receiver.packets((header) =>
      checkHeader(header, link, source.inputs[0].name),
    )) {
      packets.expect(packet, frames.length / ((pilotBlocks + dataBlocks) * blockSize(code, rx)));
      yield frames;
    }
  }

  const job = frameJob({ ...source, runs: runs(), areWords: false }, { ...link, rx }, noise);
  // The header has settled how the frames are to be read.
  return { ...job, packets, diagnose: () => undefined };
}
