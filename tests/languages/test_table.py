"""What must hold for every row of the table of languages."""

import pytest

from compiler.classroom.comments import comment_lines
from compiler.languages import LANGUAGES
from compiler.languages.parsing import Grammar
from compiler.source import Source
from machine.typed.dialects import DIALECTS
from tests.support.paths import ROOT

every_language = pytest.mark.parametrize("language", LANGUAGES.values(), ids=LANGUAGES)


def example(language):
    folder = ROOT / "programs" / language.name
    return min(path for path in folder.iterdir() if path.suffix in language.extensions).read_text("utf-8")


@every_language
def test_the_grammar_has_no_conflicts(language):
    members = vars(language.front_end).values()
    grammars = [each for each in members if isinstance(each, type) and issubclass(each, Grammar)]
    (grammar,) = [each for each in grammars if "lexer" in vars(each)]
    assert grammar.conflicts() == []


@every_language
def test_the_module_and_the_dialect_have_the_name_of_the_row(language):
    tree, _ = language.front_end.analyse(Source("example", example(language)))
    assert language.front_end.lower(tree).language == language.name
    assert language.dialect is (DIALECTS[language.name] if "typed" in language.targets else None)


@every_language
def test_the_lexer_skips_the_comments_that_the_row_describes(language):
    line, block, _ = language.comments
    comments = []
    if line:
        comments.append(f"{line}? 1\n")
    if block:
        comments.append(f"{block[0]}? 1{block[1]}")
    plain = example(language)
    commented = "".join(comments) + plain

    def words(text):
        return [token.text for token in language.front_end.tokens(Source("example", text))]

    assert words(commented) == words(plain)
    found = [comment.text for comment in comment_lines(commented, language.name)]
    assert found[: len(comments)] == ["? 1"] * len(comments)
