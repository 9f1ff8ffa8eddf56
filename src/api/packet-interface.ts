// The packet receiver, on every back end. It imports nothing, and so stands by itself.

/** One object serves every packet, so copy what must outlast the callback. */
export interface Packet {
  /** Starts with the payload, as well as it could be decoded. */
  readonly bytes: Uint8Array;
  /** The bytes of the payload; 0 in a packet that was passed over. */
  readonly length: number;
  /** The CRC holds. */
  readonly ok: boolean;
  /** Why the payload was not read: what differs from the receiver's options. Otherwise undefined. */
  readonly skipped: "version" | "modulation" | "framing" | "length" | undefined;
  readonly version: number;
  readonly sequence: number;
  /** It is the last of its file. */
  readonly last: boolean;
  /** 0 in version 1. */
  readonly fileId: number;
  /** What else the sender says. It means nothing in a packet that was passed over for its version. */
  readonly header: {
    readonly modulation: string;
    readonly pilotBlocks: number;
    readonly dataBlocks: number;
    readonly length: number;
    readonly fec: "none" | "1/2" | "3/4";
  };
  /** Where its band lies in the samples, in 1/65536 of the slot rate. */
  readonly frequencyOffset: number;
  /** Of a slot at one antenna, over the preamble, in whole dB. */
  readonly snrDb: number;
  /** How much faster the receiver's sample clock is. A short or weak packet gives a rough value. */
  readonly ppm: number;
  /** Its spectrum is mirrored, as when I and Q are swapped. */
  readonly inverted: boolean;
  /** The sample at the middle of its first slot, counted from the last `reset`, modulo 2^30. */
  readonly sample: number;
}

export interface PacketBufferOptions {
  /** The most samples of each antenna that one `push` may take. Default 512. */
  readonly maxSamples?: number;
  /** The longest payload, up to 65,535. Each byte takes 17 of RAM. Default 1024. */
  readonly maxBytes?: number;
  /** The first value of `PacketReceiver.frequencyOffset`. Default 0. */
  readonly frequencyOffset?: number;
  /**
   * Spreads a packet's Viterbi decoding over the 512 slots after its end, which shortens the longest
   * `push` and delays `onPacket`. Default false.
   */
  readonly spreadDecoding?: boolean;
  readonly onPacket: (packet: Packet) => void;
}

export interface PacketReceiver {
  /** I, Q of each antenna, interleaved. A driver reads straight into it. */
  readonly samples: Int16Array;
  readonly maxSamples: number;
  readonly maxBytes: number;
  /** The middle of the search, in 1/65536 of the slot rate. It can be set at any time. */
  frequencyOffset: number;
  /** Takes `count` samples of each antenna, and calls `onPacket` for each packet that ends in them. */
  push(count: number): void;
  /** Starts afresh after a gap in the samples. A packet that has ended is delivered first. */
  reset(): void;
}
