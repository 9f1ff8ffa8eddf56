// The loops of a decoder: which channel each block has, and where its output goes.

import type { Config } from "../../plan/config.ts";
import { inPlace, type Node, named, type Routine, type Variable } from "../graph/graph.ts";
import { scatteredOutput, sequentialOutput, wordOutput } from "./bit-packing.ts";
import type { Combiner, Samples } from "./samples.ts";
import type { BlockWriter, ChannelStage, Packer } from "./stages.ts";

/** Up to this many products a block, sharing a store among several blocks is worth their code. */
const MAX_UNROLLED_PRODUCTS = 64;

/** The blocks, up to `most`, whose bits one store of 8 to 32 can take. */
function blocksToAStore({ layout, code }: Config, most: number): number {
  const blocks = Math.min(32 / layout.outputSize, most);
  const fits =
    layout.output === "bits" && 16 % layout.outputSize === 0 && blocks * layout.outputSize >= 8;
  const isSmall = 2 * code.symbols * layout.blockSize <= MAX_UNROLLED_PRODUCTS;
  return fits && isSmall ? blocks : 1;
}

/** One channel for all blocks, or one for each. */
function writeInOrder(
  graph: Combiner,
  config: Config,
  setUpChannel: ChannelStage,
  erased: Variable,
  isShort: boolean,
): void {
  const { channel, channelSize, blockSize } = config.layout;
  const count = graph.argument("count");
  const [hView, yView] = [graph.sampleView("h"), graph.sampleView("y")];
  const [hStep, yStep] = [channelSize / graph.perElement, blockSize / graph.perElement];
  const yAt = graph.variable("yAt", yView);
  const sharesCursor = graph.language !== "c" && hStep === yStep;
  const hAt =
    channel === "per-block" && !sharesCursor
      ? graph.assign(graph.variable("hAt", hView), "=", graph.address(hView, 0))
      : undefined;
  const frame =
    channel === "per-frame"
      ? setUpChannel(graph.samplesAt(hView, graph.address(hView, 0)), () =>
          graph.assign(erased, "=", count),
        )
      : undefined;
  const addressOf = (block: Node): Node =>
    named("end", graph.address(yView, graph.apply(block, "*", yStep)));

  function loop(first: Node, end: Node, packers: readonly Packer[], shared?: BlockWriter): void {
    const range = { from: addressOf(first), step: packers.length * yStep, limit: addressOf(end) };
    graph.loop(yAt, range, (at) => {
      packers.forEach((packer, block) => {
        const h = graph.samplesAt(hView, hAt ? graph.read(hAt) : at, block * channelSize);
        const decode = shared ?? setUpChannel(h, () => graph.assign(erased, "+=", 1)).block;
        decode(graph.samplesAt(yView, at, block * blockSize), packer);
      });
      if (hAt) graph.assign(hAt, "+=", packers.length * hStep);
    });
  }

  function oneByOne(first: Node): void {
    const { packer, finish } = sequentialOutput(graph, config, first);
    loop(first, count, [packer], frame?.block);
    finish();
  }

  const group = graph.language === "c" ? 1 : blocksToAStore(config, frame || isShort ? 4 : 2);
  if (group === 1) oneByOne(graph.of(0));
  else {
    const whole = graph.apply(count, "&", -group);
    const grouped = named(
      "grouped",
      frame?.quick ? graph.select(frame.quick.isSafe, whole, 0) : whole,
    );
    graph.branch(graph.apply(0, "<", grouped), () =>
      loop(graph.of(0), grouped, wordOutput(graph, config, group), (frame?.quick ?? frame)?.block),
    );
    graph.branch(graph.apply(grouped, "<", count), () => oneByOne(grouped));
  }
}

/** Carrier by carrier, so that each is set up once and its weights stay in variables. */
function writeByCarrier(
  graph: Combiner,
  config: Config,
  setUpChannel: ChannelStage,
  erased: Variable,
): void {
  const { carriers = 1, channelSize, blockSize } = config.layout;
  const count = graph.argument("count");
  const packerFor = scatteredOutput(graph, config, count);
  const samplesOf = (buffer: "h" | "y", index: Node, size: number): Samples => {
    const view = graph.sampleView(buffer);
    const offset = graph.apply(index, "*", size / graph.perElement);
    return graph.samplesAt(view, inPlace("at", graph.address(view, offset)));
  };
  const used = named("used", graph.ifLess(count, carriers, count, carriers));
  graph.loop(graph.variable("carrier"), { from: 0, step: 1, limit: used }, (carrier) => {
    const eachBlock = (turn: (block: Node) => void): void =>
      graph.loop(graph.variable("block"), { from: carrier, step: carriers, limit: count }, turn);
    const { block: decode } = setUpChannel(samplesOf("h", carrier, channelSize), () =>
      eachBlock(() => graph.assign(erased, "+=", 1)),
    );
    eachBlock((block) => decode(samplesOf("y", block, blockSize), packerFor(block)));
  });
}

/** A whole decoder around a channel stage. `isShort` allows five copies of that stage, and not only three. */
export function writeBlockLoops(
  graph: Combiner,
  config: Config,
  setUpChannel: ChannelStage,
  isShort: boolean,
): Routine {
  const erased = graph.assign(graph.variable("erased"), "=", 0);
  if (config.layout.channel === "per-carrier") writeByCarrier(graph, config, setUpChannel, erased);
  else writeInOrder(graph, config, setUpChannel, erased, isShort);
  return graph.finish(graph.read(erased));
}
