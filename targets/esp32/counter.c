/* The cycle counter. Only the block below knows which machine it runs on. */

#if defined(__riscv)
/* The SDK compiles with -march=rv32imc, under which the assembler refuses to read a CSR. */
__asm__(".option arch, +zicsr");
#endif

#include "xsmc.h"

#if ESP32
  #include "esp_cpu.h"
  #include "esp_rom_sys.h"
  #include "sdkconfig.h"
  #define CHIP CONFIG_IDF_TARGET
  #define UNIT "cycles"
  #define MEGAHERTZ esp_rom_get_cpu_ticks_per_us()
  #define readCore esp_cpu_get_core_id
  #define readCounter esp_cpu_get_cycle_count
#elif defined(__riscv) && !defined(__linux__)
  #define CHIP "emulated rv32imac"
  #define UNIT "instructions"
  #define MEGAHERTZ 0
  #define readCore() 0
  static uint32_t readCounter(void)
  {
    uint32_t count;
    __asm__ volatile("csrr %0, minstret" : "=r"(count));
    return count;
  }
#else
  #include <time.h>
  #define CHIP "desktop"
  #define UNIT "nanoseconds"
  #define MEGAHERTZ 1000
  #define readCore() 0
  static uint32_t readCounter(void)
  {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint32_t)now.tv_sec * 1000000000u + (uint32_t)now.tv_nsec;
  }
#endif

static uint32_t startCount;
static int startCore;

/* Each core has its own counter, and the task may move at any time. -1 if it just did. */
static int readOnOneCore(uint32_t *count)
{
  const int core = readCore();
  *count = readCounter();
  return core == readCore() ? core : -1;
}

void xs_ostbc_start(xsMachine *the)
{
  (void)the;
  startCore = readOnOneCore(&startCount);
}

/* The count since the start; -1 if it was taken on two cores, or is 2^31 or more. */
void xs_ostbc_stop(xsMachine *the)
{
  uint32_t count;
  const int core = readOnOneCore(&count);
  const uint32_t elapsed = count - startCount; /* Unsigned, so it is correct when the counter wraps. */
  const int valid = core >= 0 && core == startCore && elapsed <= INT32_MAX;
  xsmcSetInteger(xsResult, valid ? (int32_t)elapsed : -1);
}

void xs_ostbc_chip(xsMachine *the)
{
  xsmcSetString(xsResult, CHIP);
}

void xs_ostbc_unit(xsMachine *the)
{
  xsmcSetString(xsResult, UNIT);
}

void xs_ostbc_megahertz(xsMachine *the)
{
  xsmcSetInteger(xsResult, MEGAHERTZ);
}
