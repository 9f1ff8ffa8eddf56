// A flashed board as an engine, whose every answer is checked against the desktop's.

import { outputLength } from "../../../src/api/buffers.ts";
import { type KernelOptions, resolveConfig } from "../../../src/plan/config.ts";
import { InputError, warn } from "../../errors.ts";
import { type BoardInfo, REPLY, REQUEST } from "../../esp32/device/wire.ts";
import { decoderKey } from "../../esp32/firmware.ts";
import { BOARDS, type Board } from "../../esp32/flash.ts";
import { choosePort, openPort } from "../../esp32/serial-port.ts";
import { grouped } from "../../formats/text-table.ts";
import { flagsOf } from "../../module/flags.ts";
import type { Backend } from "../../module/source.ts";
import { type Calls, createCalls } from "../../xs/device/calls.ts";
import { type Engine, nodeEngine } from "../engines.ts";
import { Batches, type Piece } from "./batches.ts";
import { BoardLink, WrongFirmware } from "./link.ts";
import { words } from "./messages.ts";

/** Without a choice, the first of these that the board holds. */
const PREFERRED: readonly Backend[] = ["unrolled", "native", "portable"];
/** The firmware drops a decoder that it has not been asked for in 10 s. */
export const REOPEN_MILLISECONDS = 2000;

export interface BoardSettings {
  readonly port?: string;
  readonly baud: number;
  readonly timeout: number;
  readonly backend?: Backend;
}

export function machineName({ chip, unit, megahertz }: BoardInfo): string {
  return `${chip}${unit === "cycles" ? ` at ${megahertz} MHz` : ""}`;
}

export function flashAdvice(
  options: KernelOptions,
  { port, backend }: BoardSettings,
  info?: BoardInfo,
  more: Parameters<typeof flagsOf>[1] = {},
): string {
  const named = info?.board ?? info?.chip;
  const board = BOARDS.includes(named as Board) ? named : "BOARD";
  return `Run:\n  ostbc flash --board ${board} ${flagsOf(options, { ...more, backend, port })}`;
}

/** Sends each choice's request in turn, until the firmware holds that `part`. */
export async function openFirst<Choice extends { readonly payload: Uint8Array }>(
  link: BoardLink,
  kind: number,
  choices: readonly Choice[],
  part: string,
  advice: (info?: BoardInfo) => string,
): Promise<Choice & { readonly info: BoardInfo }> {
  let info: BoardInfo | undefined;
  try {
    for (const choice of choices) {
      const reply = await link.request(kind, choice.payload);
      info = JSON.parse(reply.payload.toString()) as BoardInfo;
      if (reply.kind === REPLY.done) return { ...choice, info };
    }
    throw new WrongFirmware(`the firmware holds no ${part} with these options`);
  } catch (error) {
    if (!(error instanceof WrongFirmware)) throw error;
    throw new InputError(`${error.message}. ${advice(info)}`);
  }
}

