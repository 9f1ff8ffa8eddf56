import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { createDecoder, createEncoder } from "../../../src/index.ts";
import { SELF_TEST_BLOCKS, selfTestChecksum } from "../../../targets/esp32/device/self-test.ts";
import { buildModule, buildScript } from "../../../targets/module/files.ts";
import { folderWith } from "../../helpers/cli.ts";
import { G8 } from "../../helpers/signals.ts";

const LINK = { pilotBlocks: 3, encoder: true };
/** As long as `build` allows. */
const NAME = "link".repeat(8);
const G2 = { code: "g2", rx: 1, modulation: "16qam" };
const ONE = `1.${"0".repeat(200)}`;
const LONG_MATRIX = `${ONE}*s1, ${ONE}*s2; -${ONE}*s2*, ${ONE}*s1*`;
const SLICED = ["Slicer", "Packing"];

/** Each has the stages that follow from its options. */
const CASES = [
  [G2, ["Newton reciprocal", ...SLICED]],
  [{ ...G2, code: LONG_MATRIX, modulation: "bpsk", channel: "per-block" }, SLICED],
  [{ code: "h3", rx: 2, modulation: "8psk", channel: "per-carrier", carriers: 3 }, SLICED],
  [{ ...G2, code: "lte", modulation: "256qam", decision: "scaled" }, SLICED],
  [{ ...G2, code: "h4", output: "symbols" }, ["Newton reciprocal", "Symbols"]],
  [{ code: G8, rx: 2, modulation: "256qam", output: "llr" }, ["Noise scale", "Soft demapper"]],
];
const COMMON_STAGES = ["Channel energy", "Normalisation", "Weights", "Matched filter"];
const LINK_STAGES = ["Least squares", "Residuals", "Unpacking", "Mapper"];

const build = (options, form, parts = LINK) =>
  form === "script" ? buildScript(options, NAME, parts) : buildModule(options, form, NAME, parts);

describe.each(["portable", "unrolled", "native", "script"])("%s", (form) => {
  test.each(CASES)(
    "case %# has short lines, no empty branch and its stages",
    async (options, own) => {
      const files = await build(options, form);
      for (const [name, text] of Object.entries(files)) {
        expect(
          text.split("\n").filter((line) => line.length > 160),
          name,
        ).toEqual([]);
        expect(text, name).not.toMatch(/(\bif \(.*\)|\belse) \{\s*\}/);
        // In C this would join the next line to the comment.
        expect(text, name).not.toMatch(/^\s*\/\/.*\\$/m);
      }
      const kernels = files[`${NAME}_kernel.c`] ?? files["decoder.js"];
      for (const stage of [...COMMON_STAGES, ...own, ...LINK_STAGES])
        expect(kernels).toContain(`// ${stage}: `);
    },
  );
});

test.each(["unrolled", "native"])(
  "%s finds the top bit in statements, and explains its constants",
  async (form) => {
    const files = await build(G2, form, {});
    const kernel = (files[`${NAME}_kernel.c`] ?? files["decoder.js"]).split("// src/")[0];
    const comments = kernel.match(/\/\/.*/g).join(" ");
    const code = kernel.replace(/\/\/.*/g, "");
    // In JavaScript the slicer that follows is one conditional expression, which is faster in XS.
    const setUp = kernel.slice(0, kernel.indexOf("// Slicer: "));
    expect(setUp).toContain("// Normalisation: ");
    for (const piece of setUp.split(";")) expect(piece.split("?").length).toBeLessThanOrEqual(4);
    if (form === "native")
      for (const piece of code.split(/[;|]/))
        expect(piece.split("?").length).toBeLessThanOrEqual(4);
    const constants = code.match(/\b\d{4,}\b/g);
    expect(constants).toContain("679093957");
    for (const constant of constants) expect(comments).toContain(constant);
  },
);

test("a matrix that is broken over lines is still the same code", async () => {
  const { "decoder.js": text } = await build({ ...G2, code: LONG_MATRIX }, "portable", {});
  const built = await import(join(folderWith({ "decoder.mjs": text }), "decoder.mjs"));
  const buffers = { maxBlocks: SELF_TEST_BLOCKS };
  expect(selfTestChecksum(built.createDecoder(buffers))).toBe(
    selfTestChecksum(createDecoder({ ...G2, ...buffers })),
  );
});

test("a command that is too long for one line can be joined again", async () => {
  const { "decoder.js": text } = await build({ ...G2, code: LONG_MATRIX }, "unrolled");
  expect(text.replaceAll("\n//", "")).toContain(`ostbc build --code '${LONG_MATRIX}' --rx 1`);
});

test.each([`${NAME}_kernel.h`, "decoder.d.ts"])("%s states formats and bounds", async (name) => {
  const options = { code: "g4", rx: 8, modulation: "64qam", output: "llr" };
  const files = await build(options, "native", { ...LINK, amplitude: 2048 });
  const text = files[name].replace(/\n \* +/g, " ");
  expect(text.match(/Overflow: none/g)).toHaveLength(4);
  expect(text).toContain("each bit in Q4, saturated to +-32767");
  expect(text).toContain("Each of the 64 squares of h is at most 2^30 and loses 6 bits");
  expect(text).toContain("1.0 is 2048, which is Q11");

  const encoder = createEncoder({
    code: "g4",
    modulation: "64qam",
    amplitude: 2048,
    maxBlocks: 85,
  });
  encoder.bits.set(encoder.bits.map((_, at) => at));
  encoder.encode(85);
  const stated = Number(text.match(/No sample exceeds \+-(\d+)/)[1]);
  expect([0, 1]).toContain(stated - Math.max(...encoder.out.map(Math.abs)));
});
