// What the benchmark measures on emulated RV32.

import type { LinkParts } from "../src/codegen/index.ts";
import type { KernelOptions } from "../src/plan/config.ts";
import { buildFirmware, MAX_PROFILE_BLOCKS, type Subject } from "../targets/esp32/firmware.ts";
import { LogReader } from "../targets/esp32/log-reader.ts";
import { type ProfileRow, profileOf } from "../targets/esp32/profile.ts";
import { bundleForXs } from "../targets/module/bundle.ts";
import { type Backend, decoderModule } from "../targets/module/source.ts";
import { run, scratchFolder, TOOLS, writeFiles } from "../targets/tools.ts";
import { emulatedFirmware } from "../targets/xs/emulate.ts";
import { RV32_FLAGS, xsFlags } from "../targets/xs/engine.ts";
import { runXs } from "../targets/xs/run.ts";

/** What to time, if not a decoder on 128 blocks. */
export type Work = Partial<Omit<Subject, "options" | "backend">>;

/** The firmware's own measurements, by back end. One run is enough: the count is exact. */
export async function emulatedProfiles(
  options: KernelOptions,
  backends: readonly Subject["backend"][],
  { blocks = MAX_PROFILE_BLOCKS, ...part }: Work = {},
): Promise<Record<string, ProfileRow>> {
  const subjects = backends.map((backend) => ({ options, ...part, backend, blocks }));
  const log = await runXs(await emulatedFirmware(await buildFirmware(subjects, 1)));
  const reader = new LogReader();
  for (const line of log.split("\n")) reader.push(line);
  if (!reader.complete || reader.failures.length > 0)
    throw new Error(`the firmware failed:\n${log}`);
  const { profiles, parts } = profileOf(reader.complete);
  return Object.fromEntries([...profiles, ...parts.profiles].map((row) => [row.backend, row]));
}

/** The XS byte code of a built module, and the RV32 machine code of its C. */
export async function codeBytes(
  options: KernelOptions,
  backend: Backend,
  parts?: LinkParts,
): Promise<number> {
  const { source, cFiles } = decoderModule(options, backend, "decoder", parts);
  const main = 'import "decoder"; trace(native("xs_host_byte_code_size")());';
  const byteCode = async (decoder: string): Promise<number> =>
    Number(await runXs({ machine: "rv32", modules: { main, decoder }, cFiles }));
  const bytes = (await byteCode(await bundleForXs(source))) - (await byteCode(""));
  const names = Object.keys(cFiles).filter((name) => name.endsWith(".c"));
  if (names.length === 0) return bytes;
  const folder = scratchFolder();
  writeFiles(folder, cFiles);
  await run(TOOLS.riscvGcc.command, [...RV32_FLAGS, ...(await xsFlags()), "-c", ...names], folder);
  const objects = names.map((name) => name.replace(/c$/, "o"));
  const size = TOOLS.riscvGcc.command.replace(/gcc$/, "size");
  const totals = await run(size, ["--totals", ...objects], folder);
  return bytes + Number.parseInt(totals.trim().split("\n").at(-1) ?? "", 10);
}
