"""StarLight's blocks by indentation. In a row, `/` ends a line, and a number that is a statement prints itself."""

import re

import pytest

from tests.support.typed_checks import assert_prints, assert_rejected, rejection


def program(row):
    lines = re.sub(r"\b(\d);", r"ИЗЛУЧАТЬ(\1);", row).replace("/", "\n")
    lines = lines.replace("yes", "ЕСЛИ (ИСТИНА)").replace("no", "ЕСЛИ (ЛОЖЬ)").replace("else", "ИЛИ_НЕТ")
    return f"ЗВЕЗДА\n{lines}\nЗАКРЫТАЯ_ЗВЕЗДА"


@pytest.mark.parametrize(
    ("row", "expected"),
    [
        ("no/  1; 2;/ 3;/    4;/5;", "5"),
        ("no/  1;//  2;/3;", "3"),
        ("no/  yes/    1;/else/  2;", "2"),
        ("yes/  no/    1;/else/  2;/3;", "3"),
        ("yes/  no/    1;/  else/    2;/else/  3;", "2"),
        ("no/  yes { 1; }/else/  2;", "2"),
        ("yes/  no { 1; }/  else { 2; };/  3;", "2|3"),
        ("ФОТОН f()/  no { 1; }/else { 2; }/f();", "2"),
        ("no/  1;/else no/  2;/else yes/  3;/else/  4;", "3"),
        ("yes/  1;/else/  no/    2;/  3;/4;", "1|4"),
        ("yes { 1; } else/  no { 2; }/  3;", "1|3"),
        ("yes { 1; } else/no { 2; }/else { 3; }", "1"),
        ("no/  {/1;/}/  2;", "2"),
        ("no/  ИЗЛУЧАТЬ(1,/2);/  3;/4;", "4"),
        ("no/  yes {/1;/}/  2;/3;", "3"),
        ("ЕСЛИ (1 >/      2)/  1;/2;", "2"),
        ("    no/\t 1;/\t2;", "2"),
        ("{ no/  1; }/  2;", "2"),
        ("СПЕКТР (i = 0 ;/i < 2 ; i += 1)/  ИЗЛУЧАТЬ(i);/ОРБИТА (ЛОЖЬ)/  3;", "0|1"),
        ("ФОТОН f(a): квазар/  ФОТОН g()/    1;/  g();/  ВЕРНУТЬ a;/ИЗЛУЧАТЬ(f(2));", "1|2"),
    ],
)
def test_accepted(row, expected):
    assert_prints("starlight", program(row), expected)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("yes/1;", "expected a block"),
        ("yes", "expected a block"),
        ("yes 1;/  2;", "expected a block"),
        ("no/  1;/else/yes/  2;", "expected a block"),
        (" yes/   1;/else/  2;", "no 'ЕСЛИ' is at the depth"),
        ("yes/  1;/  else/    2;", "belongs to no 'ЕСЛИ'"),
        ("yes/  1;/;", "found ';'"),
        ("yes/  ИЗЛУЧАТЬ(1)/2;", "is a ';' or a ')' missing"),
        ("ЕСЛИ (ИСТИНА/  1;/else/  2;", "is a ')' missing"),
        ("yes/  1;/ИНАЧЕ/  2;", "write 'ИЛИ_НЕТ'"),
        ("yes/  СВЕТ x: квазар;/ИЗЛУЧАТЬ(x);", "'x' is not declared"),
    ],
)
def test_rejected(row, message):
    assert_rejected("starlight", program(row), message)


def test_a_wrong_word_for_else_is_reported_on_its_own_line():
    text = program("yes/  1;/ИНАЧЕ/  2;")
    (error,) = rejection("starlight", text).errors
    assert text[error.span.start : error.span.end] == "ИНАЧЕ"
