import { createBufferCheck } from "../fixed/checks.ts";
import type { Estimator } from "./interface.ts";

export interface PilotLayout {
  /** Values in one H, and in one block of y. */
  readonly channelSize: number;
  readonly blockSize: number;
  readonly pilotBlocks: number;
  readonly estimatesNoise: boolean;
}

export interface EstimatorContext {
  /** Starts with the pilot blocks. */
  readonly y: Int16Array;
  readonly h: Int16Array;
  /** Throws if a buffer is detached. A kernel whose caller has seen to that is given none. */
  readonly checkBuffers?: () => void;
}

export type EstimatorFactory = (context: EstimatorContext) => Estimator["estimate"];

/** Puts a kernel of any back end behind the estimator's interface. */
export function assembleEstimator(layout: PilotLayout, createKernel: EstimatorFactory): Estimator {
  const y = new Int16Array(layout.blockSize * layout.pilotBlocks);
  const h = new Int16Array(layout.channelSize);
  const { estimatesNoise } = layout;
  const estimate = createKernel({ y, h, checkBuffers: createBufferCheck({ y, h }) });
  return Object.freeze({ y, h, estimatesNoise, estimate });
}
