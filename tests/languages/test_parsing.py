"""The PLY helpers, on a language of sums."""

from concurrent.futures import ThreadPoolExecutor

import pytest
from ply import yacc

from compiler.diagnostics import CompileError, Report
from compiler.languages.natural.imp import ImpGrammar
from compiler.languages.parsing import Grammar, Lexer, pass_on, pattern, rule
from compiler.languages.parsing.grammar import _tables
from compiler.limits import MAX_ERRORS, MAX_NESTING, MAX_SOURCE_LENGTH, deep
from compiler.source import Source
from machine.support import ply_binding
from machine.support.chains import skip_chains


class SumLexer(Lexer):
    symbols = {"+": "PLUS", ";": "SEMICOLON", "(": "OPEN", ")": "CLOSE"}
    descriptions = {"NUMBER": "a number"}

    @pattern("[0-9]+")
    def t_NUMBER(self, match):
        match.value = int(match.value)
        return match


class Sums(Grammar):
    lexer = SumLexer
    start = "sums"
    precedence = (("left", "+"),)
    insertable = ("SEMICOLON",)
    phrases = {"sum": "a sum"}

    @rule("sums : sums sum ';'")
    def p_sums(self, p):
        p[0] = [*p[1], (self.source.excerpt(self.span(p, 2)), p[2])]

    @rule("sums :", "| sums error ';'")
    def p_no_sum(self, p):
        p[0] = p[1] if len(p) > 1 else []

    @rule("sum : sum '+' sum")
    def p_add(self, p):
        p[0] = (p[1], p[3])

    @rule("sum : '(' sum ')'")
    def p_group(self, p):
        p[0] = (p[2],)

    p_number = pass_on("sum : NUMBER")


def parse(text):
    report = Report(Source("sums", text))
    tree = Sums(report).parse()
    return tree, [(error.span.line, error.message) for error in report.failure().errors]


def test_nodes_get_the_span_of_their_tokens():
    assert parse(" 1 + 2+3 ;\n(4);") == ([("1 + 2+3", ((1, 2), 3)), ("(4)", (4,))], [])


def test_conflicts_are_not_hidden():
    class Ambiguous(Sums):
        precedence = ()

    assert Sums.conflicts() == []
    assert "shift/reduce on PLUS" in Ambiguous.conflicts()[0]


@pytest.mark.parametrize("grammar", [Sums, ImpGrammar])
def test_the_quicker_table_builder_gives_plys_own_tables(grammar, monkeypatch):
    ours = _tables(grammar).table
    monkeypatch.setattr(ply_binding, "_TableBuilder", yacc.LRGeneratedTable)
    plain = _tables.__wrapped__(grammar).table
    assert (ours.lr_action, ours.lr_goto) == (plain.lr_action, plain.lr_goto)


def test_expected_lists_only_what_can_come_next():
    assert parse("1 2 3 4;")[1] == [(1, "found '2', expected '+' or ';'")]
    assert parse("(1 2 3 4;")[1] == [(1, "found '2', expected '+' or ')'")]
    assert parse("1 +\n\n")[1] == [(1, "found the end of the file, expected a sum")]


def test_parsing_resumes_after_a_semicolon():
    tree, errors = parse("1 + + + 2;\n3 + 4;\n) ) );\n5;")
    assert [text for text, _ in tree] == ["3 + 4", "5"]
    assert [line for line, _ in errors] == [1, 3]


def test_a_recovery_that_makes_no_progress_still_ends():
    class Stuck(Sums):
        mends = False

        def resume(self, context, first, offending):
            return "SEMICOLON", ";", offending

    assert Stuck(Report(Source("sums", "1; ) 2;"))).parse() == [("1", 1), ("2", 2)]


def test_a_missing_semicolon_costs_no_statement():
    tree, errors = parse("1 + 2\n3 + 4;")
    assert [text for text, _ in tree] == ["1 + 2", "3 + 4"]
    assert errors == [(2, "found '3', expected '+' or ';'")]


@pytest.mark.parametrize(
    ("character", "message"),
    [
        ("$", "unknown character '$'"),
        ("–", "typographic dash – (U+2013 en dash); write a plain - instead"),
        ("“a; b”", 'typographic quote “ (U+201C left double quotation mark); write a plain " instead'),
        ("\u200b", "unknown invisible character (U+200B zero width space)"),
        ("żółć", "unknown character 'ż' (U+017C latin small letter z with dot above)"),
    ],
)
def test_a_stray_character_is_named_and_causes_no_second_error(character, message):
    assert parse(f"1 {character} 2;")[1] == [(1, message)]


def test_threads_share_the_tables():
    texts = [f"{number} + 1;" * 100 for number in range(8)]
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(parse, texts)) == list(map(parse, texts))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("(" * (MAX_NESTING + 1) + "1" + ")" * (MAX_NESTING + 1) + ";", "the limit of 25,000 levels"),
        ("1+" * (MAX_NESTING + 1) + "1;", "the limit of 25,000 levels"),
        (" " * (MAX_SOURCE_LENGTH + 1), "the limit is 2,000,000"),
        ("$ " * 10 * MAX_ERRORS, "more than 100 errors"),
    ],
    ids=["nesting", "chain", "length", "errors"],
)
def test_past_a_limit_the_text_is_refused(text, message):
    with pytest.raises(CompileError, match=message):
        parse(text)


def test_the_deepest_tree_can_be_walked_recursively():
    def total(tree):
        return tree if isinstance(tree, int) else sum([total(part) for part in tree])

    [(_, tree)], _ = parse("1+" * MAX_NESTING + "1;")
    assert deep(total)(tree) == MAX_NESTING + 1
    with pytest.raises(RecursionError):
        total(tree)


class Layers(Grammar):
    """An `atom` becomes a `sum` whatever follows, but a `number` stays one before a `(`."""

    lexer = SumLexer
    start = "line"
    p_up = pass_on("line : sum ';'", "sum : term", "term : atom", "atom : number", "number : NUMBER")

    @rule("sum : sum '+' atom", "term : number '(' sum ')'")
    def p_pair(self, p):
        p[0] = (p[1], p[3])


@pytest.mark.parametrize("text", ["1;", "1 + 2 + 3;", "1 (2 + 3) + 4;", "1 + 2 (3);", "1);", "1 (2;", "1 2;", "1"])
def test_skipping_chains_changes_no_tree_and_no_error(text, monkeypatch):
    def outcome(grammar):
        report = Report(Source("layers", text))
        return grammar(report).parse(), [(error.span, error.message) for error in report.failure().errors]

    class Stepwise(Layers):
        pass

    quick = outcome(Layers)
    monkeypatch.setattr(ply_binding, "skip_chains", lambda table, _: skip_chains(table, ()))
    assert outcome(Stepwise) == quick
    assert _tables(Layers)._actions != _tables(Stepwise)._actions
