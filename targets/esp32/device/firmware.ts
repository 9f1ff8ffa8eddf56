// Self-tests and profiles each bundled part, then repeats its report for ever. At any time it
// decodes what the desktop sends.

import Timer from "timer";
import { liveHeapBytes, measure, measurePackets } from "./measure.ts";
import {
  createPacketTest,
  type PacketTest,
  packetChecksum,
  type TestSignal,
} from "./packet-test.ts";
import { checksumOf, createPart, type Instance, timed } from "./parts.ts";
import { type LogRecord, logLine, REPEAT_MILLISECONDS } from "./records.ts";
import { selfTestBlocks } from "./self-test.ts";
import { createServer, POLL_MILLISECONDS, type ServedDecoder } from "./server.ts";
import { WIRE_VERSION } from "./wire.ts";

const chip = native<() => string>("xs_ostbc_chip");
const unit = native<() => string>("xs_ostbc_unit");
const megahertz = native<() => number>("xs_ostbc_megahertz");
const heapReserved = native<() => number>("xs_ostbc_heap_reserved");
const heapPiece = native<() => number>("xs_ostbc_heap_piece");

const WAIT_MILLISECONDS = 100;

export interface BundledSubject extends ServedDecoder {
  readonly backend: string;
  readonly blocks: number;
  /** A back end, which must match the desktop bit for bit; baselines are only timed. */
  readonly exact: boolean;
  /** Only a packet receiver has this. */
  readonly signal?: TestSignal;
}

/** One line of the report. `create` makes the part that it needs. */
interface Task {
  create(): Instance | PacketTest;
  run(part: Instance | PacketTest, heapBytes: number): LogRecord;
}

function selfTestTask({ tested, backend, module, signal }: BundledSubject, index: number): Task {
  return {
    create: () =>
      signal
        ? createPacketTest(module.createPacketReceiver)
        : createPart(module, tested.part, selfTestBlocks(tested)),
    run(part): LogRecord {
      const checksum = signal
        ? packetChecksum(part as PacketTest, signal)
        : checksumOf(part as Instance);
      return { type: "self-test", index, ...tested, backend, checksum };
    },
  };
}

function profileTask(
  { tested, backend, module, signal, blocks }: BundledSubject,
  index: number,
  runs: number,
  firstHeap: number,
): Task {
  const growth = () => ({ heapGrowth: heapReserved() - firstHeap, heapPiece: heapPiece() });
  if (signal)
    return {
      create: () => createPacketTest(module.createPacketReceiver),
      run(test: PacketTest, heapBytes: number): LogRecord {
        const timing = measurePackets(test, signal);
        return {
          type: "packet-profile",
          index,
          ...tested,
          backend,
          ...timing,
          heapBytes,
          ...growth(),
        };
      },
    };
  return {
    create: () => createPart(module, tested.part, blocks),
    run(instance: Instance, heapBytes: number): LogRecord {
      const timing = measure(timed(instance), blocks, runs);
      return {
        type: "profile",
        index,
        ...tested,
        backend,
        blocks,
        ...timing,
        heapBytes,
        ...growth(),
      };
    },
  };
}

export function runFirmware(
  subjects: readonly BundledSubject[],
  runs: number,
  id: string,
  board?: string,
): void {
  const firstHeap = heapReserved();
  const machine = { chip: chip(), unit: unit(), megahertz: megahertz() };
  const server = createServer(subjects, { board, ...machine });
  const selfTests = subjects.filter((subject) => subject.exact).map(selfTestTask);
  const tasks = selfTests.concat(
    subjects.map((one, index) => profileTask(one, index, runs, firstHeap)),
  );
  const lines: string[] = [];

  function report(record: LogRecord): void {
    const line = logLine(record);
    lines.push(line);
    trace(line);
    // One task a turn, so that timers, the serial port and any watchdog are served in between.
    if (lines.length <= tasks.length) Timer.set(nextTask);
    else Timer.repeat(repeatReport, REPEAT_MILLISECONDS);
  }

  // The part is made here, where the least of the stack is in use.
  function nextTask(): void {
    if (server.isOpen()) {
      Timer.set(nextTask, WAIT_MILLISECONDS);
      return;
    }
    const task = tasks[lines.length - 1];
    const heapBefore = liveHeapBytes();
    const instance = task.create();
    const record = task.run(instance, liveHeapBytes() - heapBefore);
    report(record);
  }

  function repeatReport(): void {
    if (!server.isOpen()) for (const line of lines) trace(line);
  }

  Timer.repeat(server.poll, POLL_MILLISECONDS);
  report({
    type: "start",
    firmware: id,
    ...machine,
    selfTests: selfTests.length,
    profiles: subjects.length,
    wire: WIRE_VERSION,
  });
}
