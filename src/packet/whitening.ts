/**
 * An exclusive or with the sequence of x^15 + x^14 + 1 from 100101010000000, as in DVB; so it is
 * its own inverse. Constant data would make a tone, from which no timing can be had.
 */
export function whiten(bytes: Uint8Array, length = bytes.length): Uint8Array {
  for (let at = 0, state = 0b000000010101001; at < length; at++) {
    const next = ((state >> 7) ^ (state >> 6)) & 255;
    state = ((state << 8) | next) & 0x7fff;
    bytes[at] ^= next;
  }
  return bytes;
}
