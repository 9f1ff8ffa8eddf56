// Where the C runs from. An ESP32 fetches code from flash through a cache, unless it is in IRAM.

export interface Placement {
  /** Lines for the header. */
  readonly definition: string;
  /** What stands before a function's definition. */
  readonly attribute: string;
}

export function placementOf(name: string, iram = false): Placement {
  if (!iram) return { definition: "", attribute: "" };
  const macro = `${name.toUpperCase()}_IRAM`;
  const definition = `/* On an ESP32 the kernels run from instruction RAM. Other targets place them as usual. */
#if (defined(ESP32) && ESP32) || defined(ESP_PLATFORM)
#include "esp_attr.h"
#define ${macro} IRAM_ATTR
#else
#define ${macro}
#endif

`;
  return { definition, attribute: `${macro} ` };
}
