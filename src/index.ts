export { ConfigError } from "./checks.ts";
export { CODE_NAMES, type Code, resolveCode } from "./codes.ts";
export type { KernelOptions } from "./config.ts";
export { type Labeling, MODULATIONS, type Modulation } from "./constellations.ts";
export { LLR_Q, SYMBOL_Q } from "./decoder.ts";
export { createEncoder, type Encoder, type EncoderOptions } from "./encoder.ts";
export { createEstimator, type Estimator, type EstimatorOptions } from "./estimator.ts";
export type * from "./interface.ts";
export { createDecoder, type DecoderOptions } from "./portable/index.ts";
