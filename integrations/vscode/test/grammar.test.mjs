// The grammar, as VS Code's own engine reads it.

import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import test from "node:test";
import oniguruma from "vscode-oniguruma";
import textmate from "vscode-textmate";

const resolve = createRequire(import.meta.url).resolve;
const read = (path) => readFileSync(resolve(path), "utf8");

await oniguruma.loadWASM(
  readFileSync(resolve("vscode-oniguruma/release/onig.wasm")),
);
const grammar = await new textmate.Registry({
  onigLib: Promise.resolve(oniguruma),
  loadGrammar: async () => JSON.parse(read("../syntaxes/tamp.tmLanguage.json")),
}).loadGrammar("source.tamp");

function scope(line, word) {
  const at = line.lastIndexOf(word);
  const token = grammar
    .tokenizeLine(line)
    .tokens.find((it) => it.endIndex > at);
  assert.ok(at >= 0 && token.endIndex >= at + word.length, `${word} is split`);
  return token.scopes.at(-1);
}

test("each word that the lexer reserves has a colour", () => {
  const table = read("../../../src/syntax/lexer.rs").match(/KEYWORDS[^;]*;/)[0];
  const words = table.match(/(?<=")\w+(?=")/g);
  assert.ok(words.includes("ensures"));
  for (const word of words) {
    assert.doesNotMatch(scope(word, word), /^(variable|source)/, word);
    assert.match(scope(`ε${word}`, `ε${word}`), /^variable/, word);
  }
});

test("a word that is not reserved is a keyword only in its place", () => {
  for (const [line, word, expected] of [
    ["ensures y except with probability p", "probability", /^keyword/],
    ["var probability = 1;", "probability", /^variable/],
    ["x ~ laplace(0, 1) budget p;", "budget", /^keyword/],
    ["x = budget + 1;", "budget", /^variable/],
    ["    potential 1 - x", "potential", /^keyword/],
    ["    potential = 1 - x;", "potential", /^variable/],
    ["x = sum j in 0..n: j;", "sum", /^keyword/],
    ["sum = sum + 1;", "sum", /^variable/],
    ["let n = len(q)", "let", /^storage/],
  ]) {
    assert.match(scope(line, word), expected, line);
  }
});

test("names, numbers, samples and comments are told apart", () => {
  const line = "β₁ ∼ laplace(1.5e-3, log(ε)); // a remark ~ here";
  for (const [word, expected] of [
    ["β₁", /^variable/],
    ["laplace", /^entity.name.function/],
    ["1.5e-3", /^constant.numeric/],
    ["log", /^support.function/],
    ["// a remark ~ here", /^comment/],
  ]) {
    assert.match(scope(line, word), expected, word);
  }
});
