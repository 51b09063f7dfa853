// Colours for keywords, comments, strings and numbers. The words and marks of each language come from its lexer.

import { HighlightStyle, StreamLanguage, syntaxHighlighting } from "@codemirror/language";
import { tags } from "@lezer/highlight";

const WORD = /^[\p{L}_][\p{L}\p{N}_]*/u;

export const colours = syntaxHighlighting(
  HighlightStyle.define(["keyword", "comment", "string", "number"].map((name) => ({ tag: tags[name], class: name }))),
);

export function sourceLanguage({ keywords, ignoresCase, ...marks }) {
  const fold = (word) => (ignoresCase ? word.toLowerCase() : word);
  const known = new Set(keywords.map(fold));
  return language(marks, (word) => known.has(fold(word)));
}

// In code and in the dumps: a mnemonic or token type in capitals, or the operation of an IR or typed instruction.
export const codeLanguage = language({ line: "#", block: null, quotes: '"' }, (word, stream) => {
  const before = stream.string.slice(Math.max(stream.start - 8, 0), stream.start);
  const opensInstruction = before.endsWith(" = ") || (/^ {2,4}$/.test(before) && !stream.match(" =", false));
  return /^[A-Z]{3}/.test(word) || opensInstruction;
});

function language({ line, block, quotes }, isKeyword) {
  function token(stream, state) {
    if (state.isInComment || (block && stream.match(block[0]))) {
      state.isInComment = !stream.skipTo(block[1]);
      if (state.isInComment) stream.skipToEnd();
      else stream.match(block[1]);
      return "comment";
    }
    if (line && stream.match(line)) {
      stream.skipToEnd();
      return "comment";
    }
    if (stream.match(/^[0-9][0-9.]*/)) return "number";
    if (stream.match(WORD)) return isKeyword(stream.current(), stream) ? "keyword" : null;
    const opening = stream.next();
    if (!quotes.includes(opening)) return null;
    for (let letter = stream.next(); letter && letter !== opening; letter = stream.next()) {
      if (letter === "\\") stream.next();
    }
    return "string";
  }
  return StreamLanguage.define({ startState: () => ({ isInComment: false }), token });
}
