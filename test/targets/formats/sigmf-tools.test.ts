// SigMF as other tools write it, and archives as tar updates them.

import { readFileSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { expect, test } from "vitest";
import { folderWith, succeed } from "../../helpers/cli.ts";
import { valuesOf } from "../../helpers/samples.ts";

const VALUES = [1, 2, 3, 4, 5, 6, 7, 8];
const FILES = "a.sigmf-data a.sigmf-meta";

function recording(global = {}, captures = [], data = VALUES) {
  return folderWith({
    "a.sigmf-meta": JSON.stringify({ global: { "core:datatype": "ci8", ...global }, captures }),
    "a.sigmf-data": Uint8Array.from(data),
  });
}

const read = (cwd, name = "a.sigmf-meta", options = {}) => valuesOf([join(cwd, name)], options);

test("the header of every capture is left out, wherever the frames start", async () => {
  const captures = [
    [10, 1],
    [11, 2],
    [12, 0],
    [13, 3],
  ].map(([start, bytes]) => ({ "core:sample_start": start, "core:header_bytes": bytes }));
  const cwd = recording(
    { "core:offset": 10 },
    captures,
    [99, 1, 2, 99, 99, 3, 4, 5, 6, 99, 99, 99, 7, 8],
  );
  for (const skip of [0, 1, 2, 3])
    expect(await read(cwd, undefined, { skip })).toEqual(VALUES.slice(2 * skip));
  await expect(read(recording({}, captures.reverse()))).rejects.toThrow("not in the order");
});

test("two real channels are I and Q, and the extension may be left out", async () => {
  const cwd = recording({ "core:datatype": "ri8", "core:num_channels": 2 });
  expect(await read(cwd, "a")).toEqual(VALUES);
});

test("a compressed archive is read, unless it is cut or damaged", async () => {
  const cwd = recording();
  succeed("tar", `-cf b.sigmf ${FILES}`, { cwd });
  const packed = gzipSync(readFileSync(join(cwd, "b.sigmf")));
  writeFileSync(join(cwd, "b.sigmf.gz"), packed);
  expect(await read(cwd, "b.sigmf.gz", { format: "ci8" })).toEqual(VALUES);
  packed[packed.length - 6] ^= 1;
  for (const bytes of [packed, packed.subarray(0, 60)]) {
    writeFileSync(join(cwd, "b.sigmf.gz"), bytes);
    await expect(read(cwd, "b.sigmf.gz")).rejects.toThrow("is damaged or cut short");
  }
});

test("the last member of a name counts, also when it is a hard link", async () => {
  const cwd = recording();
  succeed("tar", `-cf b.sigmf ${FILES}`, { cwd });
  writeFileSync(join(cwd, "a.sigmf-data"), Uint8Array.of(9, 10));
  succeed("tar", `-rf b.sigmf ./a.sigmf-data ${FILES}`, { cwd });
  expect(await read(cwd, "b.sigmf")).toEqual([9, 10]);
});

test.each(["gnu", "pax", "pax --sparse-version=0.0"])(
  "a sparse member of the format %s is refused",
  async (format) => {
    const cwd = recording();
    truncateSync(join(cwd, "a.sigmf-data"), 1 << 20);
    succeed("tar", `-S --format=${format} -cf b.sigmf ${FILES}`, { cwd });
    await expect(read(cwd, "b.sigmf")).rejects.toThrow(/is a sparse file.*tar -xf/);
  },
);
