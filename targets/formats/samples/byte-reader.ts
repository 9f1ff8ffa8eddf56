/** Reads forwards through bytes that arrive in chunks of any size, as from a pipe. */
export class ByteReader {
  /** The number of bytes that have been passed. */
  position = 0;
  readonly #chunks: AsyncIterator<Buffer>;
  #held: Buffer = Buffer.alloc(0);

  constructor(chunks: AsyncIterable<Buffer>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  async #holdMore(): Promise<boolean> {
    const { done, value } = await this.#chunks.next();
    if (!done) this.#held = this.#held.length > 0 ? Buffer.concat([this.#held, value]) : value;
    return !done;
  }

  /** The next bytes, without passing them. There are fewer than `count` only at the end. */
  async peek(count: number): Promise<Buffer> {
    while (this.#held.length < count && (await this.#holdMore()));
    return this.#held.subarray(0, count);
  }

  /** Gives the bytes up to the position `end`, or as many as there are. */
  async *upTo(end: number): AsyncGenerator<Buffer> {
    while (this.position < end && (this.#held.length > 0 || (await this.#holdMore()))) {
      const part = this.#held.subarray(0, end - this.position);
      this.#held = this.#held.subarray(part.length);
      this.position += part.length;
      yield part;
    }
  }

  async skipTo(end: number): Promise<void> {
    for await (const _ of this.upTo(end));
  }

  async close(): Promise<void> {
    await this.#chunks.return?.();
  }
}
