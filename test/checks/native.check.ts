// The generated C by itself, and the cycle counter against mock ESP-IDF headers.

import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { generateC } from "../../src/codegen/index.ts";
import { resolveConfig } from "../../src/plan/config.ts";
import { PACKAGE_ROOT } from "../../targets/paths.ts";
import { requestOf } from "../../targets/xs/device/calls.ts";
import { RV32_FLAGS, xsFlags } from "../../targets/xs/engine.ts";
import {
  C_ENVIRONMENT as env,
  execute,
  folderWith,
  ostbc,
  refusal,
  SANITISED_C,
  STRICT_C,
  succeed,
} from "../helpers/cli.ts";
import { anyOptions, hardCalls, portableAnswers } from "../helpers/signals.ts";
import { anyParts } from "../helpers/xs.ts";

const BLOCKS = 3;

function kernelFiles(options, parts) {
  const { header, source } = generateC(options, "k", parts);
  return { "k_kernel.h": header, "k_kernel.c": source };
}

/** Reads the calls, and writes each one's output and result. Each buffer has its exact size. */
function driver(options, { count, h, y, out }) {
  const [hBytes, yBytes, outBytes] = [h, y, out].map((array) => array.byteLength / count);
  return `#include <stdio.h>
    #include <stdlib.h>
    #include "k_kernel.h"
    int main(void) {
      static double noise[${count}];
      void *h[${count}], *y[${count}], *out = malloc(${outBytes});
      size_t read = fread(noise, sizeof noise, 1, stdin);
      for (int call = 0; call < ${count}; call++) read += fread(h[call] = malloc(${hBytes}), ${hBytes}, 1, stdin);
      for (int call = 0; call < ${count}; call++) read += fread(y[call] = malloc(${yBytes}), ${yBytes}, 1, stdin);
      for (int call = 0; call < ${count}; call++) {
        fputc(k_decode(h[call], y[call], out, ${BLOCKS}${options.output === "llr" ? ", (int32_t)noise[call], 0" : ""}), stdout);
        fwrite(out, ${outBytes}, 1, stdout);
      }
      return read != ${1 + 2 * count};
    }`;
}

function runSanitised(options, calls, files = kernelFiles(options)) {
  const cwd = folderWith({ ...files, "main.c": driver(options, calls) });
  succeed("cc", [...SANITISED_C, "main.c", "k_kernel.c", "-o", "kernel"], { cwd });
  const input = Buffer.concat(requestOf(calls).map((array) => Buffer.from(array.buffer)));
  return execute("./kernel", [], { cwd, input, env });
}

function integerCalls(options, seed) {
  const calls = hardCalls(options, BLOCKS, seed);
  calls.noiseVariances.set(
    calls.noiseVariances.map((value) => Math.min(Math.ceil(value), 2 ** 31 - 1)),
  );
  return calls;
}

test("plain C equals portable on extreme inputs, under UBSan and ASan", () => {
  const property = fc.property(anyOptions, fc.integer(), (options, seed) => {
    const calls = integerCalls(options, seed);
    const { erased, out } = portableAnswers(options, BLOCKS, calls);
    const size = out.byteLength / calls.count;
    const expected = [...erased].flatMap((count, call) => [
      count,
      ...new Uint8Array(out.buffer, call * size, size),
    ]);
    const { status, stderr, bytes } = runSanitised(options, calls);
    expect([status, stderr]).toEqual([0, ""]);
    expect(bytes.equals(Buffer.from(expected))).toBe(true);
  });
  fc.assert(property, { numRuns: 80, endOnFailure: true });
});

test("control: UBSan sees a kernel that sums its squares unshifted", () => {
  const options = { code: "g2", rx: 1, modulation: "16qam" };
  const files = kernelFiles(options);
  const broken = { ...files, "k_kernel.c": files["k_kernel.c"].replaceAll(" >> 2)", ")") };
  expect(runSanitised(options, integerCalls(options, 1), broken).stderr).toContain(
    "signed integer overflow",
  );
});

test.each([
  ["riscv64-unknown-elf-", RV32_FLAGS],
  ["xtensa-lx106-elf-", ["-Os", "-ffreestanding"]],
])("%sgcc compiles it without a warning, and it calls nothing", (prefix, flags) => {
  const small = anyOptions.filter((options) => resolveConfig(options).layout.blockSize <= 64);
  for (const [options, parts] of fc.sample(fc.tuple(small, anyParts), 25)) {
    const cwd = folderWith(kernelFiles(options, parts));
    succeed(`${prefix}gcc`, [...STRICT_C, ...flags, "-c", "k_kernel.c"], { cwd });
    // With no FPU and, on this Xtensa, no divider, a float or a division would be a call.
    expect(succeed(`${prefix}nm`, "--undefined-only k_kernel.o", { cwd }).stdout).toBe("");
  }
});

