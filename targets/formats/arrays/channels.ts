// The array H of a file, as a set of measured channels.

import { type Code, MAX_ANTENNAS } from "../../../src/signal/codes.ts";
import { InputError, warn } from "../../errors.ts";
import { type NumericArray, shapeText } from "./array.ts";
import {
  type ArraySettings,
  type Axes,
  axesFlag,
  chosen,
  type Index,
  lengthsAlong,
  ordersOf,
  type Sizes,
  stepsAlong,
} from "./axes.ts";
import { type ArrayFile, copier, loadArrays } from "./file.ts";

/** The first is the one that needs no flag. */
const ORDERS = ordersOf("block", "tx", "rx");

/** tx × rx values for each channel, real part first. */
export type ChannelReader = (code: Code, rx?: number) => { rx: number; values: Float64Array };

/** A sample counts as a block, since every channel is drawn alike. */
function plainAxes(axes: Axes): Axes {
  const plain = axes.map((axis): readonly Index[] =>
    `${axis}` === "block,slot" ? ["block"] : axis,
  );
  if (plain.every((axis) => axis.length === 1 && axis[0] !== "slot")) return plain;
  throw new InputError("the axes of --channels may be block, tx and rx, each on its own");
}

function sizesAlong(h: NumericArray, axes: Axes): Sizes | undefined {
  const lengths = lengthsAlong(h, axes);
  if (!lengths) return undefined;
  const sizeOf = (index: Index): number => lengths[axes.flat().indexOf(index)] ?? 1;
  return { block: sizeOf("block"), slot: 1, tx: sizeOf("tx"), rx: sizeOf("rx") };
}

export function arrayChannels(file: ArrayFile, settings: ArraySettings): ChannelReader {
  for (const flag of ["arrays", "axes"] as const) {
    if (settings[flag]?.some(({ matrix }) => matrix === "Y"))
      warn(`--${flag} Y=… has no effect on --channels, which reads only H`);
  }
  const [h] = loadArrays(file, ["H"], settings);
  const given = chosen("--axes", "H", settings.axes);
  const axes = given ? plainAxes(given) : ORDERS[0];
  const sizes = sizesAlong(h, axes);
  const steps = sizes && stepsAlong(h, axes, sizes);
  const subject = `${file.name}: ${h.name} is ${shapeText(h.shape)}`;
  const said = new Set<string>();
  function warnOnce(message: string): void {
    if (!said.has(message)) warn(message);
    said.add(message);
  }

  return (code, givenRx) => {
    const serves = (one?: Sizes): one is Sizes =>
      !!one && one.tx >= code.tx && (givenRx ? one.rx >= givenRx : one.rx <= MAX_ANTENNAS);
    // More antennas than any code has are more likely the blocks, on another axis.
    const isLikely = (one?: Sizes): boolean =>
      serves(one) && Math.max(one.tx, one.rx) <= MAX_ANTENNAS;
    if (!steps || !serves(sizes) || !(given || isLikely(sizes))) {
      const likely = ORDERS.filter((order) => isLikely(sizesAlong(h, order)));
      const other = likely.find((order) => sizesAlong(h, order)?.tx === code.tx) ?? likely[0];
      throw new InputError(
        `${subject}, which as ${axes.join(" × ")} does not fit ${code.tx} transmit and ` +
          `${givenRx ?? `at most ${MAX_ANTENNAS}`} receive antennas. Give the order of the axes with --axes` +
          (other
            ? `. One that fits the sizes is ${axesFlag("H", other)}`
            : ", or check --code and --rx"),
      );
    }
    const rx = givenRx ?? sizes.rx;
    const reading = `${subject}, read as ${sizes.block} channels of ${sizes.tx} transmit and ${sizes.rx} receive antennas`;
    if (!given && sizes.block <= MAX_ANTENNAS)
      warnOnce(`${reading}. So few may be antennas; --axes gives the order`);
    if (sizes.tx > code.tx || sizes.rx > rx)
      warnOnce(`${reading}. Only the first ${code.tx} and ${rx} of them are used`);
    const copy = copier(file, h, steps, "tx", code.tx, rx);
    const values = new Float64Array(2 * sizes.block * code.tx * rx);
    for (let block = 0, at = 0; block < sizes.block; block++) at = copy(block, values, at);
    return { rx, values };
  };
}
