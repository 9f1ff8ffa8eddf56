// Runs built packet receivers in XS, on recordings that come through standard input.

import { text } from "node:stream/consumers";
import { bundleForXs } from "../../../targets/module/bundle.ts";
import { startXs } from "../../../targets/xs/run.ts";

/**
 * Runs `script` with the module as `link`, the functions of the host as `host`, and the recordings
 * as Int16Arrays in `recordings`. Gives what it passed to `print`.
 */
export async function runWith(built, recordings, script, engine = { machine: "desktop" }) {
  const modules = {
    // The stack of a Moddable app, whose built-ins are in flash even if its modules are not.
    preload: "",
    link: built.bundle ?? (await bundleForXs(built.source)),
    host: await bundleForXs('export * from "./targets/xs/device/host.ts";'),
    main: `import * as link from "link";
      import * as host from "host";
      const print = (value) => trace(JSON.stringify(value) + "\\n");
      const recordings = [${recordings.map(({ length }) => length)}].map((length) => {
        const values = new Int16Array(length);
        host.read(values.buffer, values.byteLength);
        return values;
      });
      ${script}`,
  };
  const { input, output, finished } = await startXs({ ...engine, modules, cFiles: built.cFiles });
  input.end(Buffer.concat(recordings.map((values) => new Uint8Array(values.slice().buffer))));
  const [printed] = await Promise.all([text(output), finished]);
  return printed
    .trimEnd()
    .split("\n")
    .map((line) => JSON.parse(line));
}
