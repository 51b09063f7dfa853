"""Which language a file is in."""

import pytest

from compiler.languages import LANGUAGES, recognise
from tests.support.paths import ROOT

PROGRAMS = ROOT / "programs"


@pytest.mark.parametrize(
    ("name", "text", "language"),
    [
        ("a.NOVA", "", "nova"),
        ("a.star", "BEGIN", "starlight"),
        ("a.alpha", "PROGRAM IS", "alpha"),
        ("a.IMP", "[ # ] DECLAREaBEGIN", "alpha"),
        ("a.imp", "# [ BEGIN\nPROGRAM IS", "imp"),
        ("a.imp", "[ never closed", "alpha"),
        ("a.imp", "DECLAR a BEGIN", "alpha"),
        ("a.imp", "(1+2)", "imp"),
        ("a.imp", "", "imp"),
        ("-", "\ufeffPROCEDUREp(a)IS", "imp"),
        ("-", "[(1>2)]?(1):(0)\n", "func"),
        ("-", "BEGIN(x)={x}\nBEGIN(1)", "func"),
        ("-", "func(x)={x}\nfunc(1)", "func"),
        ("-", "-5", "func"),
        ("a.txt", "/// Привет\n/* * */ FUNC main:void() {}", "nova"),
        ("a.txt", "// let x\nЗВЕЗДА", "starlight"),
    ],
)
def test_by_extension_then_by_text(name, text, language):
    assert recognise(name, text) is LANGUAGES[language]


@pytest.mark.parametrize("text", ["", "Dear reader, this is prose.", "/* a */ " * 5000])
def test_other_text_is_no_language(text):
    assert recognise("notes.txt", text) is None


@pytest.mark.parametrize("language", LANGUAGES.values(), ids=LANGUAGES)
def test_the_examples_are_recognised_by_their_text_alone(language):
    paths = [path for path in (PROGRAMS / language.name).rglob("*") if path.suffix in language.extensions]
    assert paths
    assert [path.name for path in paths if recognise("-", path.read_text("utf-8")) is not language] == []
