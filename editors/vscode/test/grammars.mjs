// Runs the grammars on VS Code's own engine, loaded as package.json tells VS Code to load them.

import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { createRequire } from "node:module";
import test from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

const extension = new URL("../", import.meta.url);
const project = new URL("../../", extension);
/** @param {string} path */
const read = (path, folder = project) => readFileSync(new URL(path, folder), "utf8");

/** @type {{grammars: {language: string, scopeName: string, path: string}[], languages: {id: string, extensions: string[], configuration: string}[]}} */
const { grammars, languages } = JSON.parse(read("package.json", extension)).contributes;

await oniguruma.loadWASM(readFileSync(createRequire(import.meta.url).resolve("vscode-oniguruma/release/onig.wasm")));
const registry = new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async (scope) => {
    const path = grammars.find((it) => it.scopeName === scope)?.path;
    return path ? textmate.parseRawGrammar(read(path, extension), path) : null;
  },
});

/** The tokens of a text, each with its innermost scope, and whether every construct was closed.
 * @param {string} ending @param {string} text */
async function tokenize(ending, text) {
  const language = languages.find((it) => it.extensions.includes(`.${ending}`));
  const grammar = await registry.loadGrammar(grammars.find((it) => it.language === language?.id)?.scopeName ?? "");
  assert.ok(grammar && language && JSON.parse(read(language.configuration, extension)).comments);
  let state = textmate.INITIAL;
  const tokens = [];
  for (const line of text.split("\n")) {
    const result = grammar.tokenizeLine(line, state);
    state = result.ruleStack;
    for (const { startIndex, endIndex, scopes } of result.tokens) {
      tokens.push({ text: line.slice(startIndex, endIndex).trim(), scope: scopes[1] ? scopes.at(-1) ?? "" : "" });
    }
  }
  return { tokens: tokens.filter((token) => token.text), isClosed: state.depth === 1 };
}

/** @param {string} scope */
const isLanguage = (scope) => /^(keyword|storage|support|constant\.language)/.test(scope);

/** The words and symbols that are shown as the language's own. @param {string} ending @param {string} text */
async function highlighted(ending, text) {
  const { tokens } = await tokenize(ending, text);
  return new Set(tokens.filter((token) => isLanguage(token.scope)).flatMap((token) => token.text.split(/\s+/)));
}

/** The string literals of Rust files that are one word or one symbol, outside comments and tests.
 * @param {string[]} paths */
function literals(...paths) {
  const code = paths.map((path) => read(path).split("#[cfg(test)]")[0]).join("\n");
  const all = code.matchAll(/\/\/.*|'(?:\\.|[^\\'])'|"((?:\\[^]|[^\\"])*)"/g);
  return [...all].map((match) => match[1] ?? "").filter((it) => /^(\w+|[^\w\s()[\]{},:;.`"'\\]{1,3})$/.test(it));
}

/** @param {string} folder */
const sources = (folder) => readdirSync(new URL(folder, project)).filter((it) => it.endsWith(".rs")).map((it) => folder + it);
/** @param {string} text @param {RegExp} pattern */
const captures = (text, pattern) => [...text.matchAll(pattern)].map((match) => match[1] ?? "");
const patterns = captures(read("logic/src/syntax/patterns.tl") + read("logic/src/syntax/everyday.tl"), /^let (\w+)/gm);

// What each parser quotes, less the `others`: parts of tokens, and words for its messages.
const parsers = {
  tl: {
    words: [
      ...literals(...sources("logic/src/syntax/").filter((it) => !it.endsWith("hints.rs")), "logic/src/derived.rs", "base/src/doubt.rs"),
      ...captures(read("logic/src/function.rs"), /\("(\w+)", Function::/g),
      ...patterns,
    ],
    others: "0 1 0X eE +- “ ‘ “„ within implies then condition event value formula text snake_case",
    uses: read("test/words.tl", extension) + patterns.map((it) => `let p = ${it}(x);`).join("\n"),
  },
  devs: {
    words: [
      ...literals(...sources("devs/src/syntax/").filter((it) => !it.endsWith("print.rs"))),
      ...literals("devs/src/elaborate/function.rs", "devs/src/elaborate/expression.rs", "devs/src/elaborate/types.rs"),
    ],
    others: "# //",
    uses: read("test/words.devs", extension) + "semantics parallel;",
  },
};

for (const [ending, { words, others, uses }] of Object.entries(parsers)) {
  test(`${ending}: every word and symbol of the parser is highlighted`, async () => {
    const shown = await highlighted(ending, uses);
    assert.ok(new Set(words).size > 50);
    assert.deepEqual([...new Set(words)].filter((it) => !shown.has(it) && !others.split(" ").includes(it)), []);
  });

  test(`${ending}: the grammar has no word that the parser lacks`, () => {
    const units = captures(read("base/src/time.rs").split("impl Time")[0] ?? "", /\b([a-z]+)\b/g).flatMap((it) => [it, `${it}s`]);
    const expressions = captures(read(`syntaxes/${ending}.tmLanguage.json`, extension), /"(?:match|begin|end)": (".*")/g);
    const plain = expressions.map((it) => JSON.parse(it).replace(/\\p\{L\}|\\./g, " ")).join(" ");
    const own = captures(plain, /\b([a-z][a-z0-9_]{2,})\b/g);
    assert.deepEqual(own.filter((it) => !words.includes(it) && !units.includes(it)), []);
  });

  test(`${ending}: the examples leave nothing open, and nothing but punctuation plain`, async () => {
    const all = readdirSync(new URL("specs/", project), { recursive: true, encoding: "utf8" });
    const files = all.filter((it) => it.endsWith(`.${ending}`));
    assert.ok(files.length > 5);
    for (const file of files) {
      const { tokens, isClosed } = await tokenize(ending, read(`specs/${file}`));
      assert.ok(isClosed, file);
      assert.deepEqual(tokens.filter((it) => !it.scope && /[^\s()[\]{},:;.]/.test(it.text)), [], file);
    }
  });
}

test("a word that is not reserved is a name where the parser takes it for one", async () => {
  const names = {
    tl: "count > last && later && X > 3 && dir == R && queue.next && always_on && J3.2(of == in, release, strict, is) && `always` && exists && allow",
    devs: "queue: Queue; type := final + skip; a.length = `state`; do := record; select := in;",
  };
  for (const [ending, text] of Object.entries(names)) {
    assert.deepEqual([...(await highlighted(ending, text))].filter((it) => /\w/.test(it)), [], ending);
  }
});

test("an operator between two operands needs no particular spacing", async () => {
  assert.deepEqual([...(await highlighted("tl", "(p)U(q) && p  release q\n  W r"))], ["U", "&&", "release", "W"]);
});

test("names, numbers, text and comments end where the parser's tokens do", async () => {
  const text = 'assert REQ-1.2 "a \\" # b": J3.2(x == 1.5e-3) until[0, 5 ms] y; # "always"\nassert R2 "open\nlet z';
  const { tokens } = await tokenize("tl", text);
  const scopes = new Map(tokens.map((token) => [token.text, token.scope.replace(/\.tl$/, "")]));
  const expected = {
    "REQ-1.2": "entity.name.function",
    "# b": "string.quoted.double",
    "J3.2": "variable.other",
    "1.5e-3": "constant.numeric",
    ms: "keyword.other.unit",
    '# "always"': "comment.line.number-sign",
    let: "storage.type",
  };
  assert.deepEqual(Object.fromEntries(Object.keys(expected).map((it) => [it, scopes.get(it)])), expected);
});
