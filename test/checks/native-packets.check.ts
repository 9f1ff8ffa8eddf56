// The packet receiver's C by itself. The portable receiver's calls of its kernels are recorded, and
// played to the C, which must give the same values.

import { expect, test } from "vitest";
import { generatePacketC } from "../../src/codegen/index.ts";
import { createPacketPlan, packetParts } from "../../src/packet/receiver/plan.ts";
import { assemblePacketReceiver } from "../../src/packet/receiver/receiver.ts";
import { resolveConfig } from "../../src/plan/config.ts";
import { createCompactPlan } from "../../src/plan/decoder.ts";
import { createEstimatorPlan } from "../../src/plan/estimator.ts";
import { createEstimatorKernel } from "../../src/portable/estimator.ts";
import { createPortableKernel } from "../../src/portable/kernel.ts";
import { createPortablePacketKernels } from "../../src/portable/packet/receiver.ts";
import { RV32_FLAGS } from "../../targets/xs/engine.ts";
import {
  C_ENVIRONMENT,
  execute,
  folderWith,
  SANITISED_C,
  STRICT_C,
  succeed,
} from "../helpers/cli.ts";
import { packetCases, roughRecording } from "../helpers/packet-cases.ts";
import { pushed } from "../helpers/radio.ts";

/** What kernels hand on. Each back end may use the other buffers in its own way. */
const COMPARED = ["folded", "h", "y", "out", "soft", "bytes", "results"];

const bytesOf = (array) => Buffer.from(array.buffer, array.byteOffset, array.byteLength);
const words = (...values) => bytesOf(Int32Array.from(values));
const part = (name, read, written, ...integers) => ({
  name,
  buffers: [...read.map((name) => ({ name })), { name: written, isWritten: true }],
  arguments: integers,
  returns: true,
});
const PARTS = [
  part("pilots_estimate", ["folded"], "h"),
  part("header_decode", ["h", "y"], "out", "blocks", "noise", "exponent"),
  part("payload_decode", ["h", "y"], "out", "blocks", "noise", "exponent"),
];
const comparedOf = ({ buffers }) =>
  buffers.filter(({ name, isWritten }) => isWritten && COMPARED.includes(name));

/**
 * Each step of `input` is a kernel's number and its integers, or the complement of a buffer's number
 * and what the receiver itself has put there. `output` has each call's result and what it wrote.
 */
function recordCalls(options, signatures, samples, cuts) {
  const [plan, parts] = [createPacketPlan(options), packetParts(options)];
  const [input, output, called, known] = [[], [], new Set(), {}];
  let buffers = {};
  function recorded(name, kernel, more = () => []) {
    const number = signatures.findIndex((signature) => signature.name === name);
    const signature = signatures[number];
    return (...integers) => {
      for (const { name } of signature.buffers) {
        const now = bytesOf(buffers[name]);
        if (!known[name]?.equals(now))
          input.push(words(~Object.keys(buffers).indexOf(name)), Buffer.from(now));
      }
      input.push(words(number, ...integers, ...more()));
      const result = kernel(...integers);
      for (const { name } of signature.buffers) known[name] = Buffer.from(bytesOf(buffers[name]));
      const size = name === "filter" ? 4 * plan.rx * integers[1] : undefined;
      const written = comparedOf(signature).map(({ name }) => known[name].subarray(0, size));
      output.push(words(result ?? 0), ...written);
      // The C's last group of outputs may pass the end.
      if (size) known.y = undefined;
      called.add(name);
      return result;
    };
  }
  const decoder = (name) => (context) =>
    recorded(
      `${name}_decode`,
      createPortableKernel(createCompactPlan(resolveConfig(parts[name])), context),
      () => context.noise,
    );
  const create = (given) =>
    assemblePacketReceiver(plan, given, {
      kernels(own) {
        buffers = own;
        const kernels = Object.entries(createPortablePacketKernels(plan, own));
        return Object.fromEntries(kernels.map(([name, kernel]) => [name, recorded(name, kernel)]));
      },
      estimator: (context) =>
        recorded(PARTS[0].name, createEstimatorKernel(createEstimatorPlan(parts.pilots), context)),
      header: decoder("header"),
      payload: decoder("payload"),
    });
  const packets = pushed(create, options, samples, cuts);
  return { buffers, packets, called, input: Buffer.concat(input), output: Buffer.concat(output) };
}

