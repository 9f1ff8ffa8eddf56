// Counts the instructions of generated C by itself, on an emulated Xtensa. The LX106
// compiler's code also runs on the DE212 core, which has MAC16.

import type { Decoder } from "../src/api/interface.ts";
import { generateC, generatePacketC } from "../src/codegen/index.ts";
import { createPacketBuffers } from "../src/packet/receiver/kernels.ts";
import { createPacketPlan, type PacketLinkOptions } from "../src/packet/receiver/plan.ts";
import type { KernelOptions } from "../src/plan/config.ts";
import { createDecoder } from "../src/portable/decoder.ts";
import { createPortablePacketKernels } from "../src/portable/packet/receiver.ts";
import { createRandom, fillGaussian } from "../targets/esp32/device/vectors.ts";
import { MAX_PROFILE_BLOCKS } from "../targets/esp32/firmware.ts";
import {
  removeTemporary,
  requireTool,
  run,
  scratchFolder,
  TOOLS,
  writeFiles,
} from "../targets/tools.ts";

const NOPS = 1000;

/** QEMU's "sim" board starts in the ROM at 0x50000000, and has RAM from 0x60000000. */
const LINKER_SCRIPT = `SECTIONS {
  .text 0x50000000 : { *(.start) *(.literal .text .literal.* .text.*) }
  .data 0x60000000 : { *(.rodata .rodata.* .data .data.* .bss .bss.* COMMON) }
}`;

/** The assembler has no mnemonic for SIMCALL, which asks the emulator to write (4) or exit (1). */
const START = `
  .section .start, "ax"
  .global _start
_start:
  j 1f
  .align 4
  .literal_position
1:
  movi a1, 0x60400000
  call0 main
  mov a4, a2
  movi a2, 4
  movi a3, 1
  movi a5, 32
  .byte 0x00, 0x51, 0x00
  movi a2, 1
  movi a3, 0
  .byte 0x00, 0x51, 0x00
`;

const macro = (head: string, bytes: string): string => `.macro ${head}\n.byte ${bytes}\n.endm`;

/** Nor has it any for MAC16. These macros give the encodings of the few that we use. */
const MAC16_MACROS = [
  ...Array.from({ length: 16 }, (_, number) => `.set field_a${number}, ${number}`),
  ...[0, 1, 2, 3].flatMap((number) => [
    `.set field_m${number}, ${4 * (number & 1)}`,
    macro(`wsr.m${number} t`, `field_\\t << 4, ${32 + number}, 0x13`),
  ]),
  ...Object.entries({ aa: 0x74, ad: 0x34, da: 0x64 }).flatMap(([kinds, opcode]) =>
    ["mul", "mula", "muls"].flatMap((mnemonic, operation) =>
      ["ll", "hl", "lh", "hh"].map((halves, at) =>
        macro(
          `${mnemonic}.${kinds}.${halves} s, t`,
          `field_\\t << 4 | 4, field_\\s << ${kinds === "da" ? 4 : 0}, ${opcode + 4 * operation + at}`,
        ),
      ),
    ),
  ),
  macro("rsr.acclo t", "field_\\t << 4, 16, 3"),
];

/** In place of the header that ESP-IDF has for each core. */
const CORE_HEADER = `#define XCHAL_HAVE_MAC16 1\n__asm__(${JSON.stringify(MAC16_MACROS.join("\n"))});\n`;

/** A call of generated C on these arrays, after which `output` must start with the bytes of `expected`. */
export interface XtensaCall {
  readonly source: string;
  readonly header: readonly [name: string, text: string];
  readonly arrays: Readonly<Record<string, Int16Array | Uint8Array>>;
  readonly call: string;
  readonly output: string;
  readonly expected: Int16Array | Uint8Array;
}

