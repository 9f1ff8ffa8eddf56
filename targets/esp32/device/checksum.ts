const FNV_PRIME = 0x01000193;

/** FNV-1a, with a whole number in the place of each byte. */
export class Checksum {
  #hash = 0x811c9dc5;

  add(...lists: Iterable<number>[]): void {
    let hash = this.#hash;
    for (const values of lists) {
      for (const value of values) hash = Math.imul(hash ^ value, FNV_PRIME);
    }
    this.#hash = hash;
  }

  /** Adds the code points one by one, since a list of them would take 16 bytes each in XS. */
  addText(text: string): void {
    for (const character of text) {
      this.#hash = Math.imul(this.#hash ^ (character.codePointAt(0) as number), FNV_PRIME);
    }
  }

  get text(): string {
    return (this.#hash >>> 0).toString(16).padStart(8, "0");
  }
}
