// Answers the requests of `wire.ts`.

import { createPacketBatch } from "../../xs/device/packet-batch.ts";
import { timePush } from "./measure.ts";
import type { LinkModule } from "./parts.ts";
import type { PartSpec } from "./records.ts";
import { createSession, type Session } from "./session.ts";
import {
  type BoardInfo,
  HEADER_BYTES,
  MAX_PAYLOAD,
  PACKET_WIRE_VERSION,
  REPLY,
  REQUEST,
  WIRE_VERSION,
} from "./wire.ts";

/** The length of the next whole message: 0 if there is none yet, and -1 if it was damaged. */
const receive = native<(into: ArrayBufferLike) => number>("xs_ostbc_receive");
const lineOf = native<(from: ArrayBufferLike, length: number) => string>("xs_ostbc_line");

export const POLL_MILLISECONDS = 2;
/** A desktop that went away without closing holds the firmware up for this long. */
const IDLE_POLLS = 10_000 / POLL_MILLISECONDS;

export interface ServedDecoder {
  /** A hash of its options and back end. */
  readonly key?: number;
  readonly tested: PartSpec;
  readonly module: LinkModule;
}

export interface Server {
  poll(): void;
  /** While a session is open, the firmware prints no report and creates no other part. */
  isOpen(): boolean;
}

export function createServer(decoders: readonly ServedDecoder[], info: BoardInfo): Server {
  const [request, reply] = [0, 1].map(() => new Uint8Array(HEADER_BYTES + MAX_PAYLOAD));
  const view = new DataView(request.buffer);
  const word = (index: number): number => view.getInt32(HEADER_BYTES + 4 * index, true);
  const damaged = Uint8Array.of(WIRE_VERSION, REPLY.damaged, 0, 0);
  let session: Session | undefined;
  let replyLength = 0;
  let idlePolls = 0;

  function answer(kind: number, payload: ArrayLike<number> = []): void {
    reply.set([WIRE_VERSION, kind, request[2], request[3]]);
    reply.set(payload, HEADER_BYTES);
    replyLength = HEADER_BYTES + payload.length;
  }

  function open(isOfPackets: boolean): void {
    session = undefined;
    const { module, tested } = decoders.find(({ key }) => key === word(isOfPackets ? 1 : 0)) ?? {};
    if (isOfPackets && module?.createPacketReceiver) {
      const settings = { batchSamples: word(2), maxBytes: word(3), frequencyOffset: word(4) };
      session = createPacketBatch(module.createPacketReceiver, settings, timePush);
    } else if (!isOfPackets && module?.createDecoder)
      session = createSession(module.createDecoder({ maxBlocks: word(1) }), word(2));
    const { channel, carriers } = tested?.options ?? {};
    const text = Array.from(JSON.stringify({ ...info, channel, carriers }), (letter) =>
      letter.charCodeAt(0),
    );
    answer(session ? REPLY.done : REPLY.unknown, text);
  }

  function useSession(own: Session, kind: number, length: number): void {
    if (kind === REQUEST.write) own.inputs.set(request.subarray(HEADER_BYTES + 4, length), word(0));
    if (kind === REQUEST.run) own.run(word(0), word(1));
    if (kind === REQUEST.close) session = undefined;
    answer(
      REPLY.done,
      kind === REQUEST.read ? own.outputs.subarray(word(0), word(0) + word(1)) : [],
    );
  }

  function handle(length: number): void {
    const kind = request[1];
    const isRepeat = replyLength > 0 && request[2] === reply[2] && request[3] === reply[3];
    const isOfPackets = kind === REQUEST.openPackets && word(0) === PACKET_WIRE_VERSION;
    if (
      request[0] !== WIRE_VERSION ||
      kind < REQUEST.open ||
      (kind > REQUEST.close && !isOfPackets)
    )
      answer(REPLY.refused);
    // An open may come from a new run of the desktop, whose number repeats only by chance.
    else if (kind === REQUEST.open || isOfPackets) open(isOfPackets);
    else if (!session) answer(REPLY.closed);
    else if (!isRepeat) useSession(session, kind, length);
    trace(lineOf(reply.buffer, replyLength));
  }

  return {
    poll(): void {
      if (session && ++idlePolls > IDLE_POLLS) session = undefined;
      for (let length = receive(request.buffer); length !== 0; length = receive(request.buffer)) {
        idlePolls = 0;
        if (length < 0) trace(lineOf(damaged.buffer, HEADER_BYTES));
        else handle(length);
      }
    },
    isOpen: () => session !== undefined,
  };
}
