// What a program may repeat to a built `createDecoder`, as programs written for the library do.

import { bareSpelling } from "../../src/api/built-options.ts";
import { SYMBOL_Q } from "../../src/api/formats.ts";
import type { LinkParts } from "../../src/codegen/index.ts";
import type { KernelOptions } from "../../src/plan/config.ts";
import { ALIASES, CODE_NAMES, resolveCode } from "../../src/signal/codes.ts";
import { completeOptions } from "./link.ts";

const NAMES = [...CODE_NAMES, ...Object.keys(ALIASES)];

/** The code as it was typed, as the banner has it, and by each name that has the same matrix. */
export function spellingsOf(code: string): string[] {
  const matrixOf = (text: string): string => {
    const { tx, dispersion } = resolveCode(text);
    return [tx, ...dispersion].join(";");
  };
  const matrix = matrixOf(code);
  const names = NAMES.filter((name) => matrixOf(name) === matrix);
  return [...new Set([code, resolveCode(code).name, ...names].map(bareSpelling))];
}

/** Defines the two constants that `checkBuiltOptions` is given. */
export function builtOptionsSource(given: KernelOptions, parts: LinkParts): string {
  const { pilotBlocks, encoder, amplitude = encoder ? 1 << SYMBOL_Q : undefined } = parts;
  const built = { decision: "newton", ...completeOptions(given), pilotBlocks, amplitude };
  return `import { checkBuiltOptions } from "./src/api/built-options.ts";
const BUILT_OPTIONS = Object.freeze(${JSON.stringify(built, null, 2)});
const BUILT_CODES = Object.freeze(${JSON.stringify(spellingsOf(given.code))});`;
}
