import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { parse } from "acorn";
import { expect, test } from "vitest";
import { buildScript } from "../../../targets/module/files.ts";
import { PACKAGE_ROOT } from "../../../targets/paths.ts";
import { folderWith, ostbc, refusal, succeed } from "../../helpers/cli.ts";
import { G8 } from "../../helpers/signals.ts";

const BUILD = "build --code g2 --mod qpsk --format script --out es5";
const WHOLE = { pilotBlocks: 2, encoder: true };

async function load(parts, prelude = "") {
  const files = await buildScript({ code: "g2", rx: 1, modulation: "qpsk" }, "Link", parts);
  const globals = {};
  runInNewContext(`${prelude}\n${files["decoder.js"]}`, globals);
  return globals;
}

test("the script defines one global, with the functions that were asked for", async () => {
  const bare = await load({});
  expect(Object.keys(bare)).toEqual(["Link"]);
  expect(Object.keys(bare.Link)).toEqual(["createDecoder"]);
  expect(
    Object.keys((await load(WHOLE)).Link)
      .sort()
      .join(),
  ).toBe("createDecoder,createEncoder,createEstimator,createReceiver");
});

test("it is ES5, and calls only ES5's methods, even where locals spill", {
  tags: ["slow"],
}, async () => {
  const options = { code: G8, rx: 8, modulation: "256qam", output: "llr" };
  const script = (await buildScript(options, "Link", WHOLE))["decoder.js"];
  expect(script).toContain("spill[");
  expect(() => parse(script, { ecmaVersion: 5 })).not.toThrow();
  const methods = new Set(script.match(/(?<=\.)\w+(?=\()/g));
  expect([...methods].sort().join(" ")).toBe("concat indexOf join keys max min slice toLowerCase");
});

test.each([
  ["RangeError", ""],
  ["Error", "delete this.RangeError;"],
])("a wrong argument throws %s", async (name, prelude) => {
  const { Link } = await load(WHOLE, prelude);
  expect(() => Link.createDecoder({ maxBlocks: 2 }).decode(3)).toThrow(
    expect.objectContaining({ name, message: "blocks must be an integer from 0 to 2, not 3" }),
  );
});

test("build writes the script and the types of its global", () => {
  const cwd = folderWith({
    "program.ts": `const out: Uint8Array = Link.createReceiver({ maxBlocks: 1 }).out;
      // @ts-expect-error: it was not asked for.
      Link.createEncoder;`,
  });
  ostbc(`${BUILD} --name Link --pilots 2`, { cwd });
  expect(readdirSync(join(cwd, "es5"))).toEqual(["decoder.d.ts", "decoder.js"]);
  expect(readFileSync(join(cwd, "es5/decoder.js"), "utf8")).toContain(
    "--format script --name Link",
  );
  const tsc = join(PACKAGE_ROOT, "node_modules/.bin/tsc");
  succeed(tsc, "--strict --noEmit --lib es2022 program.ts es5/decoder.d.ts", { cwd });
});

test("a script over a module warns of the manifest that it leaves", () => {
  const cwd = folderWith();
  ostbc("build --code g2 --mod qpsk --out es5", { cwd });
  expect(ostbc(BUILD, { cwd }).stderr).toMatch(/ostbc: warning: left .*manifest\.json/);
});

test.each([
  ["--backend native", "needs --backend unrolled"],
  ["--backend portable", "needs --backend unrolled"],
  ["--name class", "JavaScript uses that name"],
  ["--name Int16Array", "JavaScript uses that name"],
  ["--name undefined", "JavaScript uses that name"],
  ["--name a.b", "Expected a letter"],
])("%s is refused", (flags, message) => {
  const cwd = folderWith();
  expect(refusal(`${BUILD} ${flags}`, { cwd })).toContain(message);
  expect(existsSync(join(cwd, "es5"))).toBe(false);
});