/** Returns four words in hexadecimal: ticks for nothing, NOPs and the call; then wrong bytes. */
function driver({ header, arrays, call, output, expected }: XtensaCall): string {
  const definitions = Object.entries(arrays).map(
    ([name, values]) =>
      `${values instanceof Int16Array ? "int16_t" : "uint8_t"} ${name}[] __attribute__((aligned(4))) = {${values}};`,
  );
  return `#include "${header[0]}"
#define TICKS(result, work) { uint32_t from, to; \\
  __asm__ volatile("rsr.ccount %0" : "=r"(from) :: "memory"); work; \\
  __asm__ volatile("rsr.ccount %0" : "=r"(to) :: "memory"); result = to - from; }
${definitions.join("\n")}
uint8_t expected[] = {${new Uint8Array(expected.slice().buffer)}};
uint32_t words[4];
char text[32];
char *main(void) {
  TICKS(words[0], )
  TICKS(words[1], __asm__ volatile(".rept ${NOPS}\\nnop\\n.endr"))
  TICKS(words[2], ${call})
  for (unsigned at = 0; at < sizeof expected; at++) words[3] += ((uint8_t *)${output})[at] != expected[at];
  for (int at = 0; at < 32; at++) text[at] = "0123456789abcdef"[words[at >> 3] >> (28 - 4 * (at & 7)) & 15];
  return text;
}`;
}

/** The instructions of one call at -Os. Throws unless its output is right. */
export async function countOnXtensa(call: XtensaCall, mac16: boolean): Promise<number> {
  const [compiler, emulator] = [TOOLS.xtensaGcc, TOOLS.xtensaQemu].map(requireTool);
  const sources = { "start.S": START, "main.c": driver(call), "kernel.c": call.source };
  const folder = scratchFolder();
  writeFiles(folder, { ...sources, [call.header[0]]: call.header[1], "link.ld": LINKER_SCRIPT });
  if (mac16) writeFiles(folder, { "xtensa/config/core-isa.h": CORE_HEADER });
  const flags =
    "-Os -I . -Wall -Werror -ffreestanding -nostdlib -mtext-section-literals -T link.ld -o kernel";
  await run(compiler, [...flags.split(" "), ...Object.keys(sources)], folder);
  // CCOUNT follows the emulator's clock. At 1024 ns an instruction, it is finer than one of them.
  const board = `-M sim -cpu ${mac16 ? "de212" : "lx106"} -icount shift=10,sleep=off -semihosting -kernel kernel`;
  const quiet = "-display none -serial none -monitor none";
  const text = await run(emulator, `${board} ${quiet}`.split(" "), folder);
  removeTemporary(folder);
  const [idle, nops, spent, wrong] = (text.match(/.{8}/g) ?? []).map((word) => Number(`0x${word}`));
  if (wrong !== 0) throw new Error(`the kernel differs from portable on Xtensa: ${text}`);
  return (NOPS * (spent - idle)) / (nops - idle);
}

/** Decodes all that this portable decoder's buffers hold. */
export function decoderCall(
  options: KernelOptions,
  { h, y, out, maxBlocks, decode }: Decoder,
): XtensaCall {
  const { header, source } = generateC(options, "k");
  const arrays = { h, y, out: out.slice() };
  const call = `k_decode(h, y, out, ${maxBlocks}${options.output === "llr" ? ", 1, 0" : ""})`;
  decode(maxBlocks);
  return { source, header: ["k_kernel.h", header], arrays, call, output: "out", expected: out };
}

/** Instructions a block, on the firmware's vectors. */
export async function xtensaInstructions(options: KernelOptions, mac16 = false): Promise<number> {
  const decoder = createDecoder({ ...options, maxBlocks: MAX_PROFILE_BLOCKS });
  const random = createRandom(1);
  fillGaussian(decoder.h, random);
  fillGaussian(decoder.y, random);
  const count = await countOnXtensa(decoderCall(options, decoder), mac16);
  return Math.round((10 * count) / MAX_PROFILE_BLOCKS) / 10;
}

/** Instructions for each output of the packet receiver's matched filter, on inputs at their bound. */
export async function xtensaFilterInstructions(
  link: PacketLinkOptions,
  mac16: boolean,
  perSlot = 1,
): Promise<number> {
  const plan = createPacketPlan(link);
  const buffers = createPacketBuffers(plan, 1, 1);
  const random = createRandom(1);
  const y = buffers.y.map(() => random() % 17_000);
  buffers.y.set(y);
  const [time, count] = [23_456, 68 * perSlot];
  createPortablePacketKernels(plan, buffers).filter(time, count, perSlot, -1);
  const { header, source } = generatePacketC(link, "k");
  const call: XtensaCall = {
    source,
    header: ["k_packet_kernel.h", header],
    arrays: { taps: buffers.taps, y },
    call: `k_filter(taps, y, ${time}, ${count}, ${perSlot}, -1)`,
    output: "y",
    expected: buffers.y.subarray(0, 2 * link.rx * count),
  };
  return Math.round((await countOnXtensa(call, mac16)) / count);
}
