import { createHash } from "node:crypto";
import { FILE_ID_BITS } from "../../../src/packet/format.ts";

/** The ID in the headers of version 2, which is also the check of the whole file. */
export class FileId {
  readonly #hash = createHash("sha256");

  /** Takes the file's bytes in order, in pieces of any size. */
  add(bytes: Uint8Array): void {
    this.#hash.update(bytes);
  }

  /** `firstLength` is that of packet 0, so that two ways of cutting one file have different IDs. */
  value(firstLength: number): number {
    const ending = Uint8Array.of(firstLength >> 8, firstLength);
    return this.#hash.copy().update(ending).digest().readUInt32BE(0) >>> (32 - FILE_ID_BITS);
  }
}
