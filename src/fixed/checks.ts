/** A wrong option or argument. The message names the value and what is allowed. */
export class ConfigError extends RangeError {}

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
