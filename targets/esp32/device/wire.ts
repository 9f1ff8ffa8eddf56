// The messages between `decode --engine board` and the firmware.
//
// A message is one line: "@", then in base64 a version, a kind, a 16-bit sequence number, the
// payload and a CRC-32 of all that. Numbers are little-endian. The desktop sends one request and
// waits for the reply with its number. A repeated request gets the same reply, and is not redone.

export const WIRE_VERSION = 1;
/** Of `openPackets`, and of the outputs that `xs/device/packet-batch.ts` describes. */
export const PACKET_WIRE_VERSION = 1;
export const HEADER_BYTES = 4;
/** With its header and CRC this is a line of 242 characters, and the SDK can hold 256. */
export const MAX_PAYLOAD = 172;

/** The payloads of requests are 32-bit words. */
export const REQUEST = Object.freeze({
  /** key, blocks, calls: makes that decoder. The reply is a `BoardInfo` in JSON. */
  open: 1,
  /** offset, and then bytes: for the inputs. */
  write: 2,
  /** calls, blocks: decodes the inputs into the outputs. */
  run: 3,
  /** offset, length: the reply is those bytes of the outputs. */
  read: 4,
  close: 5,
  /**
   * version, key, samples, maxBytes, frequencyOffset: makes that packet receiver, and is answered as
   * `open` is. The inputs are then up to so many samples, and the first word of `run` is their number.
   */
  openPackets: 6,
});

export const REPLY = Object.freeze({
  done: 128,
  /** No decoder has that key. The payload is a `BoardInfo`. */
  unknown: 129,
  /** No decoder is open: the board has restarted. */
  closed: 130,
  /** The request failed its CRC, so this reply's number means nothing. */
  damaged: 131,
  /** Another version, or no such request. */
  refused: 132,
});

export interface BoardInfo {
  /** The name that `flash` was given. */
  readonly board?: string;
  /** These three as in the log's start record. */
  readonly chip: string;
  readonly unit: string;
  readonly megahertz: number;
  /** Those of the decoder that was opened, which the key leaves out. Release 0.2.0 does not give them. */
  readonly channel?: string;
  readonly carriers?: number;
}

/** A call's input is N0 as a double, one H, and y. Its output is two words, and then `out`. */
export const CALL_HEAD_BYTES = 8;
