/** Keeps every index and byte count under 2^31. */
export const MAX_BLOCKS = 2097152;
export const MAX_PILOT_BLOCKS = 64;
export const MAX_NOISE_FRAMES = 1024;
/** Fraction bits of the `symbols` and `llr` outputs. */
export const SYMBOL_Q = 12;
export const LLR_Q = 4;
