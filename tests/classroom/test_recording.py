import os
from pathlib import Path

import pytest

from tests.support.submissions import GOOD, NEXT, snapshot, submit, write

DOUBLE = "PROGRAM IS n IN READ n; n := n + n; WRITE n; END\n"
FAULTY = "# Wrong in line 3.\nPROGRAM IS n IN\nWRITE m;\nEND\n"


def texts(folder="."):
    return {path.name: path.read_text() for path in Path(folder).iterdir() if path.suffix in (".in", ".out", ".err")}


def test_a_suite_is_recorded_once_and_then_passes(frugalc):
    files = {
        "silent.imp": "PROGRAM IS IN WRITE 7; END",
        "reads.imp": DOUBLE,
        "beside.imp": DOUBLE,
        "beside.in": "4",
        "comment.imp": "# ? 5\n" + DOUBLE,
        "faulty.imp": FAULTY,
        "whole.imp": NEXT,
        "syntax.func": "(1+",
        "zero.func": "(1/0)",
    }
    assert frugalc("record", ".", "-n", "-i", "1", files=files).status == 0 and list(texts()) == ["beside.in"]
    result = frugalc("record", ".", "--input", "1", "--input", "20")
    assert (result.status, result.stdout.splitlines()[-1]) == (0, "8 recorded, 0 not recorded, 1 had expectations")
    assert texts() == {
        "silent.out": "7\n",
        "reads.1.in": "1\n",
        "reads.1.out": "2\n",
        "reads.2.in": "20\n",
        "reads.2.out": "40\n",
        "beside.in": "4",
        "beside.out": "8\n",
        "comment.in": "5\n",
        "comment.out": "10\n",
        "faulty.err": "! 3\nundeclared variable 'm'\n",
        "syntax.out": "SYNTAX ERROR\n",
        "zero.out": "RUNTIME ERROR (1/0):1\n",
    }
    assert frugalc("test", "-q", ".")[:] == (0, "10 passed, 0 failed\n", "")
    before = snapshot(".")
    assert frugalc("record", ".", "-i", "9").stdout.startswith("0 recorded") and snapshot(".") == before


def test_expectations_that_exist_stay_even_if_wrong(frugalc):
    frugalc("record", ".", files={"a.imp": DOUBLE, "a.1.in": "1", "a.1.OUT": "99", "a.2.in": "2"})
    assert (texts(), Path("a.1.OUT").read_text()) == ({"a.1.in": "1", "a.2.in": "2", "a.2.out": "4\n"}, "99")


@pytest.mark.parametrize(
    ("files", "reason"),
    [
        ({"a.imp": DOUBLE}, "it reads input"),
        ({"a.imp": DOUBLE, "a.in": "x"}, "on the input x"),
        ({"a.imp": "PROGRAM IS t[0:1] IN t[0] := 1; WRITE t[1]; END"}, "unspecified"),
        ({"a.imp": "PROGRAM IS IN WHILE 1 = 1 DO WRITE 1; ENDWHILE END"}, "cost limit"),
        ({"a.imp": FAULTY, "a.err": "someone's log"}, "a.err exists"),
        ({"a.imp": FAULTY, "a.in": "1"}, "has input or output, but is rejected on line 3"),
    ],
)
def test_what_cannot_be_recorded(frugalc, files, reason):
    result = frugalc("record", "a.imp", "--max-cost", 10_000, files=files)
    assert (result.status, reason in result.stderr, sorted(os.listdir())) == (1, True, sorted(files))


def test_grade_uses_a_recorded_line(frugalc, grade):
    write("suite/bad.imp", FAULTY)
    write("suite/next.imp", NEXT)
    names = [submit(f"says{n}", f'grep -q READ "$1" || {{ echo line {n}; exit 1; }}; {GOOD}') for n in (3, 4)]
    assert "`frugalc record suite`" in frugalc("grade", "suite", *names).stderr
    frugalc("record", "suite")
    found = grade(*names, "--check-lines")
    assert [found[name]["cases"][0]["verdict"] for name in names] == ["right", "wrong_line"]
    assert found["says3"]["cases"][0]["rejection"] == "line 3"
