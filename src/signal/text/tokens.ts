import { ConfigError, show } from "../../fixed/checks.ts";

export interface Token {
  readonly kind: "number" | "symbol" | "function" | "other";
  /** In lower case, with a line break as ";". Empty at the end of the text. */
  readonly text: string;
  readonly position: number;
  /** The text in which `position` counts, if that is not what the user typed; else empty. */
  readonly within: string;
  readonly afterSpace: boolean;
  readonly isSign: boolean;
  readonly startsOperand: boolean;
}

export function refusal(problem: string, token: Token): ConfigError {
  const note = token.within && `\nIt was read as: ${token.within}`;
  return new ConfigError(`code matrix, character ${token.position + 1}: ${problem}${note}`);
}

export function unexpected(wanted: string, token: Token): ConfigError {
  return refusal(`expected ${wanted}, found ${token.text ? show(token.text) : "the end"}`, token);
}

/** Reads matrix text token by token, with one more in view. */
export class Tokens {
  current: Token;
  next: Token;
  private readonly source: string;
  private readonly isRewritten: boolean;
  private readonly pattern =
    /([ \t\r\u00a0]*)(((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)|(s_?\d+|s\(\d+\))|(sqrt|conj|real|imag|√)|[\s\S]|$)/iy;

  constructor(source: string, isRewritten: boolean) {
    this.source = source;
    this.isRewritten = isRewritten;
    this.current = this.scan();
    this.next = this.scan();
  }

  take(): Token {
    const token = this.current;
    this.current = this.next;
    this.next = this.scan();
    return token;
  }

  skip(text: string): boolean {
    const found = this.current.text === text;
    if (found) this.take();
    return found;
  }

  /** Whether one of these characters is next, or the end of the text. */
  isAt(characters: string): boolean {
    return this.current.text === "" || characters.includes(this.current.text);
  }

  /** After a number: 2j is one number, as in MATLAB and Python. Neither has 2js1, three factors. */
  skipImaginaryUnit(): boolean {
    const { current, next } = this;
    if (current.afterSpace || (next.startsOperand && !next.afterSpace)) return false;
    return this.skip("j") || this.skip("i");
  }

  expect(text: string): void {
    if (!this.skip(text)) throw unexpected(show(text), this.current);
  }

  private scan(): Token {
    const match = this.pattern.exec(this.source) as RegExpExecArray;
    const word = match[2];
    return {
      kind: match[3] ? "number" : match[4] ? "symbol" : match[5] ? "function" : "other",
      text: word === "−" ? "-" : word === "\n" ? ";" : word.toLowerCase(),
      position: this.pattern.lastIndex - word.length,
      within: this.isRewritten ? this.source : "",
      afterSpace: match[1] !== "",
      isSign: /^[+−-]$/.test(word),
      startsOperand: Boolean(match[3] || match[4] || match[5]) || /^[ij(]$/i.test(word),
    };
  }
}