/** Each buffer has its exact size, so that ASan sees a step outside it. */
function driver(signatures, buffers, rx) {
  const names = Object.keys(buffers);
  const cases = signatures.map((signature, number) => {
    const values = [
      ...signature.buffers.map(({ name }) => `buffers[${names.indexOf(name)}]`),
      ...signature.arguments.map((_, at) => `integers[${at}]`),
    ];
    const written = comparedOf(signature).map(({ name }) => {
      const at = names.indexOf(name);
      const size = signature.name === "filter" ? `${4 * rx} * integers[1]` : `sizes[${at}]`;
      return `fwrite(buffers[${at}], ${size}, 1, stdout);`;
    });
    return `case ${number}:
      if (fread(integers, 4, ${signature.arguments.length}, stdin) != ${signature.arguments.length}) return 2;
      ${signature.returns ? "result = " : ""}k_${signature.name}(${values});
      fwrite(&result, 4, 1, stdout);
      ${written.join(" ")}
      break;`;
  });
  return `#include <stdio.h>
    #include <stdlib.h>
    #include "k_packet_kernel.h"
    int main(void) {
      const size_t sizes[] = {${names.map((name) => buffers[name].byteLength)}};
      void *buffers[${names.length}];
      for (int at = 0; at < ${names.length}; at++) buffers[at] = malloc(sizes[at]);
      for (int32_t step, integers[16]; fread(&step, 4, 1, stdin);) {
        int32_t result = 0;
        switch (step) {
          ${cases.join("\n")}
          default: if (!fread(buffers[~step], sizes[~step], 1, stdin)) return 2;
        }
      }
      return 0;
    }`;
}

function kernelFiles(link) {
  const { header, source, kernels } = generatePacketC(link, "k");
  const files = { "k_packet_kernel.h": header, "k_packet_kernel.c": source };
  return { files, signatures: [...kernels, ...PARTS] };
}

async function replay(given, change = (source) => source) {
  const { link, radio, cuts, spreadDecoding } = given;
  const { files, signatures } = kernelFiles(link);
  // The longest packet fills the buffers to their ends.
  const options = { ...link, spreadDecoding, maxBytes: radio.length + 30 };
  const calls = recordCalls(options, signatures, await roughRecording(given), cuts);
  const cwd = folderWith({
    ...files,
    "k_packet_kernel.c": change(files["k_packet_kernel.c"]),
    "main.c": driver(signatures, calls.buffers, link.rx),
  });
  succeed("cc", [...SANITISED_C, "main.c", "k_packet_kernel.c", "-o", "replay"], { cwd });
  const run = execute("./replay", [], { cwd, input: calls.input, env: C_ENVIRONMENT });
  return { ...calls, ...run, expected: calls.output, signatures };
}

test.each(packetCases(12, 3))(
  "under UBSan and ASan, each call equals portable's: $link.code, $link.rx rx, $link.modulation, $attack",
  async (given) => {
    const { status, stderr, bytes, expected, packets, called, signatures } = await replay(given);
    expect([status, stderr]).toEqual([0, ""]);
    expect(bytes.equals(expected)).toBe(true);
    expect(packets.slice(0, 2).map(({ ok }) => ok)).toEqual([true, false]);
    const unused = signatures.map(({ name }) => name).filter((name) => !called.has(name));
    expect(unused).toEqual(given.radio.fec?.includes("/") ? ["slice"] : []);
  },
);

test("control: ASan sees a kernel that writes past the end of the ring", async () => {
  const shifted = (source) => source.replace(/void k_intake\([^{]*\{/, "$& ring += 2;");
  const { stderr } = await replay(packetCases(1, 3)[0], shifted);
  expect(stderr).toContain("heap-buffer-overflow");
});

test.each([
  ["riscv64-unknown-elf-", RV32_FLAGS],
  ["xtensa-lx106-elf-", ["-Os", "-ffreestanding"]],
])("%sgcc compiles it without a warning, and it calls nothing", (prefix, flags) => {
  for (const { link } of packetCases(8, 4)) {
    const cwd = folderWith(kernelFiles(link).files);
    succeed(`${prefix}gcc`, [...STRICT_C, ...flags, "-c", "k_packet_kernel.c"], { cwd });
    expect(succeed(`${prefix}nm`, "--undefined-only k_packet_kernel.o", { cwd }).stdout).toBe("");
  }
});
