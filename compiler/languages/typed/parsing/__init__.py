"""From text to the syntax tree: what the lexers and grammars of the typed languages share."""
