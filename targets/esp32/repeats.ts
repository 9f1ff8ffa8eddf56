// Picks the whole copy among the repeats of a record. Old firmware puts no check value on its lines.

/** Whether `short` is `long` with some of its characters lost. */
export function isCutFrom(short: string, long: string): boolean {
  let found = 0;
  for (let at = 0; at < long.length; at++) if (long[at] === short[found]) found++;
  return found === short.length && short !== long;
}

export class Repeats<T> {
  record: T;
  /** It had a check value, or it came twice alike. */
  isConfirmed: boolean;
  readonly #seen = new Set<string>();

  constructor(record: T, isChecked: boolean) {
    this.record = record;
    this.isConfirmed = isChecked;
    this.#seen.add(JSON.stringify(record));
  }

  /** A record out of its turn may be another one, whose index lost a digit. */
  add(record: T, isChecked: boolean, isInTurn = true): void {
    const text = JSON.stringify(record);
    if (isChecked || this.#seen.has(text)) {
      this.record = record;
      this.isConfirmed = true;
    } else if (!this.isConfirmed && isInTurn && !isCutFrom(text, JSON.stringify(this.record))) {
      this.record = record;
    }
    this.#seen.add(text);
  }
}
