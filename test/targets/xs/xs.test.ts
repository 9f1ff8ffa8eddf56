// The bundles in the real XS engine, which has 384 stack slots here as on an ESP32.

import fc from "fast-check";
import { expect, test } from "vitest";
import * as library from "../../../src/index.ts";
import { OUTPUTS } from "../../../src/plan/config.ts";
import { xsEngine } from "../../../targets/decode/engines.ts";
import { SELF_TEST_BLOCKS, selfTestChecksum } from "../../../targets/esp32/device/self-test.ts";
import { bundleForXs } from "../../../targets/module/bundle.ts";
import { BACKENDS } from "../../../targets/module/source.ts";
import { runXs } from "../../../targets/xs/run.ts";
import { anyOptions, G8, hardCalls, portableAnswers } from "../../helpers/signals.ts";
import { runEach } from "../../helpers/xs.ts";

const { CODE_NAMES, MODULATIONS, createDecoder } = library;

test.each(BACKENDS.flatMap((backend) => OUTPUTS.map((output) => [backend, output])))(
  "%s to %s equals Node, bit for bit",
  async (backend, output) => {
    const property = fc.asyncProperty(anyOptions, fc.integer(), async (chosen, seed) => {
      const options = { ...chosen, output, ...(output === "symbols" && { decision: "newton" }) };
      const calls = hardCalls(options, 3, seed);
      const expected = portableAnswers(options, 3, calls);
      const engine = await xsEngine(options, backend, 3);
      await engine.run(calls).finally(engine.close);
      expect(calls).toEqual(expected);
    });
    await fc.assert(property, {
      numRuns: 3,
      seed: OUTPUTS.indexOf(output) + 3 * BACKENDS.indexOf(backend),
      endOnFailure: true,
    });
  },
);

test.each([...CODE_NAMES, G8])(
  "code %# fits the stack with 1 to 8 antennas, and equals Node",
  async (code) => {
    const subjects = [1, 2, 3, 4, 5, 6, 7, 8].flatMap((rx) =>
      OUTPUTS.map((output, turn) => ({
        options: {
          code,
          rx,
          output,
          modulation: MODULATIONS[(rx + 2 * turn + 1) % 6],
          channel: (rx + turn) % 2 ? "per-frame" : "per-block",
        },
        backend: rx % 3 === turn && rx < 4 ? "portable" : "unrolled",
      })),
    );
    const script = () => `const decoder = createDecoder({ maxBlocks: ${SELF_TEST_BLOCKS} });
    trace(shared.selfTestChecksum(decoder) + "\\n");`;
    const lines = await runEach(
      subjects,
      'export * from "./targets/esp32/device/self-test.ts";',
      script,
    );
    const inNode = ({ options }) =>
      selfTestChecksum(createDecoder({ ...options, maxBlocks: SELF_TEST_BLOCKS }));
    expect(lines).toEqual(subjects.map(inNode));
  },
);

test("control: a function with 400 locals overflows the stack", async () => {
  const names = Array.from({ length: 400 }, (_, at) => `v${at}`);
  const main = `function wide() { let ${names}; return [${names}]; } wide();`;
  await expect(runXs({ machine: "desktop", modules: { main } })).rejects.toThrow("stack overflow");
});

test("the whole library runs in XS as it does in Node", async () => {
  const program = `
    const encoder = lib.createEncoder({ code: "h4", modulation: "8psk", maxBlocks: 3 });
    const estimator = lib.createEstimator({ code: "h4", rx: 4, pilotBlocks: 3 });
    const decoder = lib.createDecoder({ code: "h4", rx: 4, modulation: "8psk", output: "llr", maxBlocks: 3 });
    encoder.bits.set([201, 17, 94, 160]);
    encoder.encode(3);
    estimator.y.set(encoder.out);
    decoder.noiseVariance = estimator.estimate();
    decoder.h.set(estimator.h);
    decoder.y.set(encoder.out);
    decoder.decode(3);
    trace([encoder.out, estimator.h, decoder.noiseVariance, decoder.out].join(" "));`;
  let inNode = "";
  new Function("lib", "trace", program)(library, (text) => {
    inNode = text;
  });
  const modules = {
    lib: await bundleForXs('export * from "./src/index.ts";'),
    main: `import * as lib from "lib"; ${program}`,
  };
  expect(await runXs({ machine: "desktop", modules })).toBe(inNode);
});

const G2 = { code: "g2", rx: 1, modulation: "16qam" };

test("all back ends refuse a wrong block count in the same words", async () => {
  const script = () => `const decoder = createDecoder({ maxBlocks: 4 });
    const attempt = (...blocks) => { try { return decoder.decode(...blocks); } catch (error) { return error.message; } };
    trace([attempt(5), attempt(-1), attempt(0.5), attempt("1"), attempt(), attempt(0), attempt(1.5 * 2)].join("|") + "\\n");`;
  const lines = await runEach(
    BACKENDS.map((backend) => ({ options: G2, backend })),
    "",
    script,
  );
  const refusals = [5, -1, 0.5, '"1"', undefined].map(
    (count) => `blocks must be an integer from 0 to 4, not ${count}`,
  );
  expect(lines).toEqual(Array(3).fill([...refusals, 0, 3].join("|")));
});

test("the native binding checks buffer sizes itself, and survives the collector", async () => {
  const script = () => `
    const bind = native("xs_decoder0_decode");
    for (const sizes of [[16, 16, 2], [15, 16, 2], [16, 15, 2], [16, 16, 1]]) {
      try { trace(bind(2, undefined, ...sizes.map((size) => new ArrayBuffer(size)))(2) + "\\n"); }
      catch (error) { trace(error.message + "\\n"); }
    }
    let garbage = new ArrayBuffer(50000);
    const decoder = createDecoder({ maxBlocks: 1 });
    decoder.h.set([1000, 0, 0, 0]);
    decoder.decode(1);
    garbage = undefined;
    shared.collect();
    decoder.y.set([-900, -900, 900, -900]);
    decoder.decode(1);
    trace(decoder.out[0] + "\\n");`;
  const subject = { options: { ...G2, channel: "per-block" }, backend: "native" };
  const lines = await runEach([subject], 'export * from "./targets/xs/device/host.ts";', script);
  expect(lines).toEqual(["2", "h is too short", "y is too short", "out is too short", "255"]);
});
