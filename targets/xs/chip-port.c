/* The SDK's serial port, on the emulator's standard input. */

#include <semihost.h>
#include <stdint.h>
#include <stdlib.h>
#include <unistd.h>

static uint8_t received[256];
static int next, count, mayWait;

/* Reports no input once, so that the event loop runs. The next poll then sleeps until input comes. */
int ESP_getc(void)
{
  static int input;
  if (next == count) {
    if ((mayWait = !mayWait)) return -1;
    if (!input) input = sys_semihost_open(":tt", 0);
    next = 0;
    count = read(input, received, sizeof received);
    if (count <= 0) exit(0);
  }
  return received[next++];
}
