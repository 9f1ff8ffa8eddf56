// Turns a module's source into an ES5 script, so that the API is written once for all engines.

import { runInNewContext } from "node:vm";
import type * as Babel from "@babel/core";
import { PACKAGE_ROOT } from "../paths.ts";
import { bundleForXs } from "./bundle.ts";

/** ES5 for each newer built-in that the API calls. A method's object comes first. */
const STAND_INS: Readonly<Record<string, string>> = {
  "Object.freeze": "function unfrozen(object) { return object; }",
  "Number.isFinite":
    'function isFiniteNumber(value) { return typeof value === "number" && isFinite(value); }',
  includes: "function includes(array, value) { return array.indexOf(value) >= 0; }",
  subarray: `function viewFrom(view, start) {
    var View = view.constructor, skipped = Math.min(start, view.length);
    var bytes = skipped * view.byteLength / view.length;
    return new View(view.buffer, view.byteOffset + bytes, view.length - skipped);
  }`,
};

/** ES5 cannot extend an error, and some engines have no RangeError. */
const ERROR_CLASS = 'typeof RangeError === "function" ? RangeError : Error';

/** What esbuild cannot lower. */
const SYNTAX_PLUGINS = ["for-of", "parameters", "destructuring", "block-scoping"];

/** ES3's too, which small parsers still reserve. */
const RESERVED_WORDS = `abstract arguments await boolean break byte case catch char class const
  continue debugger default delete do double else enum export extends false final finally float for
  function goto if implements import in instanceof int interface let long native new null package
  private protected public return short static super switch synchronized this throw throws transient
  true try typeof var void volatile while with yield`.split(/\s+/);

/** Whether a script may define this identifier: it is no keyword, and hides no built-in. */
export function isFreeGlobal(name: string): boolean {
  return !RESERVED_WORDS.includes(name) && !(name in runInNewContext("globalThis"));
}

/** Replaces the built-ins, the one class and the exports. Only the stand-ins in use are written. */
function builtInsPlugin({ types, template }: typeof Babel): Babel.PluginObj {
  const used = new Map<string, Babel.types.FunctionDeclaration>();
  function standIn(key: string): Babel.types.Identifier {
    const declaration = template.statement.ast(STAND_INS[key]) as Babel.types.FunctionDeclaration;
    used.set(key, declaration);
    return declaration.id as Babel.types.Identifier;
  }
  // The kernels, which do not pass through Babel, call it too.
  standIn("subarray");
  return {
    visitor: {
      CallExpression({ node }): void {
        if (!types.isMemberExpression(node.callee)) return;
        const { object, property } = node.callee;
        if (!types.isIdentifier(property)) return;
        const qualified = types.isIdentifier(object) ? `${object.name}.${property.name}` : "";
        if (Object.hasOwn(STAND_INS, qualified)) node.callee = standIn(qualified);
        else if (Object.hasOwn(STAND_INS, property.name)) {
          node.callee = standIn(property.name);
          node.arguments.unshift(object as Babel.types.Expression);
        }
      },
      ClassExpression(path): void {
        if (types.isIdentifier(path.node.superClass, { name: "RangeError" })) {
          path.replaceWith(template.expression.ast(ERROR_CLASS));
        }
      },
      // MicroQuickJS throws where ES5 makes no turn of the loop.
      ForInStatement({ node }): void {
        node.right = types.logicalExpression("||", node.right, types.objectExpression([]));
      },
      ExportNamedDeclaration(path): void {
        const members = (path.node.specifiers as Babel.types.ExportSpecifier[]).map(
          ({ exported, local }) => types.objectProperty(exported, local),
        );
        path.replaceWith(types.returnStatement(types.objectExpression(members)));
      },
      // At the top, since not every engine hoists functions.
      Program: { exit: ({ node }) => void node.body.unshift(...used.values()) },
    },
  };
}

/** The printer's kernels as ES5. Babel would do it too, but would lose their layout. */
function lowerKernels(kernels: string): string {
  return kernels
    .replace(/^( *)const /gm, "$1var ")
    .replace(/(\(\w*\)) => \{/g, "function $1 {")
    .replace(/Object\.freeze\(([^)]*)\)|\.fill\(0\)/g, "$1")
    .replace(/(\w+)\.subarray\(/g, "viewFrom($1, ")
    .replace(/^(?=.)/gm, "  ");
}

/** The script defines one global, `name`, which holds what `api` exports. */
export async function bundleAsScript(kernels: string, api: string, name: string): Promise<string> {
  // Loaded on demand, since most commands write no script.
  const [babel, esbuild] = await Promise.all([import("@babel/core"), import("esbuild")]);
  const lowered = await babel.transformAsync(await bundleForXs(api), {
    cwd: PACKAGE_ROOT,
    configFile: false,
    babelrc: false,
    browserslistConfigFile: false,
    compact: false,
    comments: false,
    assumptions: { iterableIsArray: true, ignoreFunctionLength: true },
    plugins: [builtInsPlugin, ...SYNTAX_PLUGINS.map((kind) => `@babel/plugin-transform-${kind}`)],
  });
  // esbuild lowers the rest, and fails on any syntax that is still newer than ES5.
  const script = `var ${name} = (function () {\n"use strict";\n${lowered?.code}\n})();`;
  const { code } = await esbuild.transform(script, {
    target: "es5",
    lineLimit: 140,
    logLevel: "silent",
  });
  return code.replace(/(?<="use strict";\n)/, () => lowerKernels(kernels));
}
