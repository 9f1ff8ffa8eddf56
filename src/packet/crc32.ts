const CRC_TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  let crc = byte;
  for (let bit = 0; bit < 8; bit++) crc = ((crc >> 1) & 0x7fffffff) ^ (crc & 1 ? -0x12477ce0 : 0);
  return crc;
});

/**
 * The CRC-32 of Ethernet and zip, as a signed word, over the first `length` bytes. `before` is the
 * CRC of any bytes that precede them.
 */
export function crc32(bytes: Uint8Array, length = bytes.length, before = 0): number {
  let crc = ~before;
  for (let at = 0; at < length; at++)
    crc = ((crc >> 8) & 0xffffff) ^ CRC_TABLE[(crc ^ bytes[at]) & 255];
  return ~crc;
}
