// Self-tests and profiles each bundled decoder, then repeats its report for ever.

import Timer from "timer";
import type { KernelOptions } from "../../../src/config.ts";
import type { BufferOptions, Decoder } from "../../../src/decoder.ts";
import { measure } from "./measure.ts";
import { type LogRecord, logLine } from "./records.ts";
import { selfTestChecksum } from "./self-test.ts";

const REPEAT_MILLISECONDS = 3000;

export interface BundledSubject {
  readonly options: KernelOptions;
  readonly backend: string;
  readonly blocks: number;
  /** A back end, which must match the desktop bit for bit; baselines are only timed. */
  readonly exact: boolean;
  readonly createDecoder: (options: BufferOptions) => Decoder;
}

export function runFirmware(subjects: readonly BundledSubject[], runs: number): void {
  const exact = subjects.filter((subject) => subject.exact);
  const steps: (() => LogRecord)[] = [
    () => ({
      type: "start",
      chip: native<() => string>("xs_ostbc_chip")(),
      unit: native<() => string>("xs_ostbc_unit")(),
      megahertz: native<() => number>("xs_ostbc_megahertz")(),
      selfTests: exact.length,
      profiles: subjects.length,
    }),
    ...exact.map(({ options, backend, createDecoder }, index) => (): LogRecord => {
      const checksum = selfTestChecksum(createDecoder);
      return { type: "self-test", index, options, backend, checksum };
    }),
    ...subjects.map(({ options, backend, createDecoder, blocks }, index) => (): LogRecord => {
      return { type: "profile", index, options, backend, ...measure(createDecoder, blocks, runs) };
    }),
  ];
  const lines: string[] = [];

  // One step a turn, so that timers, the serial port and any watchdog are served in between.
  function nextStep(): void {
    const line = logLine(steps[lines.length]());
    lines.push(line);
    trace(line);
    if (lines.length < steps.length) Timer.set(nextStep);
    else Timer.repeat(repeatReport, REPEAT_MILLISECONDS);
  }

  function repeatReport(): void {
    for (const line of lines) trace(line);
  }

  Timer.set(nextStep);
}
