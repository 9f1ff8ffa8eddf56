// `build --format script` on Duktape, against the portable library in Node, bit for bit.
// OSTBC_ES5 names another engine's command, which must run a file and have `print`.

import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { parse } from "acorn";
import { expect, test } from "vitest";
import * as library from "../../src/index.ts";
import { CHANNEL_MODES, OUTPUTS } from "../../src/plan/config.ts";
import { buildScript } from "../../targets/module/files.ts";
import { encoderOptions, estimatorOptions, receiverOptions } from "../../targets/module/link.ts";
import { folderWith, succeed } from "../helpers/cli.ts";
import { CUSTOM_CODES, G8 } from "../helpers/signals.ts";

const [ENGINE, ...ENGINE_FLAGS] = (process.env.OSTBC_ES5 ?? "duk").split(" ");

/** ES5 that drives every part of the global `Link`, with inputs from silence to full scale. */
const DRIVER = `
var seed = 1;
function fill(array, bits) {
  for (var at = 0; at < array.length; at++) {
    seed ^= seed << 13; seed ^= seed >> 17; seed ^= seed << 5;
    array[at] = bits > 16 ? (seed < 0 ? -32768 : 32767) : bits ? seed >> (32 - bits) : 0;
  }
}
function report(part, result, array) {
  var line = "= " + part + " " + result;
  for (var at = 0; at < array.length; at++) line += " " + array[at];
  print(line);
}
var decoder = Link.createDecoder({ maxBlocks: 5 });
var estimator = Link.createEstimator();
var receiver = Link.createReceiver({ maxBlocks: 5, noiseVariance: 40 });
var averaging = Link.createReceiver({ maxBlocks: 5, noiseFrames: receiver.estimatesNoise ? 5 : 1 });
var encoder = Link.createEncoder({ maxBlocks: 5 });
var WIDTHS = [0, 2, 5, 9, 12, 14, 16, 17], VARIANCES = [1, 2147483647, 0.375, 70000.5, 900];
for (var call = 0; call < 16; call++) {
  var bits = WIDTHS[call & 7], blocks = 5 - (call % 3);
  fill(decoder.h, bits);
  fill(decoder.y, call < 8 ? bits : WIDTHS[(call * 3 + 1) & 7]);
  decoder.noiseVariance = VARIANCES[call % 5];
  report("decode", decoder.decode(blocks), decoder.out);
  fill(estimator.y, bits);
  report("estimate", estimator.estimate(), estimator.h);
  fill(receiver.y, bits);
  report("receive", receiver.receive(blocks), receiver.out);
  report("channel", receiver.noiseVariance, receiver.h);
  fill(averaging.y, bits);
  averaging.receive(blocks);
  report("average", averaging.noiseVariance, averaging.out);
  fill(encoder.bits, 8);
  report("encode", encoder.encode(blocks), encoder.out);
  report("pilots", encoder.encodePilots(blocks), encoder.out);
}
[
  function () { decoder.decode(6); },
  function () { receiver.receive(1.5); },
  function () { encoder.encode(-1); },
  function () { decoder.noiseVariance = "1"; },
  function () { decoder.noiseVariance = Infinity; },
  function () { Link.createReceiver({ maxBlocks: 1, noiseFrames: 0 }); },
  function () { Link.createDecoder(); }
].forEach(function (misuse) {
  try { misuse(); } catch (error) { report("refused", error.message, []); }
});
`;

function linesInNode(options, parts) {
  const lines = [];
  const { pilotBlocks } = parts;
  const Link = {
    createDecoder: (own) => library.createDecoder({ ...options, ...own }),
    createEstimator: () => library.createEstimator(estimatorOptions(options, pilotBlocks)),
    createReceiver: (own) =>
      library.createReceiver({ ...receiverOptions(options, pilotBlocks), ...own }),
    createEncoder: (own) => library.createEncoder({ ...encoderOptions(options, parts), ...own }),
  };
  runInNewContext(DRIVER, { Link, print: (line) => lines.push(line) });
  return lines;
}

const CODES = [...library.CODE_NAMES, ...CUSTOM_CODES.filter((code) => code !== G8)];
const KINDS = [
  ...OUTPUTS.map((output) => ({ output, decision: "newton" })),
  { decision: "scaled", output: "bits" },
  { decision: "scaled", output: "llr" },
];
const CASES = CHANNEL_MODES.flatMap((channel) =>
  KINDS.map((kind) => ({ ...kind, channel, ...(channel === "per-carrier" && { carriers: 3 }) })),
).map((mode, at) => ({
  ...mode,
  code: CODES[at % CODES.length],
  rx: 1 + (at % 2),
  modulation: library.MODULATIONS[at % library.MODULATIONS.length],
}));
const LARGEST = {
  channel: "per-frame",
  decision: "newton",
  code: G8,
  rx: 8,
  modulation: "256qam",
  output: "llr",
};

test.for([...CASES, LARGEST].map((options, at) => ({ options, pilotBlocks: 1 + ((at + 1) % 4) })))(
  "$options.channel $options.output $options.decision $options.modulation matches Node",
  async ({ options, pilotBlocks }) => {
    const parts = { pilotBlocks, encoder: true };
    const script = (await buildScript(options, "Link", parts))["decoder.js"];
    parse(script, { ecmaVersion: 5 });
    const folder = folderWith({ "run.js": script + DRIVER });
    const { stdout } = succeed(ENGINE, [...ENGINE_FLAGS, join(folder, "run.js")]);
    const expected = linesInNode(options, parts);
    expect(expected).toHaveLength(16 * 7 + 7);
    expect(stdout.match(/= [^\r\n]*/g), stdout.slice(-500)).toEqual(expected);
  },
);
