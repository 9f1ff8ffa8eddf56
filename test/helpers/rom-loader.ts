// The serial protocol of an ESP32-C3's ROM loader and of its stub, over a flash in memory.

import { createHash } from "node:crypto";
import { inflateSync } from "node:zlib";
import { Random } from "../../sim/channel/random.ts";

/** Stand-ins with the headers that matter: 4 MB of flash, and an app at 0x10000. */
export function builtParts(appBytes = 70_001) {
  const code = (length) =>
    Buffer.concat([Buffer.of(0xe9, 3, 2, 0x2f), new Random(length).bytes(length)]);
  const table = Buffer.alloc(3072, 0xff);
  table.write("aa50010200900000", "hex");
  table.write("aa50000000000100", 32, "hex");
  return { bootloader: code(5000), table, app: code(appBytes) };
}

const END = "\xc0";
const framed = (bytes) =>
  Buffer.from(
    END + bytes.toString("latin1").replaceAll("\xdb", "\xdb\xdd").replaceAll(END, "\xdb\xdc") + END,
    "latin1",
  );
const unframed = (text) =>
  Buffer.from(text.replaceAll("\xdb\xdc", END).replaceAll("\xdb\xdd", "\xdb"), "latin1");

const SPI_DATA_REGISTER = 0x60002058;

/** `onBlock` hears of each block of the image, and `damage` may change the flash once it is written. */
export function serveLoader({ toDesktop, fromDesktop }, { megabytes = 4, onBlock, damage } = {}) {
  const chip = { flash: Buffer.alloc(megabytes << 20, 0x55), hasErased: false };
  let [pending, blocks, offset] = ["", [], 0];

  function reply(command, value = 0, data = []) {
    const head = Buffer.from([1, command, data.length + 2, 0, 0, 0, 0, 0]);
    head.writeUInt32LE(value, 4);
    toDesktop.write(framed(Buffer.concat([head, Buffer.from(data), Buffer.of(0, 0)])));
  }

  const commands = {
    // SYNC is answered eight times, and only a stub answers it with 0.
    8: () => Array.from({ length: 8 }, () => reply(8, 0x20120707)),
    // GET_SECURITY_INFO has the chip's number.
    20: () => reply(20, 0, Buffer.alloc(20).fill(5, 12, 13)),
    // READ_REG. The last byte of the flash's JEDEC number is the log2 of its size.
    10: (data) =>
      reply(
        10,
        data.readUInt32LE() === SPI_DATA_REGISTER
          ? ((20 + Math.log2(megabytes)) << 16) | 0x40ef
          : 0,
      ),
    // MEM_END starts the stub.
    6() {
      reply(6);
      toDesktop.write(framed(Buffer.from("OHAI")));
    },
    // FLASH_DEFL_BEGIN, _DATA and _END.
    16(data) {
      [blocks, offset, chip.hasErased] = [[], data.readUInt32LE(12), true];
      reply(16);
    },
    17(data) {
      blocks.push(data.subarray(16));
      onBlock?.(blocks.length);
      reply(17);
    },
    18() {
      inflateSync(Buffer.concat(blocks)).copy(chip.flash, offset);
      damage?.(chip.flash);
      reply(18);
    },
    // SPI_FLASH_MD5.
    19(data) {
      const [start, length] = [data.readUInt32LE(0), data.readUInt32LE(4)];
      reply(
        19,
        0,
        createHash("md5")
          .update(chip.flash.subarray(start, start + length))
          .digest(),
      );
    },
  };

  fromDesktop.on("data", (chunk) => {
    const frames = (pending + chunk.toString("latin1")).split(END);
    pending = frames.pop();
    for (const request of frames.filter(Boolean).map(unframed)) {
      const command = request[1];
      (commands[command] ?? (() => reply(command)))(request.subarray(8));
    }
  });
  return chip;
}
