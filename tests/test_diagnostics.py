"""Places in a source, and how diagnostics look."""

import pickle

import pytest

from compiler.diagnostics import ERROR, CompileError, Diagnostic, Report, render, suggestion
from compiler.limits import MAX_ERRORS
from compiler.source import Source, Span


def shown(text, start, end, **options):
    source = Source("a.imp", text)
    return render(source, Diagnostic(ERROR, "syntax", "oops", source.span(start, end)), **options)


@pytest.mark.parametrize("text", ["ab\ncd", "ab\r\ncd", "ab\rcd", "\ufeffab\ncd\n"])
def test_places_do_not_depend_on_line_ends(text):
    source = Source("a", text)
    assert source.span(4, 5) == Span(2, 2, 4, 5)
    assert (source.line(2), source.line(9)) == ("cd", "")


def test_the_caret_stands_under_the_span_also_after_a_tab():
    assert shown("x\n\tab cde;", 6, 9) == "a.imp:2:5: error: oops\n        ab cde;\n           ^~~"


def test_the_caret_stops_at_the_end_of_the_line():
    assert shown("ab\ncd", 1, 5).endswith("\n    ab\n     ^")


def test_a_long_line_is_cut_around_the_caret():
    _, line, caret = shown("a" * 5000 + "?" + "b" * 5000, 5000, 5001).split("\n")
    assert len(line) < 140
    assert line[caret.index("^")] == "?"


def test_escape_codes_come_only_from_colour():
    assert "\x1b" not in shown("\x1b[2J", 0, 1)
    assert "\x1b[1;31merror:" in shown("x", 0, 1, colour=True)


def test_a_report_sorts_and_fails_only_on_errors():
    source = Source("a", "abc")
    report = Report(source)
    report.warning("w", "second", source.span(1, 2))
    assert [warning.message for warning in report.finish()] == ["second"]
    report.error("e", "first", source.span(0, 1))
    with pytest.raises(CompileError) as raised:
        report.finish()
    assert [diagnostic.message for diagnostic in raised.value.diagnostics] == ["first", "second"]
    assert str(pickle.loads(pickle.dumps(raised.value))) == str(raised.value)


def test_a_flood_of_errors_is_cut_short():
    source = Source("a", "x" * 1000)
    report = Report(source)
    for offset in range(1000):
        report.error("e", "bad", source.span(offset, offset + 1))
    assert [error.kind for error in report.failure().errors] == ["e"] * MAX_ERRORS + ["limit"]


def test_only_close_names_are_suggested():
    assert suggestion("totl", ["count", "total"]) == "; did you mean 'total'?"
    assert suggestion("x", ["count", "total"]) == ""
