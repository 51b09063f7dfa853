"""imp and alpha: a lexer and a grammar each; one tree, checker, lowering and evaluator."""