test("--iram puts every function into an ESP32's IRAM, and none elsewhere", async () => {
  const cwd = folderWith({ "esp_attr.h": '#define IRAM_ATTR __attribute__((section(".iram1")))' });
  const link = "--code g2 --rx 1 --mod qpsk --channel per-block --pilots 2 --encoder --packets";
  ostbc(`build ${link} --backend native --iram --name k --out .`, { cwd });
  const flags = [...RV32_FLAGS, ...(await xsFlags()), "-I", ".", "-c", "-o", "k.o"];
  const inFlash = (file, ...more) => {
    succeed("riscv64-unknown-elf-gcc", [...flags, ...more, file], { cwd });
    const { stdout } = succeed("riscv64-unknown-elf-objdump", "--syms k.o", { cwd });
    return stdout.match(/(?<=F \.text\s+\S+ )\w+/g) ?? [];
  };
  for (const part of ["k", "k_packet"]) {
    expect(inFlash(`${part}_kernel.c`, "-DESP32=4")).toEqual([]);
    expect(inFlash(`${part}_binding.c`, "-DESP32=4").join()).not.toContain("call_");
    expect(inFlash(`${part}_binding.c`).join()).toContain("call_");
  }
  expect(refusal(`build ${link} --iram --out .`, { cwd })).toContain(
    "--iram needs --backend native",
  );
});

const COUNTER = readFileSync(join(PACKAGE_ROOT, "targets/esp32/counter.c"), "utf8");
const MOCK_HEADERS = {
  "xsmc.h": `#include <stdint.h>
    typedef struct { int32_t integer; const char *string; } xsMachine;
    #define xsmcSetInteger(slot, value) (the->integer = (value))
    #define xsmcSetString(slot, value) (the->string = (value))`,
  "sdkconfig.h": '#define CONFIG_IDF_TARGET "esp32"',
  "esp_rom_sys.h": "#define esp_rom_get_cpu_ticks_per_us() 240",
};

test("the counter is right across its wrap, and refuses a reading from two cores", () => {
  const cwd = folderWith({
    ...MOCK_HEADERS,
    "esp_cpu.h": `static const char *cores; static uint32_t now;
      #define esp_cpu_get_core_id() (*cores++)
      #define esp_cpu_get_cycle_count() now`,
    "main.c": `${COUNTER}
      #include <stdio.h>
      static void span(uint32_t from, uint32_t to, const char *coreAtEachLook) {
        xsMachine machine;
        cores = coreAtEachLook;
        now = from; xs_ostbc_start(&machine);
        now = to; xs_ostbc_stop(&machine);
        printf("%d ", machine.integer);
      }
      int main(void) {
        span(5, 12, "0000"); span(0xfffffff0, 16, "1111"); span(0, 0x80000000, "0000");
        span(5, 12, "0011"); span(5, 12, "0111"); span(5, 12, "0101");
      }`,
  });
  succeed("cc", [...SANITISED_C, "-DESP32=1", "main.c", "-o", "counter"], { cwd });
  expect(succeed("./counter", [], { cwd, env }).stdout).toBe("7 32 -1 -1 -1 -1 ");
});

test("with the SDK's -march=rv32imc the counter assembles, and without our directive it does not", () => {
  const cwd = folderWith({
    ...MOCK_HEADERS,
    "esp_cpu.h": `#define esp_cpu_get_core_id() 0
      static inline uint32_t esp_cpu_get_cycle_count(void) { uint32_t n; __asm__ volatile("csrr %0, 0x7e2" : "=r"(n)); return n; }`,
    "counter.c": COUNTER,
    "control.c": COUNTER.replace(/__asm__\("\.option.*/, ""),
  });
  const compile = (file) =>
    execute(
      "riscv64-unknown-elf-gcc",
      [
        ...STRICT_C,
        ..."-march=rv32imc -mabi=ilp32 -Os -ffreestanding -DESP32=4 -c".split(" "),
        file,
      ],
      { cwd },
    );
  expect(compile("counter.c")).toMatchObject({ status: 0, stderr: "" });
  expect(compile("control.c").stderr).toContain("zicsr");
});