/** If the firmware holds no decoder with the `wanted` options, the `fallback` will do. */
export async function boardEngine(
  wanted: KernelOptions,
  blocks: number,
  given: BoardSettings,
  fallback?: KernelOptions,
): Promise<Engine> {
  const settings = { ...given, port: await choosePort(given.port) };
  const port = await openPort(settings.port, settings.baud);
  const link = new BoardLink(port, settings.port, settings.timeout);
  const total = { blocks: 0, calls: 0, elapsed: 0 };

  function open(
    candidates: readonly KernelOptions[],
    backends: readonly Backend[],
  ): Promise<{ options: KernelOptions; backend: Backend; info: BoardInfo }> {
    const choices = candidates.flatMap((options) => {
      const { maxBlocks, maxCalls } = new Batches(resolveConfig(options).layout, blocks);
      return backends.map((backend) => {
        const payload = words(decoderKey(options, backend), maxBlocks, maxCalls);
        return { options, backend, payload };
      });
    });
    const advice = (info?: BoardInfo): string => flashAdvice(wanted, settings, info);
    return openFirst(link, REQUEST.open, choices, "decoder", advice);
  }

  const { options, backend, info } = await open(
    fallback ? [wanted, fallback] : [wanted],
    settings.backend ? [settings.backend] : PREFERRED,
  );
  const { layout, decision } = resolveConfig(options);
  const { channel = "per-frame", carriers } = info;
  const decoder = [
    carriers ? `${carriers} carriers` : info.channel,
    decision === "scaled" && decision,
    layout.output,
  ].filter(Boolean);
  const batches = new Batches(layout, blocks);
  const desktop = nodeEngine(options, "unrolled", blocks);
  let lastUsed = Date.now();

  async function runBatch(
    calls: Calls,
    batch: Piece[],
    onShare: (share: number) => void,
  ): Promise<void> {
    if (Date.now() - lastUsed > REOPEN_MILLISECONDS) await open([options], [backend]);
    const inputs = batches.pack(calls, batch);
    const length = batch.length * batches.outputBytes;
    const bytes = inputs.length + length;
    await link.write(inputs, (at) => onShare(at / bytes));
    await link.request(REQUEST.run, words(batch.length, batch[0].blocks));
    const outputs = await link.read(0, length, (at) => onShare((inputs.length + at) / bytes));
    total.elapsed += batches.unpack(calls, batch, outputs);
    total.calls += batch.length;
    lastUsed = Date.now();
  }

  async function check(calls: Calls): Promise<void> {
    const { out, erased } = createCalls(layout, blocks, calls.count);
    await desktop.run({ ...calls, out, erased });
    const length = outputLength(layout, blocks);
    const at = out.findIndex((value, index) => value !== calls.out[index]);
    const call =
      at < 0
        ? erased.findIndex((count, index) => count !== calls.erased[index])
        : Math.floor(at / length);
    if (call < 0) return;
    const within =
      at < 0
        ? 0
        : Math.floor(((at % length) * (layout.output === "bits" ? 8 : 1)) / layout.outputSize);
    const block = total.blocks + call * blocks + within + 1;
    throw new Error(
      `the board and the desktop differ, from block ${block} or just after. Does ostbc profile pass its self-tests? ${flashAdvice(options, settings, info)}`,
    );
  }

  return {
    fallsBack: options !== wanted,
    async run(calls: Calls, onShare = () => {}): Promise<void> {
      let done = 0;
      for (const batch of batches.of(calls)) {
        const own = batch.length * batch[0].blocks;
        await runBatch(calls, batch, (share) =>
          onShare((done + share * own) / (calls.count * blocks)),
        );
        done += own;
      }
      await check(calls);
      total.blocks += done;
    },
    async finish(): Promise<string> {
      // The data is whole by now, so a board that misses this costs nothing but its idle time.
      await link.request(REQUEST.close, words()).catch(() => {});
      const each = grouped(Math.round((10 * total.elapsed) / Math.max(total.blocks, 1)) / 10);
      // A call of one block sets up one channel in every mode.
      if (channel !== "per-frame" && blocks > 1) {
        const fitting = { ...options, channel: undefined, carriers: undefined };
        warn(
          `the firmware's decoder has a channel for each ${channel.slice(4)}, and sets up many where this data needs one a call. A per-frame decoder takes fewer ${info.unit}. ${flashAdvice(fitting, settings, info)}`,
        );
      }
      return [
        `${machineName(info)}, ${backend}: ${grouped(total.blocks)} blocks in ${grouped(total.calls)} calls took ${grouped(total.elapsed)} ${info.unit}, ${each} a block`,
        `decoder: ${decoder.join(", ")}${info.channel ? "" : ", of a channel mode that this firmware does not tell"}`,
        "all match the desktop bit for bit",
        ...(link.retries > 0 ? [`messages sent again: ${link.retries}`] : []),
      ].join("; ");
    },
    close: port.close,
  };
}
