// The arrays H and Y of a file, as runs of blocks in the decoder's layout.

import type { Code } from "../../../src/signal/codes.ts";
import { type ArraySettings, chosen } from "./axes.ts";
import { type ArrayFile, copier, loadArrays } from "./file.ts";
import { type Arrangement, arrange } from "./shapes.ts";

const RUN_BLOCKS = 1024;

export interface ArrayBlocks {
  readonly arrangement: Arrangement;
  /** `share` is the part of all blocks that ends with this run. */
  readonly runs: Iterable<{ readonly values: Float64Array; readonly share: number }>;
}

export function arrayBlocks(
  file: ArrayFile,
  code: Code,
  settings: ArraySettings & { readonly rx?: number },
): ArrayBlocks {
  const [H, Y] = loadArrays(file, ["H", "Y"], settings);
  const axes = { H: chosen("--axes", "H", settings.axes), Y: chosen("--axes", "Y", settings.axes) };
  const arrangement = arrange(file.name, { H, Y }, code, axes, settings.rx);
  const { block: blocks, rx } = arrangement.sizes;
  const copyH = copier(file, H, arrangement.steps.H, "tx", code.tx, rx);
  const copyY = copier(file, Y, arrangement.steps.Y, "slot", code.slots, rx);

  function* runs(): Generator<{ values: Float64Array; share: number }> {
    for (let first = 0; first < blocks; first += RUN_BLOCKS) {
      const end = Math.min(blocks, first + RUN_BLOCKS);
      const values = new Float64Array((end - first) * 2 * rx * (code.tx + code.slots));
      for (let block = first, at = 0; block < end; block++)
        at = copyY(block, values, copyH(block, values, at));
      yield { values, share: end / blocks };
    }
  }
  return { arrangement, runs: runs() };
}
