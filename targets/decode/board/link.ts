// Requests and their replies over a serial port that loses bytes and carries a log as well.

import { randomInt } from "node:crypto";
import { CrashWatcher, isResetLine } from "../../esp32/crashes.ts";
import { LOG_FORMAT } from "../../esp32/device/records.ts";
import { MAX_PAYLOAD, REPLY, REQUEST, WIRE_VERSION } from "../../esp32/device/wire.ts";
import type { Connection } from "../../esp32/serial-port.ts";
import { readLines } from "../../formats/text.ts";
import { type Message, messageLine, parseMessage, words } from "./messages.ts";

/** The wait before a request goes again. It doubles, so that a busy board's buffer does not fill. */
const FIRST_WAIT_MILLISECONDS = 250;
const LONGEST_WAIT_MILLISECONDS = 4000;
/** After damage: long enough for the other half of a split line, which must not cause a second try. */
const RESEND_MILLISECONDS = 30;
const WRITE_BYTES = MAX_PAYLOAD - 4;
const START_WITHOUT_WIRE = new RegExp(`"${LOG_FORMAT}".*"type":"start".*"profiles":\\d+}`);

/** The firmware cannot take this desktop's data, so the board must be flashed again. */
export class WrongFirmware extends Error {}

interface Pending {
  resolve(reply: Message | Error): void;
  resendSoon(): void;
}

export class BoardLink {
  /** Requests that were sent again, once the board had answered at all. */
  retries = 0;
  readonly #port: Connection;
  readonly #path: string;
  readonly #timeoutSeconds: number;
  readonly #crashes = new CrashWatcher();
  /** Random, so that a reply left over from an earlier run is not taken for ours. */
  #number = randomInt(0x10000);
  #pending: Pending | undefined;
  #failure: Error | undefined;
  #hasAnswered = false;
  #oldStarts = 0;

  constructor(port: Connection, path: string, timeoutSeconds: number) {
    this.#port = port;
    this.#path = path;
    this.#timeoutSeconds = timeoutSeconds;
    const closed = (): void => this.#fail(new Error(`${path} closed. Was the board unplugged?`));
    this.#listen().then(closed, closed);
  }

  async request(kind: number, payload: Uint8Array): Promise<Message> {
    if (this.#failure) throw this.#failure;
    this.#number = (this.#number + 1) & 0xffff;
    const line = Buffer.from(messageLine(kind, this.#number, payload));
    const deadline = setTimeout(
      () => this.#fail(this.#timeoutError()),
      1000 * this.#timeoutSeconds,
    );
    let timer: NodeJS.Timeout | undefined;
    const firstWait =
      kind === REQUEST.run ? LONGEST_WAIT_MILLISECONDS / 2 : FIRST_WAIT_MILLISECONDS;
    let wait = firstWait;
    const send = (): void => {
      this.#port.write(line).catch((error) => this.#fail(error));
      sendAgainIn(wait);
      wait = Math.min(2 * wait, LONGEST_WAIT_MILLISECONDS);
    };
    const sendAgainIn = (milliseconds: number): void => {
      clearTimeout(timer);
      timer = setTimeout(() => {
        if (this.#hasAnswered) this.retries++;
        send();
      }, milliseconds);
    };
    const resendSoon = (): void => {
      wait = firstWait;
      sendAgainIn(RESEND_MILLISECONDS);
    };
    const reply = await new Promise<Message | Error>((resolve) => {
      this.#pending = { resolve, resendSoon };
      send();
    });
    this.#pending = undefined;
    clearTimeout(timer);
    clearTimeout(deadline);
    if (reply instanceof Error) throw reply;
    return reply;
  }

  /** Fills the start of the board's inputs. `onPart` gets the offset of each part that has gone. */
  async write(inputs: Uint8Array, onPart?: (at: number) => void): Promise<void> {
    for (let at = 0; at < inputs.length; at += WRITE_BYTES) {
      const part = inputs.subarray(at, at + WRITE_BYTES);
      await this.request(REQUEST.write, Buffer.concat([words(at), part]));
      onPart?.(at);
    }
  }

  /** So many bytes of the board's outputs. */
  async read(from: number, length: number, onPart?: (at: number) => void): Promise<Buffer> {
    const outputs = Buffer.alloc(length);
    for (let at = 0; at < length; at += MAX_PAYLOAD) {
      const wanted = words(from + at, Math.min(MAX_PAYLOAD, length - at));
      outputs.set((await this.request(REQUEST.read, wanted)).payload, at);
      onPart?.(at);
    }
    return outputs;
  }

  #timeoutError(): Error {
    const advice = this.#hasAnswered
      ? "Check its cable, or give it longer with --timeout"
      : "Run ostbc flash first, check --port and --baud, and press the board's reset button. A C3 or C6 takes data on its own USB port only if flashed as a _cdc board";
    return new Error(`no answer on ${this.#path} for ${this.#timeoutSeconds} s. ${advice}`);
  }

  #fail(error: Error): void {
    this.#failure ??= error;
    this.#pending?.resolve(this.#failure);
  }

  async #listen(): Promise<void> {
    const input = { name: this.#path, chunks: this.#port.chunks };
    for await (const lines of readLines(input, "noisy", "utf-8")) {
      for (const line of lines) {
        const message = parseMessage(line);
        if (typeof message === "object") this.#onMessage(message);
        else this.#onLog(line, message === "damaged");
      }
    }
  }

  #onMessage(message: Message): void {
    if (message.version !== WIRE_VERSION) {
      const versions = `version ${message.version} of the protocol, and this ostbc ${WIRE_VERSION}`;
      this.#fail(new WrongFirmware(`the firmware speaks ${versions}`));
    } else if (message.kind === REPLY.damaged) this.#pending?.resendSoon();
    else if (message.number !== this.#number) return;
    else if (message.kind === REPLY.refused)
      this.#fail(
        new WrongFirmware("the firmware is of another release, and does not know this request"),
      );
    else if (message.kind === REPLY.closed) this.#fail(this.#resetError());
    else {
      this.#hasAnswered = true;
      this.#pending?.resolve(message);
    }
  }

  #onLog(line: string, isDamaged: boolean): void {
    const crash = this.#crashes.push(line);
    if (crash) this.#fail(new Error(crash));
    // Opening the port resets many boards, so a reset counts only after an answer.
    else if (this.#hasAnswered && isResetLine(line)) this.#fail(this.#resetError());
    else if (isDamaged) this.#pending?.resendSoon();
    // One such line may be a damaged one.
    else if (!this.#hasAnswered && START_WITHOUT_WIRE.test(line) && ++this.#oldStarts > 1)
      this.#fail(new WrongFirmware("the firmware is too old to take data"));
  }

  #resetError(): Error {
    return new Error(
      `the board on ${this.#path} was reset while it was decoding. Check its power supply, and try again`,
    );
  }
}
