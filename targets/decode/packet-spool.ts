import { openSync, readSync, writeSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { MAX_PACKETS } from "../../src/packet/format.ts";
import { reasonOf } from "../errors.ts";
import { scratchFolder } from "../tools.ts";

/** Payloads that wait for earlier ones, in a temporary file that is made when the first one does. */
export class PacketSpool {
  /** By sequence number: where its room in the file ends, or 0, and the bytes that it holds. */
  readonly #ends = new Float64Array(MAX_PACKETS);
  readonly #lengths = new Uint16Array(MAX_PACKETS);
  #size = 0;
  #file: number | undefined;

  /** Replaces an earlier copy, unless that is longer. `room` is the length of a whole one. */
  put(sequence: number, bytes: Uint8Array, room: number): void {
    if (bytes.length === 0 || bytes.length < this.#lengths[sequence]) return;
    if (this.#ends[sequence] === 0) {
      this.#ends[sequence] = this.#size + room;
      this.#size += room;
    }
    this.#lengths[sequence] = bytes.length;
    const start = this.#ends[sequence] - room;
    try {
      this.#file ??= openSync(join(scratchFolder(), "packets"), "w+");
      for (let done = 0; done < bytes.length; )
        done += writeSync(this.#file, bytes, done, bytes.length - done, start + done);
    } catch (error) {
      throw new Error(
        `cannot keep packet ${sequence} in ${tmpdir()} until its turn: ${reasonOf(error)}. TMPDIR chooses another folder`,
      );
    }
  }

  get(sequence: number, room: number): Uint8Array {
    const bytes = new Uint8Array(this.#lengths[sequence]);
    if (this.#file !== undefined && bytes.length > 0)
      readSync(this.#file, bytes, 0, bytes.length, this.#ends[sequence] - room);
    return bytes;
  }
}
