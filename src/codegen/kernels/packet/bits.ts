// `portable/packet/bits.ts` as graphs, apart from the Viterbi decoder.

import { crc32 } from "../../../packet/crc32.ts";
import { CRC_BYTES } from "../../../packet/format.ts";
import { SOFT_AT } from "../../../packet/receiver/kernels.ts";
import { type Node, named } from "../../graph/graph.ts";
import { type PacketBuilder, range } from "./builder.ts";

export function collect(g: PacketBuilder): undefined {
  const [from, count, base, size, position, first, isWhitened] = g.takes(
    ..."from count base size position first isWhitened".split(" "),
  );
  const [out, mask] = g.reads("out", "mask");
  const [soft] = g.writes("soft");
  const end = named("end", g.calc(position, "+", count));

  function replace(): void {
    const target = g.cursor("target", soft, g.calc(base, "+", first));
    g.for(g.variable("source", out), from, g.calc(from, "+", count), 1, (source) => {
      const llr = g.calc(g.from(out, source).get(), ">>", 6);
      g.from(soft, target).set(0, g.clamp(llr, -128, 127));
      g.add(target, 1);
    });
  }

  function combine(): void {
    const source = g.cursor("source", out, from);
    const at = g.let("at", first);
    g.for("bit", position, end, 1, (bit) => {
      const llr = g.let("llr", g.calc(g.from(out, source).get(), ">>", 6));
      g.ifBelow(0, isWhitened, () => {
        const byte = g.at(mask, g.calc(bit, ">>", 3)).get();
        g.set(llr, g.calc(byte, "<<", g.calc(bit, "&", 7, "+", 24), ">>", 31, "^", llr));
      });
      const target = g.at(soft, g.calc(base, "+", at));
      g.ifBelow(
        bit,
        size,
        () => {},
        () => g.add(llr, target.get()),
      );
      target.set(0, g.clamp(g.read(llr), -128, 127));
      g.add(source, 1);
      g.add(at, 1);
      g.ifBelow(
        at,
        size,
        () => {},
        () => g.set(at, 0),
      );
    });
  }

  // Negative if the run is whitened, reaches a second copy, or wraps.
  const room = g.calc(
    size,
    "-",
    end,
    "|",
    g.calc(size, "-", first, "-", count),
    "|",
    g.negate(isWhitened),
  );
  g.ifBelow(
    room,
    0,
    () =>
      g.stage(
        "Combining: takes off any whitening, and adds each later copy to the first.",
        combine,
      ),
    () => g.stage("First copy: the LLRs are only cut to 8 bits.", replace),
  );
}

export function slice(g: PacketBuilder): undefined {
  const [length] = g.takes("length");
  const [soft] = g.reads("soft");
  const [bytes] = g.writes("bytes");
  const source = g.cursor("source", soft, SOFT_AT.payload);
  g.stage("Signs: a negative LLR is a 1, and the first goes to the top of its byte.", () =>
    g.for(g.variable("target", bytes), 0, length, 1, (target) => {
      const llrs = g.from(soft, source);
      // An LLR has 8 bits, so its sign fills the bits from 7 up.
      const bits = range(8).map((bit) => g.calc(llrs.get(bit), "&", 0x4000 >> bit));
      g.from(bytes, target).set(0, g.calc(g.chain("|", bits), ">>", 7));
      g.add(source, 8);
    }),
  );
}

export function check(g: PacketBuilder): Node {
  const [length, before] = g.takes("length", "before");
  const [bytes] = g.writes("bytes");
  // A byte whose low half is 0 leaves the CRC of its high half. That table is small enough for any heap.
  const values = range(16).map((nibble) => ~crc32(Uint8Array.of(nibble << 4), 1, -1));
  const table = g.view({
    name: "crcTable",
    buffer: "crcTable",
    bits: 32,
    isWritten: false,
    values,
  });
  const state = g.let("state", 0b000000010101001);
  const crc = g.let("crc", g.calc(before, "^", -1));
  const sent = g.let("sent", 0);
  g.for("at", 0, g.calc(length, "+", CRC_BYTES), 1, (at) => {
    const byte = g.stage("Whitening: eight bits of the sequence of x^15 + x^14 + 1.", () => {
      const next = named("next", g.calc(state, ">>", 1, "^", state, ">>", 6, "&", 255));
      const own = g.at(bytes, at);
      const clear = named("byte", g.calc(own.get(), "^", next));
      own.set(0, clear);
      g.set(state, g.calc(state, "&", 127, "<<", 8, "|", next));
      return clear;
    });
    g.stage(
      "CRC-32: four bits at a time. The bytes after the payload are the CRC that was sent.",
      () =>
        g.ifBelow(
          at,
          length,
          () => {
            g.set(crc, g.calc(crc, "^", byte));
            for (const _ of range(2))
              g.set(
                crc,
                g.calc(crc, ">>", 4, "&", 0xfffffff, "^", g.at(table, g.calc(crc, "&", 15)).get()),
              );
          },
          () => g.set(sent, g.calc(sent, "<<", 8, "|", byte)),
        ),
    );
  });
  return g.calc(crc, "^", -1, "^", sent);
}
