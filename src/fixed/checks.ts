/** A wrong option or argument. The message names the value and what is allowed. */
export class ConfigError extends RangeError {}

/** Above any sum of three 16-bit values. */
export const FIRST_ELEMENTS_LIMIT = 131072;

/** A value as it appears in a message: strings quoted, and cut if long. */
export function show(value: unknown): string {
  if (typeof value !== "string") return String(value);
  return value.length > 40 ? `"${value.slice(0, 40)}…"` : `"${value}"`;
}

export function checkInteger(name: string, value: unknown, min: number, max: number): number {
  // `| 0` also turns a whole double into an XS integer, which keeps later arithmetic integer.
  if (typeof value === "number" && value === (value | 0) && value >= min && value <= max) {
    return value | 0;
  }
  throw new ConfigError(`${name} must be an integer from ${min} to ${max}, not ${show(value)}`);
}

/** The check for a hot path. A good count never reaches a string literal, which XS may allocate. */
export function createBlockCheck(maxBlocks: number): (blocks: number) => number {
  return (blocks) => {
    const count = blocks | 0;
    const isGood = count === blocks && count >= 0 && count <= maxBlocks;
    return isGood ? count : checkInteger("blocks", blocks, 0, maxBlocks);
  };
}

export function detachedMessage(name: string): string {
  return `the buffer of ${name} is detached; copy it with slice() before a transfer`;
}

/**
 * Makes the function that throws for a detached buffer. A hot path calls it only when the sum of
 * the buffers' first elements is not under `FIRST_ELEMENTS_LIMIT`: a detached one makes that NaN.
 */
export function createBufferCheck(
  buffers: Readonly<Record<string, ArrayLike<number>>>,
): () => void {
  return () => {
    for (const name in buffers) {
      if (buffers[name].length === 0) throw new ConfigError(detachedMessage(name));
    }
  };
}

export function checkChoice<T extends string>(
  name: string,
  value: unknown,
  choices: readonly T[],
): T {
  if (choices.includes(value as T)) return value as T;
  throw new ConfigError(`${name} must be one of ${choices.join(", ")}, not ${show(value)}`);
}

/** Refuses a misspelt option, which would otherwise leave its default in force unnoticed. */
export function checkOptionNames(options: unknown, names: readonly string[]): void {
  if (typeof options !== "object" || options === null) {
    throw new ConfigError(`options must be an object (${names.join(", ")}), not ${show(options)}`);
  }
  for (const name of Object.keys(options)) checkChoice("an option's name", name, names);
}
