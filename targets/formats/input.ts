import { constants, createReadStream, fstatSync, openSync, type Stats, statSync } from "node:fs";
import { Socket } from "node:net";
import { InputError, reasonOf } from "../errors.ts";

export interface Input {
  /** As it appears in messages. */
  readonly name: string;
  readonly stats: Stats;
  readonly member?: Member;
  /** The bytes that `chunks` will give, where that is known. */
  readonly size: number | undefined;
  readonly chunks: AsyncIterable<Buffer>;
  bytesRead: number;
}

/** A file that lies inside another, as in an archive. */
export interface Member {
  readonly name: string;
  readonly start: number;
  readonly size: number;
}

/** Opens a file, or one member of it, or standard input for "-". */
export function openInput(path: string, member?: Member): Input {
  const whole = path === "-" ? "standard input" : path;
  const name = member ? `${member.name} in ${whole}` : whole;
  let [fd, isPolled] = [0, false];
  try {
    // A blocking open or read of a FIFO would hold signals back until its writer wakes.
    isPolled = path !== "-" && process.platform === "linux" && statSync(path).isFIFO();
    if (path !== "-")
      fd = openSync(path, isPolled ? constants.O_RDONLY | constants.O_NONBLOCK : "r");
  } catch (error) {
    throw new InputError(`cannot read ${name}: ${reasonOf(error)}`);
  }
  const stats = fstatSync(fd);
  if (stats.isDirectory()) throw new InputError(`cannot read ${name}: it is a folder`);
  const size = member?.size ?? (stats.isFile() ? stats.size : undefined);

  async function* chunks(): AsyncGenerator<Buffer> {
    if (member?.size === 0) return;
    const range = member && { start: member.start, end: member.start + member.size - 1 };
    const open = (): AsyncIterable<Buffer> =>
      isPolled ? new Socket({ fd, writable: false }) : createReadStream("", { fd, ...range });
    for await (const chunk of fd === 0 ? process.stdin : open()) {
      input.bytesRead += chunk.length;
      yield chunk;
    }
  }
  const input: Input = { name, stats, member, size, chunks: chunks(), bytesRead: 0 };
  return input;
}
