/* The lines of device/wire.ts: base64 and a CRC-32, which JavaScript is too slow to keep up with. */

#include "xsmc.h"

#if ESP32
  #include "driver/uart.h"
  #include "xsHost.h"
#else
/* A machine with no port. The emulator may link one in. */
__attribute__((weak)) int ESP_getc(void) { return -1; }
#endif

#define MAX_BYTES 180
#define HEADER_BYTES 4
#define CRC_BYTES 4

static const char DIGITS[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

/* The line so far: its bytes, or -1 outside a message, and the bits that make no byte yet. */
static uint8_t line[MAX_BYTES];
static int lineBytes = -1, spareBits;
static uint32_t spare;

static uint32_t checksum(const uint8_t *bytes, int count)
{
  uint32_t crc = ~0u;
  while (count-- > 0) {
    crc ^= *bytes++;
    for (int bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (0xEDB88320u & -(crc & 1));
  }
  return ~crc;
}

static int digitValue(int letter)
{
  if (letter >= 'a' && letter <= 'z') return letter - 'a' + 26;
  if (letter >= 'A' && letter <= 'Z') return letter - 'A';
  if (letter >= '0' && letter <= '9') return letter - '0' + 52;
  return letter == '+' ? 62 : letter == '/' ? 63 : -1;
}

/* The length of the message that this character ends, without its CRC; 0 if none, -1 if damaged. */
static int take(int letter)
{
  const int count = lineBytes, value = digitValue(letter);
  if (letter == '@') lineBytes = spareBits = 0;
  else if (count >= 0 && letter == '\n') {
    lineBytes = -1;
    /* The CRC residue: any bytes followed by their own CRC give this value. */
    const int isWhole = count >= HEADER_BYTES + CRC_BYTES && checksum(line, count) == 0x2144DF1Cu;
    return isWhole ? count - CRC_BYTES : -1;
  }
  else if (count >= 0 && count < MAX_BYTES && value >= 0) {
    spare = spare << 6 | value;
    spareBits += 6;
    if (spareBits >= 8) line[lineBytes++] = (uint8_t)(spare >> (spareBits -= 8));
  }
  return 0;
}

static int readPort(void)
{
  const int letter = ESP_getc();
#if ESP32 == 3
  /* On the S3 the SDK listens to the chip's own USB port alone, and leaves UART0 to us. */
  uint8_t byte;
  if (letter < 0 && uart_read_bytes(UART_NUM_0, &byte, 1, 0) == 1) return byte;
#endif
  return letter;
}

/* receive(buffer) */
void xs_ostbc_receive(xsMachine *the)
{
  int length = 0;
  for (int letter; length == 0 && (letter = readPort()) >= 0;) length = take(letter);
  if (length > 0) xsmcSetArrayBufferData(xsArg(0), 0, line, length);
  xsmcSetInteger(xsResult, length);
}

/* line(buffer, length), for trace: a reply goes wherever the log does. */
void xs_ostbc_line(xsMachine *the)
{
  uint8_t bytes[MAX_BYTES + 1];
  char text[MAX_BYTES / 3 * 4 + 3];
  int count = xsmcToInteger(xsArg(1)), length = 0;
  if (count < 0 || count > MAX_BYTES - CRC_BYTES) xsRangeError("the message is too long");
  xsmcGetArrayBufferData(xsArg(0), 0, bytes, count);
  const uint32_t crc = checksum(bytes, count);
  for (int shift = 0; shift < 32; shift += 8) bytes[count++] = (uint8_t)(crc >> shift);
  bytes[count] = 0;

  text[length++] = '@';
  for (int bit = 0; bit < 8 * count; bit += 6) {
    const int pair = bytes[bit >> 3] << 8 | bytes[(bit >> 3) + 1];
    text[length++] = DIGITS[pair >> (10 - (bit & 7)) & 63];
  }
  text[length++] = '\n';
  text[length] = 0;
  xsmcSetString(xsResult, text);
}
