// A look at the top of a file whose header is optional, or which may be no table at all.

import { Readable } from "node:stream";
import type { Bytes } from "../kinds.ts";
import { readLines } from "../text.ts";
import type { Schema } from "./columns.ts";
import { headerFinder } from "./dialect.ts";
import { MAX_TITLE_LINES } from "./header.ts";

const PREVIEW_BYTES = 32768;

interface Preview {
  /** The whole file, from its start. */
  readonly file: Bytes;
  readonly lines: readonly string[];
  readonly header: readonly string[];
}

export async function preview({ name, chunks }: Bytes, schema: Schema): Promise<Preview> {
  const rest = chunks[Symbol.asyncIterator]();
  let head = Buffer.alloc(0);
  while (head.length < PREVIEW_BYTES) {
    const next = await rest.next();
    if (next.done) break;
    head = Buffer.concat([head, next.value]);
  }
  async function* all(): AsyncGenerator<Buffer> {
    yield head;
    yield* { [Symbol.asyncIterator]: () => rest };
  }
  let lines: string[] = [];
  const top = Readable.from([head.subarray(0, PREVIEW_BYTES)]);
  for await (const some of readLines({ name, chunks: top })) lines = lines.concat(some);
  if (head.length >= PREVIEW_BYTES) lines.pop();
  lines = lines.slice(0, MAX_TITLE_LINES);
  const finder = headerFinder(schema.isKnown);
  const dialect = lines.map((line) => finder.add(line)).find(Boolean) ?? finder.finish();
  return { file: { name, chunks: all() }, lines, header: dialect?.header ?? [] };
}
