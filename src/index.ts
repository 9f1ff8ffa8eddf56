export { ConfigError } from "./checks.ts";
export { CODE_NAMES, type Code, resolveCode } from "./codes.ts";
export type { ChannelMode, KernelOptions, Output } from "./config.ts";
export { type Labeling, MODULATIONS, type Modulation } from "./constellations.ts";
export { type BufferOptions, type Decoder, type Layout, LLR_Q, SYMBOL_Q } from "./decoder.ts";
export { createEncoder, type Encoder, type EncoderOptions } from "./encoder.ts";
export { createEstimator, type Estimator, type EstimatorOptions } from "./estimator.ts";
export { createDecoder, type DecoderOptions } from "./portable/index.ts";
