import { ConfigError, checkInteger, FIRST_ELEMENTS_LIMIT } from "../fixed/checks.ts";
import { setNoise } from "./buffers.ts";
import { createContext, type KernelContext, type KernelFactory } from "./decoder.ts";
import type { EstimatorFactory, PilotLayout } from "./estimator.ts";
import { MAX_NOISE_FRAMES } from "./formats.ts";
import type {
  Decoder,
  Estimator,
  Layout,
  Output,
  OutputArray,
  Receiver,
  ReceiverBufferOptions,
} from "./interface.ts";
import { averageNoise, createNoise, isAveraged, restartAverage } from "./noise-average.ts";

/** Apart from `chainKernels`, so that its names are not on the XS stack while the kernels are made. */
function receiveWith(
  estimate: Estimator["estimate"],
  decode: Decoder["decode"],
  { h, y, out, maxBlocks, noise, checkBlocks, checkBuffers }: KernelContext,
): Receiver["receive"] {
  const averages = isAveraged(noise);
  return (blocks) => {
    if (!(h[0] + y[0] + out[0] < FIRST_ELEMENTS_LIMIT)) checkBuffers?.();
    // A bad count must throw before h changes. A good one is spared the call.
    if ((blocks | 0) !== blocks || blocks < 0 || blocks > maxBlocks) checkBlocks(blocks);
    const variance = estimate();
    if (variance > 0) {
      noise[0] = averages ? averageNoise(noise, variance) : variance;
      noise[1] = 0;
    }
    return decode(blocks);
  };
}

/** The receiver's kernel, from an estimator's and a per-frame decoder's. They share h and y. */
export function chainKernels(
  { pilotBlocks, blockSize }: PilotLayout,
  createEstimate: EstimatorFactory,
  createDecode: KernelFactory,
): KernelFactory {
  return (context) => {
    const { h, y, out, maxBlocks, noise, checkBlocks } = context;
    const data = y.subarray(pilotBlocks * blockSize);
    const estimate = createEstimate({ y, h });
    const decode = createDecode({ h, y: data, out, maxBlocks, noise, checkBlocks });
    return receiveWith(estimate, decode, context);
  };
}

function noiseFor({ noiseFrames }: ReceiverBufferOptions, estimatesNoise: boolean): Int32Array {
  const frames = checkInteger("noiseFrames", noiseFrames ?? 1, 1, MAX_NOISE_FRAMES);
  if (frames === 1 || estimatesNoise) return createNoise(frames);
  throw new ConfigError("noiseFrames needs more pilot blocks: these leave no noise to measure");
}

/** Puts a kernel behind the receiver's interface. It is given the whole frame as y, and sets N0. */
export function assembleReceiver<O extends Output>(
  layout: Layout,
  { pilotBlocks, estimatesNoise }: PilotLayout,
  options: ReceiverBufferOptions,
  createKernel: KernelFactory,
): Receiver<O> {
  const noise = noiseFor(options, estimatesNoise);
  const context = createContext(layout, options, pilotBlocks, noise);
  let variance = setNoise(noise, options.noiseVariance ?? 1);
  const receive = createKernel(context);
  return Object.freeze({
    y: context.y,
    h: context.h,
    out: context.out as OutputArray<O>,
    layout,
    pilotBlocks,
    maxBlocks: context.maxBlocks,
    estimatesNoise,
    get noiseVariance(): number {
      // An estimate is always a whole number.
      return estimatesNoise && noise[1] === 0 ? noise[0] : variance;
    },
    set noiseVariance(value: number) {
      variance = setNoise(noise, value);
      restartAverage(noise);
    },
    receive,
  });
}
