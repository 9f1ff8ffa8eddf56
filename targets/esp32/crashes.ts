// Spots the lines with which a board says that it has failed, and says what to try.

import { stripVTControlCharacters } from "node:util";
import { LOG_FORMAT } from "./device/records.ts";

/** A classic ESP32 may reset twice while it boots, so a boot loop takes three. */
const LOOP_RESETS = 3;
const MAX_QUOTE = 200;
const RESET = /rst:0x[\da-f]+ \(/;
const START_RECORD = new RegExp(`"format":"${LOG_FORMAT}".*"type":"start"`);
const FAILED_ALLOCATION = /(Chunk|Slot) allocation: failed.*/;

const SMALLER =
  "Flash a smaller configuration: fewer --rx, --carriers or --pilots, or only --backend native";
const POWER = "Try a shorter cable, another USB socket or a powered hub";
const REFLASH = "Run ostbc flash again, with the --board that matches the chip";
const REPORT = `${REFLASH}. If it comes back, report it with the log and the flash command`;

/** The pattern, what it means and what to try. The first that matches counts. */
const CRASHES: readonly (readonly [RegExp, string, string])[] = [
  [/XS (abort: memory full|failed: out of memory)/, "the firmware ran out of memory", SMALLER],
  [/XS (abort|failed): .*stack overflow/, "the firmware ran out of stack", SMALLER],
  [/XS abort/, "the firmware aborted", REPORT],
  [/Brownout detector was triggered|rst:0x\w+ \(\w*BROWN_?OUT/, "the board's supply dipped", POWER],
  [
    /Guru Meditation|abort\(\) was called|assert failed:|\*\*\*ERROR\*\*\* A stack overflow|Stack smashing protect|CORRUPT HEAP|ESP_ERROR_CHECK failed|Task watchdog got triggered|Entering gdb stub/,
    "the chip panicked",
    REPORT,
  ],
  [
    /waiting for download|boot:0x\w+ \(DOWNLOAD/,
    "the chip is in its ROM's download mode, and runs no firmware",
    "Press and release the board's reset button, without holding BOOT",
  ],
  [/invalid header: 0x|No bootable app partitions/, "the chip found no firmware to boot", REFLASH],
];

/** The line that the ROM prints at every reset, with its cause. */
export function isResetLine(line: string): boolean {
  return RESET.test(line);
}

/** The line as it is safe to show: no control codes, and no long run of noise before the match. */
function quote(line: string, pattern: RegExp): string {
  const text = stripVTControlCharacters(line).replace(/[^ -~]/g, "");
  const start = text.search(pattern);
  const shown = text.slice(start > MAX_QUOTE / 4 ? start : 0);
  return `  ${shown.trim().slice(0, MAX_QUOTE)}`;
}

export class CrashWatcher {
  /** Resets that no crash explained, since the firmware last ran a whole round. */
  #resets = 0;
  #hasStarted = false;
  /** XS gives the size that it could not get on the line before its abort. */
  #allocation: string[] = [];

  /** A full message if this line shows a failure: what happened, the line, and what to try. */
  push(line: string): string | undefined {
    const before = this.#allocation;
    this.#allocation = FAILED_ALLOCATION.test(line) ? [quote(line, FAILED_ALLOCATION)] : [];
    const crash = CRASHES.find(([pattern]) => pattern.test(line));
    if (crash) {
      const [pattern, meaning, advice] = crash;
      this.#resets = 0;
      return [`${meaning}:`, ...before, quote(line, pattern), advice].join("\n");
    }
    if (START_RECORD.test(line)) {
      if (this.#hasStarted) this.#resets = 0;
      this.#hasStarted = true;
    }
    if (!isResetLine(line)) return undefined;
    this.#hasStarted = false;
    if (++this.#resets < LOOP_RESETS) return undefined;
    this.#resets = 0;
    return `the board keeps resetting (${LOOP_RESETS} times), and its log shows only this reason:\n${quote(line, RESET)}\n${POWER}. ${REFLASH}`;
  }
}
