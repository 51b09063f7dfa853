import random

import pytest

from machine.support.numbers import format_integer, parse_natural
from machine.support.text import DecodeError, decode

POLISH = "# zażółć gęślą jaźń\nREAD n;\n"
RUSSIAN = 'ИЗЛУЧАТЬ("привет");\n'


@pytest.mark.parametrize("text", [POLISH, RUSSIAN])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_files_read_alike(text, line_end, encoding):
    assert decode(text.replace("\n", line_end).encode(encoding)) == text


@pytest.mark.parametrize("encoding", ["cp1250", "iso8859-2"])
def test_polish_code_pages_are_told_apart(encoding):
    assert decode(POLISH.encode(encoding)) == POLISH


def test_the_caller_names_the_legacy_code_page():
    assert decode(RUSSIAN.encode("cp1251"), legacy="cp1251") == RUSSIAN


def test_a_named_encoding_settles_the_matter_unless_there_is_a_mark():
    assert decode(RUSSIAN.encode("koi8-r"), "koi8-r") == RUSSIAN
    assert decode(RUSSIAN.encode("utf-16"), "koi8-r") == RUSSIAN


def test_a_stray_byte_does_not_spoil_utf_8():
    assert decode(RUSSIAN.encode() + b"\xe9\n", legacy="cp1251") == RUSSIAN + "\ufffd\n"


def test_the_end_of_file_mark_of_dos_is_dropped():
    assert decode(b"HALT\r\n\x1a") == "HALT\n"


def test_no_break_spaces_become_plain():
    assert decode("a\u00a0b\u202fc".encode()) == "a b c"


@pytest.mark.parametrize(
    ("data", "encoding", "message"),
    [
        (b"\x7fELF\x02\x01\x01" + bytes(60), None, "binary"),
        (b"ab\xff", "utf-8", "at byte 2"),
        (b"ab", "klingon", "unknown encoding"),
        (b"ab", "hex", "unknown encoding"),
        (b"\xff\xfea", None, "not valid utf-16"),
    ],
)
def test_what_is_not_text_is_refused(data, encoding, message):
    with pytest.raises(DecodeError, match=message):
        decode(data, encoding)


@pytest.mark.parametrize("length", [1, 571, 572, 573, 600, 601, 4300, 4301, 30_000])
def test_numbers_of_any_length_convert_both_ways(length):
    digits = "7" + "".join(random.Random(length).choices("0000123456789", k=length - 1))
    value = 0
    for start in range(0, length, 100):
        value = value * 10 ** len(digits[start : start + 100]) + int(digits[start : start + 100])
    assert parse_natural(digits) == value
    assert format_integer(value) == digits
    assert format_integer(-value) == "-" + digits
    assert format_integer(10**length) == "1" + "0" * length


@pytest.mark.parametrize("text", ["", "-1", "+1", "1_0", " 1", "1.0", "٣", "²"])
def test_only_ascii_digits_make_a_natural(text):
    with pytest.raises(ValueError, match="not a natural"):
        parse_natural(text)
