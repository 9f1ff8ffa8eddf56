// Writing to what is already open. Every byte is written or the write fails, and while a write
// waits for a slow reader, the process still hears signals.

import { constants, openSync, writeFileSync } from "node:fs";
import { Socket } from "node:net";
import type { Writable } from "node:stream";
import { setTimeout } from "node:timers/promises";

export interface Writer {
  write(data: string | Uint8Array): void | Promise<void>;
  close(): void;
}

const FIFO_POLL_MS = 20;

const pendingWrites = new Set<{ readonly since: number }>();

/** How long the oldest unfinished write has waited for its reader, in milliseconds. */
export function stalledFor(): number {
  const [oldest] = pendingWrites;
  return oldest ? performance.now() - oldest.since : 0;
}

async function awaitReader(taken: Promise<void>): Promise<void> {
  const write = { since: performance.now() };
  pendingWrites.add(write);
  await taken.finally(() => pendingWrites.delete(write));
}

function send(stream: Writable, data: string | Uint8Array): Promise<void> {
  return new Promise((resolve, reject) =>
    stream.write(data, (error) => (error ? reject(error) : resolve())),
  );
}

/** For standard output and standard error, which stay open. */
export function streamWriter(stream: Writable): Writer {
  return { write: (data) => awaitReader(send(stream, data)), close(): void {} };
}

/** A blocking open or write would wait for the FIFO's reader, and no signal could end that. */
export function fifoWriter(path: string): Writer {
  let pipe: Socket | undefined;
  function connect(): Socket | undefined {
    try {
      const fd = openSync(path, constants.O_WRONLY | constants.O_NONBLOCK);
      // Each write's own callback gets the error.
      return new Socket({ fd, readable: false }).on("error", () => {});
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === "ENXIO") return undefined;
      throw error;
    }
  }
  async function write(data: string | Uint8Array): Promise<void> {
    while (!pipe) pipe = await setTimeout(FIFO_POLL_MS).then(connect);
    await send(pipe, data);
  }
  pipe = connect();
  return {
    write: (data) => awaitReader(write(data)),
    close(): void {
      const destroy = (): unknown => pipe?.destroy();
      if (pipe) destroy();
      // Even with no data, a reader that comes late must see the end.
      else awaitReader(write("")).then(destroy, destroy);
    },
  };
}

/**
 * When standard output is a file, Node calls write(2) once and drops what a full disk did not take.
 * This makes it go on to the end or to the error, for console.log and the help texts too.
 */
export function completeShortWrites(stream: Writable, fd: number): void {
  if (stream instanceof Socket) return;
  stream._write = (chunk: Buffer, _encoding, done): void => {
    try {
      writeFileSync(fd, chunk);
    } catch (error) {
      done(error as Error);
      return;
    }
    done();
  };
}
