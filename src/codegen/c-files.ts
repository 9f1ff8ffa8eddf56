// The header and the source of a link's kernels in C.

import { MAX_PILOT_BLOCKS } from "../api/formats.ts";
import type { Layout } from "../api/interface.ts";
import type { KernelOptions } from "../plan/config.ts";
import { createPlan, type Plan } from "../plan/decoder.ts";
import type { EncoderPlan } from "../plan/encoder.ts";
import type { EstimatorPlan } from "../plan/estimator.ts";
import {
  averagedReceiverContract,
  decoderContract,
  encoderContract,
  estimatorContract,
  receiverContract,
} from "./contracts.ts";
import { buildDecoder } from "./kernels/decoder.ts";
import { buildDataEncoder, buildPilotEncoder } from "./kernels/encoder.ts";
import { buildEstimator } from "./kernels/estimator.ts";
import { gainsByMac16 } from "./kernels/mac16.ts";
import { checkIdentifier, type LinkParts, planLink } from "./link.ts";
import { noiseAverageFunction, noiseAverageType } from "./noise-average.ts";
import { placementOf } from "./placement.ts";
import { printC } from "./print/c.ts";
import { indent, wrap } from "./print/lines.ts";

/** What one part of a link adds to the two files. */
export interface Part {
  readonly declarations: string;
  readonly definitions: readonly string[];
}

const OUTPUTS = {
  bits: { what: "bits", type: "uint8_t" },
  symbols: { what: "symbol parts", type: "int16_t" },
  llr: { what: "LLRs", type: "int16_t" },
} as const;

export function decodeSignature(name: string, { output }: Layout): string {
  const noise = output === "llr" ? ", int32_t noise, int8_t noiseExponent" : "";
  return `int32_t ${name}(const int16_t *h, const int16_t *y, ${OUTPUTS[output].type} *out, int32_t blocks${noise})`;
}

const MAC16_CHOICE = `/* The ESP32 and the ESP32-S3 have the MAC16 unit. ESP-IDF saves its registers at every interrupt. */
#if defined(__XTENSA__) && !defined(XCHAL_HAVE_MAC16) && defined(__has_include)
#if __has_include(<xtensa/config/core-isa.h>)
#include <xtensa/config/core-isa.h>
#endif
#endif
#if defined(XCHAL_HAVE_MAC16) && XCHAL_HAVE_MAC16 && !defined(__clang__)
#define USE_MAC16
typedef int32_t __attribute__((may_alias)) sample_pair;
#endif

`;

/** A decoder in plain C, after one for MAC16 where that gains. */
function decoderDefinitions(name: string, plan: Plan, linkage = ""): string[] {
  const signature = (own: string): string => decodeSignature(own, plan.layout);
  const plain = buildDecoder(plan, "c");
  if (!gainsByMac16(plan)) return [printC(linkage + signature(name), plain)];
  const tuned = printC(`static ${signature(`${name}_mac16`)}`, buildDecoder(plan, "c", true));
  const choice = [
    "#ifdef USE_MAC16",
    "// MAC16 loads re and im as one word, which must be aligned.",
    `if (((uintptr_t)y & 3) == 0) return ${name}_mac16(h, y, out, blocks);`,
    "#endif",
  ];
  return [`#ifdef USE_MAC16\n${tuned}#endif\n`, printC(linkage + signature(name), plain, choice)];
}

