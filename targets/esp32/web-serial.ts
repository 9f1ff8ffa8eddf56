// A serial port in the shape of the browser's Web Serial, which is what esptool-js talks to.

import { Readable } from "node:stream";
import { type Connection, openPort, type UsbIds } from "./serial-port.ts";

interface Signals {
  readonly dataTerminalReady?: boolean;
  readonly requestToSend?: boolean;
}

export class WebSerialPort {
  readable: unknown = null;
  writable: WritableStream<Uint8Array> | null = null;
  /** False once the port has refused to set DTR and RTS, as a pseudo-terminal does. */
  hasSignals = true;
  /** Settles if the port closes by itself, as it does when the cable is pulled. */
  readonly lost: Promise<void>;
  readonly #path: string;
  readonly #ids: UsbIds;
  readonly #signals = { dtr: false, rts: false };
  #connection?: Connection;
  #onLost = (): void => {};

  constructor(path: string, ids: UsbIds) {
    this.#path = path;
    this.#ids = ids;
    this.lost = new Promise((resolve) => {
      this.#onLost = resolve;
    });
  }

  getInfo(): UsbIds {
    return this.#ids;
  }

  async open({ baudRate }: { baudRate: number }): Promise<void> {
    const connection = await openPort(this.#path, baudRate);
    const chunks = Readable.from(connection.chunks);
    chunks
      .on("error", () => {})
      .on("close", () => this.#connection === connection && this.#onLost());
    this.#connection = connection;
    this.readable = Readable.toWeb(chunks);
    this.writable = new WritableStream({ write: connection.write });
  }

  async close(): Promise<void> {
    const connection = this.#connection;
    this.#connection = undefined;
    this.readable = this.writable = null;
    await connection?.close();
  }

  async setBaudRate(baudRate: number): Promise<void> {
    await this.#connection?.setBaudRate(baudRate);
  }

  /** A signal that is not named keeps its state. */
  async setSignals({ dataTerminalReady, requestToSend }: Signals): Promise<void> {
    this.#signals.dtr = dataTerminalReady ?? this.#signals.dtr;
    this.#signals.rts = requestToSend ?? this.#signals.rts;
    await this.#connection?.setSignals(this.#signals).catch(() => {
      this.hasSignals = false;
    });
  }
}
