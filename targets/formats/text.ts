// Bytes to lines of text, whatever the encoding and the line ends.

import { InputError } from "../errors.ts";
import type { Input } from "./input.ts";

export const MAX_LINE_LENGTH = 65536;

/** UTF-16 shows in a byte-order mark, or else in the zero half of an ASCII character. */
function encodingOf([first, second, third, fourth]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first && second === 0 && third && fourth === 0))
    return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second && third === 0 && fourth))
    return "utf-16be";
  return "utf-8";
}

async function* decodeText(
  chunks: AsyncIterable<Buffer>,
  encoding?: string,
): AsyncGenerator<string> {
  let head = Buffer.alloc(0);
  let decoder = encoding ? new TextDecoder(encoding) : undefined;
  for await (const chunk of chunks) {
    if (decoder) yield decoder.decode(chunk, { stream: true });
    else {
      head = Buffer.concat([head, chunk]);
      if (head.length < 4) continue;
      decoder = new TextDecoder(encodingOf(head));
      yield decoder.decode(head, { stream: true });
    }
  }
  yield decoder ? decoder.decode() : new TextDecoder(encodingOf(head)).decode(head);
}

/** The input's lines, in batches as they arrive. An overlong line is refused; if "noisy", cut. */
export async function* readLines(
  { name, chunks }: Pick<Input, "name" | "chunks">,
  kind: "clean" | "noisy" = "clean",
  encoding?: string,
): AsyncGenerator<string[]> {
  let count = 0;
  let rest = "";
  let afterReturn = false;
  for await (const text of decodeText(chunks, encoding)) {
    // A CRLF may be split between two chunks.
    const lines = (rest + (afterReturn ? text.replace(/^\n/, "") : text)).split(/\r\n?|\n/);
    if (text !== "") afterReturn = text.endsWith("\r");
    const long = lines.findIndex((line) => line.length > MAX_LINE_LENGTH);
    if (long >= 0 && kind === "clean") {
      const line = count + long + 1;
      throw new InputError(`${name}, line ${line}: longer than ${MAX_LINE_LENGTH} characters`);
    }
    rest = (lines.pop() as string).slice(-MAX_LINE_LENGTH);
    count += lines.length;
    if (lines.length > 0) yield lines;
  }
  if (rest !== "") yield [rest];
}
