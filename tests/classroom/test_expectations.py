import pytest

from compiler.classroom.expectations import (
    ExpectedRun,
    SuiteError,
    format_expectations,
    parse_expectations,
    read_expectations,
)


def runs(text, language="imp"):
    return [(run.input.split("\n")[:-1], list(run.output)) for run in parse_expectations(text, language).runs]


def test_prose_around_and_after_the_numbers_is_ignored():
    text = "# Is 3 > 2? Yes.\n# ? 20   the count\n\n# ? 1 2\n# > 7 in all\n# > quoted words\nPROGRAM IS # > 9\n"
    assert runs(text) == [(["20", "1", "2"], ["7"])]


def test_reads_and_writes_may_alternate():
    assert runs("[ ? 1\n > 2\n ? 3\n > 4 ] BEGIN", "alpha") == [(["1", "3"], ["2", "4"])]


def test_numbered_runs_one_below_the_other():
    text = "[ Steps:\n 1. read\n 2. print\n][\n 1. ? 5\n    > 6\n 2. the edge\n    ? 0\n 3.\n > 1 ] BEGIN"
    assert runs(text, "alpha") == [(["5"], ["6"]), (["0"], []), ([], ["1"])]


def test_columns_of_unequal_length_and_a_second_row_of_them():
    text = """\
# 1. ? 1 | 2. ? 2 | 3. ? 3
#    > 4 |        |    > 5
#             > 6 |    > 7
#                      > 8
#    > 9
# 4. ? 0 | 5. > 0
"""
    assert runs(text) == [(["1"], ["4", "9"]), (["2"], ["6"]), (["3"], ["5", "7", "8"]), (["0"], []), ([], ["0"])]


def test_a_long_number_continues_after_a_backslash():
    assert runs("# > 12\\\n#   34\\ \n#   56\n# > 7\n") == [([], ["123456", "7"])]


def test_a_placeholder_stands_for_any_one_number():
    (run,) = parse_expectations("# > {as in the other file}\n# > 2\n", "imp").runs
    assert run.difference("99\n2\n") is None
    assert run.difference("") == "line 1: expected one more, but the output ended"
    assert run.difference("2\n") == "line 2: expected 2, but the output ended"


@pytest.mark.parametrize(
    ("language", "text"),
    [("imp", "# bad\n# ! 5\n"), ("alpha", "[ ! 5 ]"), ("nova", "/// ! 5\n"), ("starlight", "/*\n * ! 5\n */")],
)
def test_a_rejection(language, text):
    assert parse_expectations(text, language).error_line == 5


@pytest.mark.parametrize("text", ["", "# ! 5 is 120\n", "PROGRAM IS # ? 1\n", "# 1. first\n"])
def test_no_expectations(text):
    assert not parse_expectations(text, "imp")


@pytest.mark.parametrize(("language", "mark"), [("nova", "///"), ("starlight", "//")])
def test_text_is_kept_as_written(language, mark):
    text = "".join(f"{mark} {line}\n" for line in ("? two words", ">   a | b", ">", "> {1}\\", "> 2"))
    assert runs(text, language) == [(["two words"], ["  a | b", "", "{1}\\", "2"])]


def test_files_beside_a_program_in_any_encoding(tmp_path):
    files = {
        "a[1].in": "1 2\r\n".encode("utf-16"),
        "a[1].out": b"3 4\r\n",
        "a[1].10.OUT": b"6",
        "a[1].2.out": b"\xef\xbb\xbf5\n",
        "a[1].3.in": b"no output to go with it",
        "a[1].old.out": b"another program's",
    }
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
    found = read_expectations(tmp_path / "a[1].imp", "# > 0\n", "imp").runs
    assert [run[1:] for run in found] == [("", ("0",)), ("1 2\n", ("3", "4")), ("", ("5",)), ("", ("6",))]


def test_a_binary_file_is_named(tmp_path):
    (tmp_path / "a.out").write_bytes(b"\x7fELF\0\0\0\0")
    with pytest.raises(SuiteError, match="a.out: binary data"):
        read_expectations(tmp_path / "a.imp", "", "imp")


def test_differences():
    run = ExpectedRun("1", "", ("1", "a b"))
    assert run.difference("1 \na b\n\n") is None
    assert run.difference("1\na  b\n") == "line 2: expected 'a b', got 'a  b'"
    assert run.difference("1\na b\n3\n") == "line 3: expected the output to end, got 3"
    assert ExpectedRun("1", "", ("-42",)).difference("42\n") == "line 1: expected -42, got 42"


def test_a_difference_deep_in_a_long_number_is_in_view():
    message = ExpectedRun("1", "", ("1" * 500 + "2" + "1" * 500,)).difference("1" * 500 + "3" + "1" * 500)
    assert "121" in message and "131" in message and len(message) < 200


def test_formatted_runs_read_back():
    written = (ExpectedRun("1", "4\n5\n", ("6", None)), ExpectedRun("2", "", ("7",)))
    text = "".join(f"# {line}\n" for line in format_expectations(written))
    assert parse_expectations(text, "imp").runs == written
