// A Moddable SDK and an ESP-IDF that only record their calls. `checks/settings.sdk.check.ts` uses the real SDK.

import { chmodSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { folderWith, succeed } from "./cli.ts";
import { idlePort, usbPorts } from "./ports.ts";

export const FLASH = "flash --board esp32c3 --code h3 --backend native";

const MOCK_MCCONFIG = `#!/bin/sh
echo "$*" >> "$MODDABLE/calls"
exec make --silent -f "$MODDABLE/makefile" OUT="$6" "$8"
`;

/**
 * As in the real build, ESP-IDF remakes its image only when the timestamp is out of date, the
 * makefile ignores a failure of ESP-IDF, and deploy asks a script for the port.
 */
const MOCK_MAKEFILE = `
PLATFORM_DIR = $(MODDABLE)
IDF = $(OUT)/tmp/build
.PHONY: build
build:
\tmkdir -p $(IDF) $(OUT)/bin
\t-test "$(BROKEN)" != link && $(MAKE) -f $(MODDABLE)/makefile $(IDF)/.bin_timestamp
\ttest -e $(IDF)/xs_esp32.elf
\t-cp $(IDF)/xs_esp32.bin $(OUT)/bin
\t-test -z "$(PARTS)" || cp $(PARTS)/* $(OUT)/bin
\trm -f $(UNPLUG_IN_BUILD)
$(IDF)/xs_esp32.elf:
\ttouch $@
$(IDF)/.bin_timestamp: $(IDF)/xs_esp32.elf
\ttest "$(BROKEN)" != image && touch $(IDF)/xs_esp32.bin $@
deploy:
\trm -f $(UNPLUG_IN_DEPLOY)
\ttest -e $(OUT)/bin/xs_esp32.bin
\tport=\`$(PLATFORM_DIR)/config/idfSerialPort\` && test -c $$port && echo $$port >> $(MODDABLE)/flashed
`;

/** Like the SDK's script, it falls back to another board. */
const MOCK_PORT_SCRIPT = `#!/bin/sh
if [ -c "$UPLOAD_PORT" ]; then echo "$UPLOAD_PORT"; else echo "$OTHER_BOARD"; fi
`;

function mockIdf(tag) {
  const cwd = folderWith({ "tools/idf.py": "" });
  const git = "git -c user.name=test -c user.email=test@example.com";
  const script = `${git} init && ${git} commit --allow-empty -m idf && ${git} tag -am idf ${tag}`;
  succeed("sh", ["-c", script], { cwd, env: { GIT_CONFIG_GLOBAL: "/dev/null" } });
  return cwd;
}

export function mockSdk({
  ports = [idlePort()],
  version = "8.2.3",
  wants = "v6.0",
  idf = "v6.0",
} = {}) {
  const sdk = folderWith({
    mcconfig: MOCK_MCCONFIG,
    makefile: MOCK_MAKEFILE,
    "config/idfSerialPort": MOCK_PORT_SCRIPT,
    "tools/VERSION": `${version}\n`,
    "build/devices/esp32/manifest.json": JSON.stringify({ build: { EXPECTED_ESP_IDF: wants } }),
  });
  for (const name of ["mcconfig", "config/idfSerialPort"]) chmodSync(join(sdk, name), 0o755);
  const usb = usbPorts(ports);
  const env = {
    ...usb,
    MODDABLE: sdk,
    IDF_PATH: mockIdf(idf),
    OSTBC_CACHE: sdk,
    OTHER_BOARD: idlePort(),
    PATH: `${sdk}:${usb.PATH}`,
  };
  const lines = (name) =>
    existsSync(join(sdk, name)) ? readFileSync(join(sdk, name), "utf8").trim().split("\n") : [];
  const targets = () => lines("calls").map((call) => call.match(/-t (\w+)/)[1]);
  return { sdk, env, ports, lines, targets };
}
