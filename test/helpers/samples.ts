import { readFrames } from "../../targets/formats/samples/files.ts";
import { openSamples } from "../../targets/formats/samples/source.ts";

/** Every part in the files' whole frames, with the antennas interleaved. */
export async function valuesOf(paths, { slots = 1, ...options } = {}) {
  const source = await openSamples(paths, options);
  const runs = [];
  for await (const run of readFrames(source, slots, source.channels ?? 1, options))
    runs.push([...run]);
  return runs.flat();
}