function decoderPart(name: string, plan: Plan): Part {
  const { layout } = plan;
  const macro = name.toUpperCase();
  const signature = decodeSignature(`${name}_decode`, layout);
  const noise =
    "noise: N0 is noise * 2^noiseExponent in squared LSBs of y. Under 1, noise counts as 1.";
  const declarations = `/* Values in one H, values in one block of y, and ${OUTPUTS[layout.output].what} from one block. */
#define ${macro}_CHANNEL_SIZE ${layout.channelSize}
#define ${macro}_BLOCK_SIZE ${layout.blockSize}
#define ${macro}_OUTPUT_SIZE ${layout.outputSize}
${layout.carriers ? `#define ${macro}_CARRIERS ${layout.carriers}\n` : ""}
${decoderContract(plan, noise)}
${wrap([`${signature};`])}
`;
  return { declarations, definitions: decoderDefinitions(`${name}_decode`, plan) };
}

function receiverPart(name: string, plan: Plan, pilots: EstimatorPlan): Part {
  const { layout } = plan;
  const { pilotBlocks, estimatesNoise } = pilots.layout;
  const macro = name.toUpperCase();
  const estimate = `int32_t ${name}_estimate(const int16_t *y, int16_t *h)`;
  const frame = `const int16_t *y, int16_t *h, ${OUTPUTS[layout.output].type} *out, int32_t blocks`;
  const receive = `int32_t ${name}_receive(${frame}, int32_t noise[2])`;
  const averaged = `int32_t ${name}_receive_averaged(${frame}, ${name}_noise_average *average)`;
  const definitions = [printC(estimate, buildEstimator(pilots, "c"))];
  const decode = `${name}_decode${layout.channel === "per-frame" ? "" : "_frame"}`;
  if (layout.channel !== "per-frame") {
    const perFrame = createPlan({ ...plan, layout: { ...layout, channel: "per-frame" } });
    definitions.push(...decoderDefinitions(decode, perFrame, "static "));
  }
  const noise = layout.output === "llr" ? ", noise[0], (int8_t)noise[1]" : "";
  const decoding = `return ${decode}(h, y + ${macro}_PILOT_BLOCKS * ${macro}_BLOCK_SIZE, out, blocks${noise});`;
  const define = (signature: string, ...first: string[]): string =>
    wrap([signature, "{", ...indent([...first, decoding]), "}", ""]);
  const estimating = `${name}_estimate(y, h)`;
  if (estimatesNoise) {
    definitions.push(
      define(receive, `noise[0] = ${estimating};`, "noise[1] = 0;"),
      noiseAverageFunction(name),
      define(
        averaged,
        "int32_t *noise = average->noise;",
        `noise[0] = ${name}_average_noise(average, ${estimating});`,
        "noise[1] = 0;",
      ),
    );
  } else {
    definitions.push(define(receive, "(void)noise;", `${estimating};`));
  }
  const averaging = `
${noiseAverageType(name)}

${averagedReceiverContract(name)}
${wrap([`${averaged};`])}
`;
  const declarations = `#define ${macro}_PILOT_BLOCKS ${pilotBlocks}

${estimatorContract(pilots)}
${estimate};

${receiverContract(plan, pilots, "noise: N0 is noise[0] * 2^noise[1] in squared LSBs of y, with noise[1] from -128 to 127.")}
${wrap([`${receive};`])}
${estimatesNoise ? averaging : ""}`;
  return { declarations, definitions };
}

function encoderPart(name: string, plan: EncoderPlan, amplitude?: number): Part {
  const macro = name.toUpperCase();
  const encode = `void ${name}_encode(const uint8_t *bits, int16_t *out, int32_t blocks)`;
  const encodePilots = `void ${name}_encode_pilots(int16_t *out, int32_t blocks)`;
  const declarations = `/* Bits in one block, and the values that it is sent as. */
#define ${macro}_BITS_PER_BLOCK ${plan.layout.bitsPerBlock}
#define ${macro}_SENT_BLOCK_SIZE ${plan.layout.blockSize}

${encoderContract(plan, amplitude)}
${encode};

/** Writes from 0 to ${MAX_PILOT_BLOCKS} pilot blocks. Here too, out has the format and the bound given above. */
${encodePilots};
`;
  const definitions = [
    printC(encode, buildDataEncoder(plan, "c")),
    printC(encodePilots, buildPilotEncoder(plan, "c")),
  ];
  return { declarations, definitions };
}

/** NAME_kernel.h and NAME_kernel.c, which declare and define NAME_decode and the other parts. */
export function generateC(
  options: KernelOptions,
  name: string,
  link: LinkParts = {},
): { header: string; source: string } {
  checkIdentifier("name", name);
  const { decoder, pilots, encoder } = planLink(options, link);
  const parts = [
    decoderPart(name, decoder),
    ...(pilots ? [receiverPart(name, decoder, pilots)] : []),
    ...(encoder ? [encoderPart(name, encoder, link.amplitude)] : []),
  ];
  // At -Os, GCC would otherwise give the loop over blocks no first claim on the registers.
  return filesOf(name, parts, link.iram, ["ira-region=all"]);
}

/** Only a function's definition starts a line with a type. */
const FUNCTION_START = /^(?=(static )?(int32_t|void) )/gm;

/** NAME_kernel.h and NAME_kernel.c. */
export function filesOf(
  name: string,
  parts: readonly Part[],
  iram?: boolean,
  tuning: readonly string[] = [],
): { header: string; source: string } {
  const { definition, attribute } = placementOf(name, iram);
  const definitions = parts.flatMap((part) => part.definitions).join("\n");
  const guard = `${name.toUpperCase()}_KERNEL_H`;
  const header = `#ifndef ${guard}
#define ${guard}

#include <stdint.h>

${definition}#ifdef __cplusplus
extern "C" {
#endif

${parts.map((part) => part.declarations).join("\n")}
#ifdef __cplusplus
}
#endif

#endif
`;
  const source = `#include "${name}_kernel.h"

/* C leaves the right shift of a negative number to the compiler. This one must keep the sign. */
typedef char ${name}_shift_is_arithmetic[(-3 >> 1) == -2 ? 1 : -1];

${definitions.includes("USE_MAC16") ? MAC16_CHOICE : ""}/* The statements are ordered for few live values. GCC would move each down to its last use, and
 * merge the stores of two branches. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC push_options
#pragma GCC optimize("no-tree-ter", "no-tree-sink"${tuning.map((option) => `, "${option}"`).join("")})
#endif

${definitions.replace(FUNCTION_START, attribute)}
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC pop_options
#endif
`;
  return { header, source };
}
