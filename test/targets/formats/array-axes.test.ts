// Arrays with any names and any order of axes, and CSI logs without brackets.

import { join } from "node:path";
import AdmZip from "adm-zip";
import { beforeEach, expect, test, vi } from "vitest";
import { resolveCode } from "../../../src/index.ts";
import { parseArrays, parseAxes } from "../../../targets/formats/arrays/axes.ts";
import { readChannels } from "../../../targets/formats/channels.ts";
import { parsePacket } from "../../../targets/formats/csi/packet.ts";
import { openInput } from "../../../targets/formats/input.ts";
import { openBlocks } from "../../../targets/formats/tables.ts";
import { folderWith } from "../../helpers/cli.ts";

const H3 = { block: 5, slot: 4, tx: 3, rx: 2 };
const G2 = { block: 9, slot: 2, tx: 2, rx: 2 };
const WEIGHTS = { block: 1000, slot: 100, tx: 10, rx: 1 };

/** Each entry's digits are its indices, in row-major order. */
const entries = (indices, sizes) =>
  indices.reduce(
    (sums, index) =>
      sums.flatMap((sum) =>
        Array.from({ length: sizes[index] }, (_, at) => sum + at * WEIGHTS[index]),
      ),
    [0],
  );

function npy(order, sizes, isFortran = false) {
  const axes = order.split(",").map((axis) => axis.split("+"));
  const shape = axes.map((axis) => entries(axis, sizes).length);
  const values = entries((isFortran ? axes.toReversed() : axes).flat(), sizes).flatMap((v) => [
    v,
    1,
  ]);
  const header = `{'descr': '<c16', 'fortran_order': ${isFortran ? "True" : "False"}, 'shape': (${shape},)}`;
  const start = Buffer.from(
    `\x93NUMPY\x01\0${String.fromCharCode(header.length)}\0${header}`,
    "latin1",
  );
  return Buffer.concat([start, Buffer.from(new Float64Array(values).buffer)]);
}

function npz(arrays) {
  const zip = new AdmZip();
  for (const [name, bytes] of Object.entries(arrays)) zip.addFile(`${name}.npy`, bytes);
  return zip.toBuffer();
}

const pathOf = (bytes) => join(folderWith({ data: bytes }), "data");

function flagsOf(text) {
  const flags = {};
  const parsers = { arrays: parseArrays, axes: parseAxes, columns: (list) => list.split(",") };
  for (const [, flag, value] of text.matchAll(/--(\w+) (\S+)/g))
    flags[flag] = [...(flags[flag] ?? []), ...parsers[flag](value)];
  return flags;
}

async function read(bytes, code, flags = "") {
  const source = await openBlocks(pathOf(bytes), resolveCode(code), flagsOf(flags));
  const values = [];
  for await (const batch of source.batches) values.push(...batch.values);
  return { ...source, real: values.filter((_, at) => at % 2 === 0) };
}

const blocksOf = (sizes) =>
  entries(["block"], sizes).flatMap((block) =>
    [...entries(["tx", "rx"], sizes), ...entries(["slot", "rx"], sizes)].map((v) => v + block),
  );

const said = vi.spyOn(console, "error").mockImplementation(() => {});
beforeEach(() => void said.mockClear());

test.each([
  ["tx,rx,block", "slot,rx,block"],
  ["block,rx,tx", "rx,block,slot"],
  ["rx,tx,block+slot", "rx,block+slot"],
  ["tx,block,rx", "block+rx,slot"],
])("H as %s and Y as %s are read, in C and Fortran order", async (h, y) => {
  for (const isFortran of [false, true]) {
    const file = npz({ a: npy(h, H3, isFortran), b: npy(y, H3, isFortran) });
    const flags = `--arrays H=a,Y=b --axes H=${h} --axes Y=${y}`;
    expect((await read(file, "h3", flags)).real).toEqual(blocksOf(H3));
  }
  expect(said).not.toHaveBeenCalled();
});

const PAGES = npz({ H: npy("tx,rx,block", H3), Y: npy("slot,rx,block", H3) });

