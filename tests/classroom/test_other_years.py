"""`grade --machine`: a machine from a file, and a language that frugalc cannot parse."""

import json
from pathlib import Path

import pytest

from tests.support.submissions import emits, first_case, submit, write

MACHINE = """frugalc machine 1
numbers integer
comment #
GET n   | 100 | p[n] = input
PUT n   | 100 | output = p[n]
LOAD n  |  10 | p[0] = p[n]
STORE n |  10 | p[n] = p[0]
SUB n   |  10 | p[0] = p[0] - p[n]
HALT    |   0 | halt
"""
NEGATE = "GET 1 LOAD 0 SUB 1 STORE 2 PUT 2 HALT"


@pytest.mark.parametrize(
    ("name", "opening"),
    [
        ("a.imp", "( ? -4\n  > 4 )"),
        ("a.imp", "{ ? -4 > 4 }"),
        ("a.imp", "[ ? -4 > 4 ]"),
        ("a.txt", "# ? -4 > 4"),
        ("a.pas", "(* ? -4\n * > 4 *)"),
    ],
)
def test_a_suite_in_another_language(frugalc, name, opening):
    write("tiny.machine", MACHINE)
    write(f"suite/{name}", f"{opening}\nVAR n BEGIN READ n; WRITE -n; END\n")
    write(Path("suite/bad").with_suffix(Path(name).suffix), "VAR n n")
    write("suite/bad.err", "! 1")
    right = submit("right", f'grep -q READ "$1" && ! grep -q 4 "$1" && {emits(NEGATE)}')
    words = "grade", "suite", right, submit("acc8", emits("READ WRITE HALT")), "--machine", "tiny.machine"
    result = frugalc(*words, "-o", "a.json", "-o", "a.html", "-o", "-")
    best, other = json.loads(Path("a.json").read_text())["submissions"]
    assert [best["cases"][0][key] for key in ("machine", "cost", "frugalc_cost")] == ["tiny", 230, None]
    assert (best["right"], best["cost_ratio"], first_case(other)[0]) == (2, None, "malformed_code")
    assert "warning" not in result.stderr
    assert "/ frugalc" not in result.stdout + Path("a.html").read_text("utf-8")


def test_kept_results_follow_the_description(grade):
    write("suite/a.imp", "( ? 1 > -1 )")
    submit("one", emits(NEGATE))
    for price, cost in (("100", 230), ("500", 1030)):
        write("tiny.machine", MACHINE.replace("100", price))
        assert grade("one", "--machine", "tiny.machine", "--keep", "kept")["one"]["cases"][0]["cost"] == cost
