// The job for files of samples, which hold either packets or bare frames.

import { readFrames } from "../formats/samples/files.ts";
import type { SampleSource } from "../formats/samples/source.ts";
import type { Framing } from "./diagnostics/frame-hypotheses.ts";
import { frameJob } from "./frame-job.ts";
import type { Job } from "./job.ts";
import { packetJob } from "./packet-job.ts";

/** With `sps`, the samples are packets. `allowCut` drops a cut last frame with a warning. */
export function sampleJob(
  source: SampleSource,
  framing: Framing,
  noise: number | "pooled" | undefined,
  {
    sps,
    skip = 0,
    allowCut,
    isSwapped,
  }: { sps?: number; skip?: number; isSwapped?: boolean; allowCut: boolean },
): Job {
  const { code, rx, pilotBlocks, dataBlocks } = framing;
  const slots = sps ? 1 : (pilotBlocks + dataBlocks) * code.slots;
  const frames = {
    inputs: source.inputs,
    runs: readFrames(source, slots, rx, { allowCut }),
    areWords: source.datatype.name.startsWith("ci16"),
    isSwapped,
    skipped: sps ? source.streams[0].start : skip,
  };
  return sps ? packetJob(frames, { ...framing, sps }, rx, noise) : frameJob(frames, framing, noise);
}
