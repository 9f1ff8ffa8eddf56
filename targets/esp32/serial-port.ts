// Choosing a board's serial port, and opening it.

import { accessSync, constants, existsSync, realpathSync, statSync } from "node:fs";
import { promisify } from "node:util";
import { InputError, reasonOf } from "../errors.ts";
import { isWindows } from "../tools.ts";

/** Serial lines and pseudo-terminals on Linux, macOS and BSD. /dev/tty1 and its kind are consoles. */
const SERIAL_DEVICE = /^\/dev\/(tty\D.*|cu[.a].+|pts\/\d+|rfcomm\d+)$/;

const PERMISSION_HINT = "On Linux, join the group that owns it: sudo usermod -aG dialout $USER";

// The library is loaded on demand, so that no other command depends on its native module.
function allPorts(): Promise<{ path: string; vendorId?: string; productId?: string }[]> {
  return import("serialport").then(({ SerialPort }) => SerialPort.list()).catch(() => []);
}

/** The USB serial ports. */
export async function listPorts(): Promise<string[]> {
  return (await allPorts()).filter((port) => port.vendorId).map((port) => port.path);
}

export interface UsbIds {
  readonly usbVendorId?: number;
  readonly usbProductId?: number;
}

/** They tell a chip's own USB port, which takes another reset, from a USB-to-serial bridge. */
export async function usbIdsOf(path: string): Promise<UsbIds> {
  // macOS lists the tty of each port, and not its cu.
  const device = isWindows() ? path : realpathSync(path).replace("/cu.", "/tty.");
  const { vendorId, productId = "" } =
    (await allPorts()).find((port) => port.path === device) ?? {};
  if (!vendorId) return {};
  return {
    usbVendorId: Number.parseInt(vendorId, 16),
    usbProductId: Number.parseInt(productId, 16),
  };
}

/** Asks Linux about a device of any name, such as one that was mapped into a container. */
function hasSerialDriver(device: number): boolean {
  const [major, minor] = [(device >> 8) & 0xfff, (device & 0xff) | ((device >>> 12) & 0xfff00)];
  return existsSync(`/sys/dev/char/${major}:${minor}/device/tty`);
}

/** Why this is no serial port, if it is not. It is never opened, since that may reset a board. */
async function portProblem(path: string): Promise<string | undefined> {
  if (isWindows()) {
    const isListed = (await allPorts()).some((port) => port.path.toUpperCase() === path);
    return isListed ? undefined : "there is no such COM port";
  }
  try {
    const file = statSync(path);
    const isSerial =
      file.isCharacterDevice() &&
      (SERIAL_DEVICE.test(realpathSync(path)) || hasSerialDriver(file.rdev));
    if (!isSerial) return "it is not a serial port";
    accessSync(path, constants.R_OK | constants.W_OK);
    return undefined;
  } catch (error) {
    return reasonOf(error);
  }
}

/** The port that was given, or else named in the SDK's UPLOAD_PORT, or else the only USB one. */
export async function choosePort(given: string | undefined): Promise<string> {
  const named = given ?? (process.env.UPLOAD_PORT || undefined);
  if (named === undefined) {
    const ports = await listPorts();
    if (ports.length === 1) return ports[0];
    throw new InputError(
      ports.length === 0
        ? "found no USB serial port. Plug in the board, with a cable that carries data, or name its port with --port"
        : `there are ${ports.length} USB serial ports: ${ports.join(", ")}. Choose one with --port`,
    );
  }
  const path = isWindows() ? named.replace(/^\\\\\.\\/, "").toUpperCase() : named;
  const problem = await portProblem(path);
  if (!problem) return path;
  const source = given === undefined ? " (from UPLOAD_PORT)" : "";
  const ports = (await listPorts()).join(", ") || "none";
  const hint = /permission/.test(problem)
    ? PERMISSION_HINT
    : `Is the board plugged in? USB serial ports: ${ports}`;
  throw new InputError(`cannot open ${named}${source}: ${problem}. ${hint}`);
}

export interface Connection {
  /** Ends when the port closes, for whatever reason. */
  readonly chunks: AsyncIterable<Buffer>;
  /** Settles once the system has taken the bytes; rejects if the port has closed. */
  write(bytes: Uint8Array): Promise<void>;
  setBaudRate(baudRate: number): Promise<void>;
  setSignals(signals: { dtr: boolean; rts: boolean }): Promise<void>;
  close(): Promise<void>;
}

export async function openPort(path: string, baudRate: number): Promise<Connection> {
  // With hupcl, Windows raises DTR and not RTS. That holds the boot pin low, so that the next
  // reset ends in the bootloader. Other systems raise both, which a board's circuit ignores.
  const hupcl = !isWindows();
  const { SerialPort } = await import("serialport");
  const port = new SerialPort({ path, baudRate, hupcl, autoOpen: false });
  await promisify(port.open.bind(port))().catch(({ message }: Error) => {
    const hint = /permission/i.test(message)
      ? PERMISSION_HINT
      : "Is the board plugged in, and no other program reading it? ostbc doctor lists the ports";
    throw new InputError(`cannot open ${path}: ${message.replace(/^Error:? /, "")}. ${hint}`);
  });
  port.on("close", () => port.push(null));
  // A failed write rejects below. Its event would end the process if nobody were reading.
  port.on("error", () => {});
  const write = (bytes: Uint8Array): Promise<void> =>
    new Promise((resolve, reject) => {
      const fail = (reason: string): void =>
        reject(new Error(`cannot write to ${path}: ${reason}. Is the board still plugged in?`));
      // The library would hold the bytes until the port opens again, which is never.
      if (!port.isOpen) fail("it has closed");
      else port.write(Buffer.from(bytes), (error) => (error ? fail(error.message) : resolve()));
    });
  return {
    chunks: port,
    write,
    setBaudRate: (rate) => promisify(port.update.bind(port))({ baudRate: rate }),
    setSignals: (signals) => promisify(port.set.bind(port))(signals),
    // Its only error is that the port has closed already.
    close: () => new Promise((resolve) => port.close(() => resolve())),
  };
}
