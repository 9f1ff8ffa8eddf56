import { REPEAT_MILLISECONDS } from "../esp32/device/records.ts";
import type { Firmware } from "../esp32/firmware.ts";
import { bundleForXs } from "../module/bundle.ts";
import { targetFiles } from "../paths.ts";
import type { XsProgram } from "./run.ts";

/** Long enough for the port to be polled between two self-tests, as it is on a chip. */
const TASK_MILLISECONDS = 10;

/** The arguments of chip-heap.c that give XS the heap of the firmware's manifest. */
function heapLimits(): number[] {
  const [manifest] = Object.values(targetFiles("esp32", "project/firmware.json"));
  const { chunk, heap } = JSON.parse(manifest).creation;
  return [chunk.initial, chunk.incremental, heap.initial, heap.incremental];
}

/**
 * The firmware's bundle, unchanged, on emulated RV32. It repeats its report `repeats` times, or
 * with "serve" takes standard input for its serial port until that ends.
 */
export async function emulatedFirmware(
  firmware: Firmware,
  repeats: number | "serve" = 0,
): Promise<XsProgram> {
  const stubs = ["timer", "debug", "instrumentation"].map((name) => [
    name,
    `export { ${name} as default } from "sdk";`,
  ]);
  const serves = repeats === "serve";
  const modules = {
    ...Object.fromEntries(stubs),
    sdk: await bundleForXs('export * from "./targets/xs/device/sdk.ts";'),
    firmware: firmware.bundle,
    preload: 'import "firmware";',
    main: `import start from "firmware";
      import { runTimers } from "sdk";
      globalThis.ballast = native("xs_host_limit_heap")(${heapLimits()});
      start();
      runTimers(${serves ? [Infinity, TASK_MILLISECONDS] : repeats * REPEAT_MILLISECONDS});`,
  };
  const chip = targetFiles("xs", "chip-heap.c", ...(serves ? ["chip-port.c"] : []));
  return { machine: "rv32", modules, cFiles: { ...firmware.cFiles, ...chip } };
}
