import { ConfigError, checkChoice, show } from "../fixed/checks.ts";

type Options = Readonly<Record<string, unknown>>;

/** A code's text without its case and punctuation. A RegExp would add its engine to the firmware. */
export function bareSpelling(code: string): string {
  let bare = "";
  for (let at = 0; at < code.length; at++) {
    if (code[at] > " " && ",;[]_".indexOf(code[at]) < 0) bare += code[at];
  }
  return bare.toLowerCase();
}

/**
 * A built decoder's options may repeat what was built, but neither differ from it nor add to it.
 * A module cannot parse a matrix, so `codes` has the bare spellings that stand for its code.
 */
export function checkBuiltOptions(
  options: Options,
  built: Options,
  codes: readonly string[],
): void {
  const free = ["maxBlocks", "noiseVariance"];
  for (const name in options) {
    const value = options[name] ?? built[name];
    // A name that the library knows may be left undefined.
    if (free.includes(name) || (name === "carriers" && value === undefined)) continue;
    checkChoice("an option's name", name, free.concat(Object.keys(built)));
    if (value === built[name]) continue;
    if (name === "code" && typeof value === "string" && codes.includes(bareSpelling(value)))
      continue;
    throw new ConfigError(
      `this module was built with ${name} ${show(built[name])}, not ${show(value)}`,
    );
  }
}
