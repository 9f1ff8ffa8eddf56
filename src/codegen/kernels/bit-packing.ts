// The ways in which a decoder's output reaches `out`.

import type { Config } from "../../plan/config.ts";
import { inPlace, type Node, named, type Variable, type View } from "../graph/graph.ts";
import type { Combiner } from "./samples.ts";
import type { Packer, Slicer } from "./stages.ts";

/** Up to 7 bits are still waiting when a piece is appended, and all must fit 31. */
const MAX_APPENDED_BITS = 24;

function outputView(graph: Combiner, bits: View["bits"], name = "out"): View {
  return graph.view({ name, buffer: "out", bits, isWritten: true });
}

function bitsPerBlock({ layout }: Config): number {
  return layout.outputSize * (layout.output === "bits" ? 1 : 16);
}

/** The widest element that a block fills a whole number of, with no symbol cut; if there is one. */
function elementBits(graph: Combiner, config: Config): View["bits"] | undefined {
  const isBits = config.layout.output === "bits";
  const widths = graph.language === "c" ? ([isBits ? 8 : 16] as const) : ([32, 16, 8] as const);
  return widths.find(
    (width) =>
      bitsPerBlock(config) % width === 0 && (!isBits || width % config.constellation.bits === 0),
  );
}

/** These symbols' labels in a little-endian word, whose first bit is the highest of its lowest byte. */
function wordPieces(slice: Slicer, bits: number, first: number, count: number, start = 0): Node[] {
  return Array.from({ length: count }, (_, index) => {
    const position = start + index * bits;
    return slice(first + index, (label) => label << ((position & ~7) + 8 - (position & 7) - bits));
  }).flat();
}

/**
 * The pieces of labels as one value. In C each leaf of a search adds itself to a variable, which
 * spares a register for the leaf and an instruction to merge it.
 */
function merged(graph: Combiner, pieces: readonly Node[]): Node {
  if (graph.language !== "c") return graph.chain("|", pieces);
  const labels = graph.assign(graph.variable("labels"), "=", 0);
  function addLeaf(node: Node): void {
    const [condition, whenTrue, whenFalse] = node.operands;
    const side = (leaf: Node) => (): void => addLeaf(leaf);
    if (node.op === "select") graph.branch(condition, side(whenTrue), side(whenFalse));
    else if (node !== graph.of(0)) graph.assign(labels, "+=", node);
  }
  pieces.forEach(addLeaf);
  return graph.read(labels);
}

/** These symbols' labels as one number, the first on top. */
function labelRun(graph: Combiner, slice: Slicer, bits: number, from: number, count: number): Node {
  const pieces = Array.from({ length: count }, (_, index) =>
    slice(from + index, (label) => label << ((count - 1 - index) * bits)),
  );
  return merged(graph, pieces.flat());
}

/** For blocks of whole elements. */
function elementPacker(
  graph: Combiner,
  { constellation: { bits }, code }: Config,
  view: View,
  put: (value: Node, index: number) => void,
): Packer {
  const perElement = view.bits / bits;
  return {
    values: (values) => graph.elementsOf(view, values).forEach(put),
    labels(slice): void {
      for (let first = 0; first < code.symbols; first += perElement) {
        put(merged(graph, wordPieces(slice, bits, first, perElement)), first / perElement);
      }
    },
  };
}

function labelPacker(labels: Packer["labels"]): Packer {
  return {
    labels,
    values(): void {
      throw new Error("16-bit values always fill whole elements");
    },
  };
}

/** A stream of bytes. The low `filled` bits of `pending`, at most 7, wait for their byte. */
class BitStream {
  readonly #graph: Combiner;
  readonly #cursor: Variable;
  readonly #pending: Variable;
  readonly #filled: Variable;

  constructor(graph: Combiner, view: View, byte: Node, pending: Node, filled: Node) {
    this.#graph = graph;
    this.#cursor = graph.assign(graph.variable("outAt", view), "=", graph.pushAddress(view, byte));
    this.#pending = graph.assign(graph.variable("pending"), "=", pending);
    this.#filled = graph.assign(graph.variable("filled"), "=", filled);
  }

  appendLabels({ constellation: { bits }, code }: Config, slice: Slicer): void {
    const atOnce = Math.floor(MAX_APPENDED_BITS / bits);
    for (let first = 0; first < code.symbols; first += atOnce) {
      const count = Math.min(atOnce, code.symbols - first);
      this.#append(labelRun(this.#graph, slice, bits, first, count), count * bits);
    }
  }

