// The arrays H and Y of a file, as runs of blocks in the decoder's layout.

import type { Code } from "../../../src/signal/codes.ts";
import { InputError, warn } from "../../errors.ts";
import { SAVEZ } from "../kinds.ts";
import { listing } from "../listing.ts";
import { countOf, MAX_BYTES, type NumericArray, tooLarge, type Variable } from "./array.ts";
import { arrange, type Steps } from "./shapes.ts";

const RUN_BLOCKS = 1024;

export interface ArrayBlocks {
  readonly rx: number;
  /** `share` is the part of all blocks that ends with this run. */
  readonly runs: Iterable<{ readonly values: Float64Array; readonly share: number }>;
}

/** The name in lower case is accepted if the file has none in upper case. */
function pick(file: string, variables: readonly Variable[], wanted: string): Variable {
  for (const name of [wanted, wanted.toLowerCase()]) {
    const [found, again] = variables.filter((variable) => variable.name === name);
    if (again) throw new InputError(`${file} has two arrays named ${name}`);
    if (found) return found;
  }
  const names = variables.map(({ name }) => name);
  const hint = names.includes("arr_0") ? `: ${SAVEZ}` : "";
  throw new InputError(
    `${file} has no array ${wanted}; it holds ${listing(names) || "nothing"}. ` +
      `Name the channel H and the received samples Y${hint}`,
  );
}

/** As the file's own language writes it: MATLAB counts from 1, and NumPy from 0. */
function subscripts({ shape, isColumnMajor }: NumericArray, index: number, origin: number): string {
  const list = shape.map((length, at) => {
    const stride = countOf(isColumnMajor ? shape.slice(0, at) : shape.slice(at + 1));
    return (Math.floor(index / stride) % length) + origin;
  });
  return origin === 1 ? `(${list})` : `[${list}]`;
}

export function arrayBlocks(
  file: string,
  variables: readonly Variable[],
  code: Code,
  { rx: givenRx, origin }: { readonly rx?: number; readonly origin: number },
): ArrayBlocks {
  const pair = [pick(file, variables, "H"), pick(file, variables, "Y")];
  if (pair[0].bytes + pair[1].bytes > MAX_BYTES) throw tooLarge(`${file}: H and Y expand to`);
  const [h, y] = pair.map((variable) => variable.load());
  if (countOf(y.shape) === 0) throw new InputError(`${file}: Y is empty`);
  const { rx, blocks, ...steps } = arrange(file, h, y, code, givenRx);

  const others = variables.filter((one) => !pair.includes(one)).map(({ name }) => name);
  if (others.length > 0) warn(`${file}: ignoring ${listing(others)}, since only H and Y are read`);
  const real = pair.filter((_, at) => ![h, y][at].im).map(({ name }) => name);
  if (real.length > 0)
    warn(`${file}: no imaginary part is stored for ${real.join(" and ")}, so it is taken as 0`);

  function copier(name: string, array: NumericArray, step: Steps, rows: number) {
    return (block: number, values: Float64Array, start: number): number => {
      let at = start;
      for (let row = 0; row < rows; row++) {
        for (let antenna = 0; antenna < rx; antenna++) {
          const index = block * step.block + row * step.row + antenna * step.antenna;
          const [re, im] = [array.re(index), array.im?.(index) ?? 0];
          if (!Number.isFinite(re) || !Number.isFinite(im)) {
            const place = name + subscripts(array, index, origin);
            throw new InputError(`${file}: ${place} is not a finite number`);
          }
          values[at++] = re;
          values[at++] = im;
        }
      }
      return at;
    };
  }
  const copyH = copier(pair[0].name, h, steps.h, code.tx);
  const copyY = copier(pair[1].name, y, steps.y, code.slots);

  function* runs(): Generator<{ values: Float64Array; share: number }> {
    for (let first = 0; first < blocks; first += RUN_BLOCKS) {
      const end = Math.min(blocks, first + RUN_BLOCKS);
      const values = new Float64Array((end - first) * 2 * rx * (code.tx + code.slots));
      for (let block = first, at = 0; block < end; block++)
        at = copyY(block, values, copyH(block, values, at));
      yield { values, share: end / blocks };
    }
  }
  return { rx, runs: runs() };
}
