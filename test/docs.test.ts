// Runs the examples in the docs, page by page in a folder of its own. A ```sh or ```js block is
// run, and a ```text block right under it is its output. A ```bash block needs more than Node.

import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { PACKAGE_ROOT } from "../targets/paths.ts";
import { folderWith, ostbc, succeed } from "./helpers/cli.ts";
import { BIN, BUNDLED_BIN } from "./helpers/paths.ts";

const PAGES = [
  "README.md",
  ...readdirSync(join(PACKAGE_ROOT, "docs")).map((name) => `docs/${name}`),
].filter((page) => page.endsWith(".md"));
const EXAMPLE = /^```(sh|js)\n([\s\S]*?)^```\n(?:\n```text\n([\s\S]*?)^```\n)?/gm;
const read = (page) => readFileSync(join(PACKAGE_ROOT, page), "utf8");

/** Their examples are long simulations. */
const SLOW_PAGES = ["docs/accuracy.md", "docs/simulator.md"];

function runExamples(page) {
  const cwd = folderWith();
  mkdirSync(join(cwd, "node_modules"));
  symlinkSync(PACKAGE_ROOT, join(cwd, "node_modules/ostbc"));
  symlinkSync(page === "README.md" ? BIN : BUNDLED_BIN, join(cwd, "ostbc"));
  const env = { PATH: `${cwd}:${process.env.PATH}`, NO_COLOR: "1", FORCE_COLOR: undefined };
  for (const [, language, code, output] of read(page).matchAll(EXAMPLE)) {
    const { stdout } =
      language === "sh"
        ? succeed("bash", ["-euo", "pipefail", "-c", code], { cwd, env })
        : succeed(process.execPath, ["--input-type=module", "--eval", code], { cwd, env });
    if (output) expect(stdout).toBe(output);
  }
}

for (const page of PAGES.filter((page) => read(page).match(EXAMPLE))) {
  const tags = SLOW_PAGES.includes(page) ? ["slow"] : [];
  test(`the examples of ${page} work`, { tags }, () => runExamples(page));
}

test("every link leads to a file", () => {
  const targets = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https:)([^)#]+)/g)].map(([, path]) =>
      join(dirname(page), path),
    ),
  );
  expect(targets.length).toBeGreaterThan(10);
  expect(targets.filter((path) => !existsSync(join(PACKAGE_ROOT, path)))).toEqual([]);
});

test("every link to a section finds its heading", () => {
  const anchorsOf = (page) =>
    read(page)
      .match(/(?<=^#+ ).*/gm)
      .map((heading) =>
        heading
          .toLowerCase()
          .replace(/[^\w -]/g, "")
          .replaceAll(" ", "-"),
      );
  const links = PAGES.flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https:)([^)#]*)#([^)]+)/g)].map(([, path, anchor]) => [
      path ? join(dirname(page), path) : page,
      anchor,
    ]),
  );
  expect(links.length).toBeGreaterThan(10);
  expect(links.filter(([page, anchor]) => !anchorsOf(page).includes(anchor))).toEqual([]);
});

test("every --help has an example, which uses options that exist", () => {
  const commands = ostbc("--help")
    .stdout.split("Commands:")[1]
    .split("help [command]")[0]
    .match(/(?<=^ {2})\w+/gm);
  expect(commands).toHaveLength(9);
  for (const command of commands) {
    const [options, examples] = ostbc(`${command} --help`).stdout.split("Examples:");
    expect(examples).toContain(`ostbc ${command}`);
    for (const flag of examples.match(/--[\w-]+/g) ?? []) expect(options).toContain(`  ${flag} `);
  }
});