test.each([
  ["", "is --axes H=tx,rx,block --axes Y=slot,rx,block"],
  ["--arrays H=g", "no array g; it holds H (3×2×5), Y (4×2×5)"],
  ["--arrays H=Y", "cannot be both"],
  ["--arrays g", "Expected H="],
  ["--axes H=tx,tx,block", "tx twice"],
  ["--axes Y=tx,rx,block", "The axes of Y may be"],
  ["--axes H=rx,tx,block,Y=slot,rx,block", "does not fit"],
])("pages with '%s' are refused", async (flags, message) => {
  await expect(read(PAGES, "h3", flags)).rejects.toThrow(message);
});

test.each(["block,rx,slot", "block+rx,slot"])("the transposed flags read Y as %s", async (y) => {
  const file = npz({ H: npy("block,rx,tx", G2), Y: npy(y, G2) });
  const flags = (await read(file, "g2")).transposedFlags();
  expect(flags).toBe(`--axes H=block,rx,tx --axes Y=${y}`);
  expect((await read(file, "g2", flags)).real).toEqual(blocksOf(G2));
});

test("a table is transposed in its own column order, and takes no --axes", async () => {
  const csv = "t,y11,y12,y21,y22,h22,h21,h12,h11\n0,1i,2i,3i,4i,5i,6i,7i,8i\n";
  const { transposedFlags } = await read(csv, "g2");
  expect(transposedFlags()).toBe("--columns _,y11,y21,y12,y22,h22,h12,h21,h11");
  expect(transposedFlags(true, false)).toBe("--columns _,y11,y12,y21,y22,h22,h12,h21,h11");
  await expect(read(csv, "g2", "--axes H=tx,rx")).rejects.toThrow("--axes is for");
});

test("an array gives the channels that a table does", async () => {
  const sizes = { block: 9, tx: 2, rx: 3 };
  const channels = async (bytes, flags = "", rx = undefined) =>
    (await readChannels(openInput(pathOf(bytes)), undefined, flagsOf(flags)))(
      resolveCode("g2"),
      rx,
    );
  const rows = entries(["block"], sizes).map((block) =>
    entries(["tx", "rx"], sizes).map((v) => `${v + block}+1i`),
  );
  const csv = `h11,h12,h13,h21,h22,h23\n${rows.join("\n")}\n`;
  const [lone, pages] = [npy("block,tx,rx", sizes), npy("rx,tx,block", sizes)];
  const expected = await channels(csv);
  expect(await channels(lone)).toEqual(expected);
  expect(await channels(npz({ csi: pages }), "--arrays H=csi --axes H=rx,tx,block")).toEqual(
    expected,
  );
  expect(said).not.toHaveBeenCalled();
  expect(await channels(lone, "", 2)).toEqual(await channels(csv, "", 2));
  await expect(channels(lone, "", 4)).rejects.toThrow("does not fit");
  await expect(channels(pages)).rejects.toThrow("--axes H=rx,tx,block");
  await expect(channels(npz({ csi: pages }))).rejects.toThrow(/--arrays H=NAME.*--axes/);
});

const RX_CTRL = "02:00:00:00:00:02,-48,11,1,3,0,1,1,0,1,0,0,-95,0,6,0,1000,0,90,0";

test.each([`7,${RX_CTRL},384,0`, `7,${RX_CTRL},40,3,384,0`, `STA,${RX_CTRL},0,1.5,384`])(
  "a CSI array needs no brackets after %s",
  (cells) => {
    const values = Array.from({ length: 384 }, (_, at) => ((at * 7) % 41) - 20);
    const expected = parsePacket(`${cells},[${values}]`);
    expect(expected.channels).toHaveLength(224);
    for (const spell of [String, (list) => list.join(" "), (list) => `"${list}"`]) {
      expect(parsePacket(`${cells},${spell(values)}`)).toEqual(expected);
      expect(parsePacket(`${cells},${spell(values)},1700000000.5`)).toEqual(expected);
      expect(parsePacket(`${cells},${spell(values.slice(1))}`)).toBe("garbled");
      expect(parsePacket(`${cells},${spell([1, ...values])}`)).toBe("garbled");
    }
    expect(parsePacket(`${cells},"${values}`)).toBe("garbled");
  },
);