  /** Writes the byte that is still open, if one is. `rest` gives its bits after the `filled`. */
  close(rest: (filled: Node) => Node): void {
    const graph = this.#graph;
    const filled = graph.read(this.#filled);
    graph.branch(graph.apply(0, "<", filled), () => {
      const own = graph.apply(graph.read(this.#pending), "<<", graph.apply(8, "-", filled));
      graph.push(this.#cursor, graph.apply(own, "|", rest(filled)));
    });
  }

  #append(value: Node, bits: number): void {
    const graph = this.#graph;
    const pushAbove = (unused: number): void => {
      const shift = graph.apply(graph.read(this.#filled), "+", unused);
      graph.push(this.#cursor, graph.apply(graph.read(this.#pending), ">>", shift));
    };
    const older = graph.apply(graph.read(this.#pending), "<<", bits);
    graph.assign(this.#pending, "=", graph.apply(older, "|", value));
    for (let left = bits - 8; left >= 0; left -= 8) pushAbove(left);
    if (bits % 8 === 0) return;
    graph.assign(this.#filled, "+=", bits % 8);
    graph.branch(graph.apply(7, "<", graph.read(this.#filled)), () => {
      graph.assign(this.#filled, "-=", 8);
      pushAbove(0);
    });
  }
}

/** Block after block, from the one numbered `first`, which must start a byte. */
export function sequentialOutput(
  graph: Combiner,
  config: Config,
  first: Node,
): { packer: Packer; finish: () => void } {
  const width = elementBits(graph, config);
  const view = outputView(graph, width ?? 8);
  const start = graph.shifted(graph.apply(first, "*", bitsPerBlock(config)), -Math.log2(view.bits));
  if (width) {
    const cursor = graph.assign(graph.variable("outAt", view), "=", graph.pushAddress(view, start));
    return {
      packer: elementPacker(graph, config, view, (value) => graph.push(cursor, value)),
      finish(): void {},
    };
  }
  const stream = new BitStream(graph, view, start, graph.of(0), graph.of(0));
  return {
    packer: labelPacker((slice) => stream.appendLabels(config, slice)),
    finish: () => stream.close(() => graph.of(0)),
  };
}

/** The packers of `blocks` blocks in a row, whose bits make one element. */
export function wordOutput(
  graph: Combiner,
  { constellation, code, layout }: Config,
  blocks: number,
): Packer[] {
  const view = outputView(graph, (blocks * layout.outputSize) as View["bits"], "words");
  const cursor = graph.assign(graph.variable("wordsAt", view), "=", graph.pushAddress(view, 0));
  let word = graph.of(0);
  return Array.from({ length: blocks }, (_, block) =>
    labelPacker((slice) => {
      const start = block * layout.outputSize;
      const pieces = wordPieces(slice, constellation.bits, 0, code.symbols, start);
      word = named("packed", graph.chain("|", [word, ...pieces]));
      if (block === blocks - 1) graph.push(cursor, word);
      // A block with a channel of its own must be done before the next changes the weights.
      else if (layout.channel === "per-block") graph.hold(word);
    }),
  );
}

/** Blocks in any order. One that shares a byte with its neighbours leaves their bits alone. */
export function scatteredOutput(
  graph: Combiner,
  config: Config,
  count: Node,
): (block: Node) => Packer {
  const width = elementBits(graph, config);
  const view = outputView(graph, width ?? 8);
  const size = bitsPerBlock(config);
  if (width) {
    return (block) => {
      const address = inPlace("at", graph.address(view, graph.apply(block, "*", size / width)));
      return elementPacker(graph, config, view, (value, index) =>
        graph.store(view, address, index, value),
      );
    };
  }
  const byteOf = (position: Node): Node => named("byte", graph.apply(position, ">>", 3));
  // No block owns the end of the last byte, which must be zero.
  const lastBit = graph.apply(graph.apply(count, "*", size), "-", 1);
  graph.store(view, graph.address(view, byteOf(lastBit)), 0, 0);
  return (block) =>
    labelPacker((slice) => {
      const position = named("position", graph.apply(block, "*", size));
      const address = inPlace("at", graph.address(view, byteOf(position)));
      const old = graph.load(view, address, 0);
      const before = named("before", graph.apply(position, "&", 7));
      if (8 % size === 0) {
        const shift = named("after", graph.apply(8 - size, "-", before));
        const mask = graph.apply((1 << size) - 1, "<<", shift);
        const others = graph.apply(old, "&", graph.apply(0xff, "-", mask));
        const own = labelRun(graph, slice, config.constellation.bits, 0, config.code.symbols);
        graph.store(view, address, 0, graph.apply(others, "|", graph.apply(own, "<<", shift)));
        return;
      }
      const pending = graph.apply(old, ">>", graph.apply(8, "-", before));
      const stream = new BitStream(graph, view, byteOf(position), pending, before);
      stream.appendLabels(config, slice);
      stream.close((filled) => {
        const end = graph.address(view, byteOf(graph.apply(position, "+", size)));
        const last = graph.load(view, end, 0);
        return graph.apply(last, "&", graph.apply(0xff, ">>", filled));
      });
    });
}
