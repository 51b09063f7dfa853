"""The profile of a bare code file: its groups, frugalc's cost beside it, and its page."""

import re
from pathlib import Path

import pytest

import compiler
import machine
from compiler.source import Source
from compiler.tools.listing import Listing
from compiler.tools.profiler.groups import NO_COMMENT, NOT_REACHED, by_comment, routines_and_loops
from compiler.tools.profiler.profile import measure
from tests.support.mock_compiler import compile_text
from tests.support.samples import COUNTDOWN, IMP, INPUT, PROGRAMS

NESTED = """\
READ
SWP b
# outer
RST c  INC c  SHL c
# inner
CALL 15
DEC c
RST a  ADD c
JPOS 5
DEC b    # inner
RST a  ADD b
JPOS 2
HALT
# <b>show</b>
SWP d  WRITE  SWP d
RTRN
INC h
"""


def profile_of(code, given):
    return measure(Listing.of_code(Source("a.mr", code)), machine.Console.of_text(given), machine.Limits())


def test_loops_nest_in_their_routines():
    profile = profile_of(NESTED, "3")
    rows = [
        (group.title, group.depth, group.remark, group.lines(profile.listing), group.tally.times, group.tally.cost)
        for group in routines_and_loops(profile)
    ]
    assert rows == [
        ("main", 0, "", "1-13", 1, 192),
        ("loop", 1, "outer", "4-12", 3, 87),
        ("loop", 2, "inner", "6-9", 6, 54),
        ("routine @15", 0, "<b>show</b>", "15-16", 6, 666),
        (NOT_REACHED, 0, "", "17", 0, 0),
    ]


def test_sections_under_the_same_comment_count_as_one():
    rows = [(group.title, group.tally.times, group.tally.cost) for group in by_comment(profile_of(NESTED, "3"))]
    assert rows == [("<b>show</b>", 6, 666), (NO_COMMENT, 1, 105), ("inner", 9, 78), ("outer", 3, 9)]
    assert by_comment(profile_of(COUNTDOWN, "1")) == []
    assert by_comment(profile_of("READ # 0\nWRITE # 1\nHALT # 2\n", "1")) == []
    assert [group.title for group in by_comment(profile_of("(a\nb) INC a (c) \n INC a\n(d)\nPUT a\nHALT", ""))][
        0
    ] == "d"


@pytest.mark.parametrize("level", ["0", "2"])
@pytest.mark.parametrize("name", PROGRAMS)
def test_the_routines_share_out_all_the_code_and_its_cost(name, level):
    profile = profile_of(compiler.compile(PROGRAMS[name], level=level).text, INPUT)
    routines = [group for group in routines_and_loops(profile) if not group.depth]
    assert sorted(number for group in routines for number in group.instructions) == [*range(len(profile.counts))]
    assert sum(group.tally.cost for group in routines if group.title != NOT_REACHED) == profile.total.cost


def test_frugalcs_cost_stands_beside_each_kind(frugalc):
    code = compile_text(IMP, "imp")
    result = frugalc("profile", "a.mr", "--source", "a.imp", "-q", stdin=INPUT, files={"a.mr": code, "a.imp": IMP})
    *rows, total, last = [row.split() for row in result.stdout.split("\n\n")[-1].splitlines()[2:]]
    theirs, ours = profile_of(code, INPUT).total.cost, compiler.run(compiler.compile(IMP), INPUT).cost
    assert total[:4] == ["total", str(theirs), str(ours), f"+{theirs - ours}"]
    assert [sum(int(row[column]) for row in rows) for column in (1, 2)] == [theirs, ours]
    assert (rows[0][0], last[3]) == ("LOAD", f"{theirs / ours:.2f}")


def test_the_wrong_source_is_noticed(frugalc):
    files = {"a.mr": COUNTDOWN, "bad.imp": "PROGRAM IS IN WRITE x; END", **PROGRAMS}
    assert "prints something else" in frugalc("profile", "a.mr", "--source", "a.imp", stdin="2", files=files).stdout
    assert frugalc("profile", "a.mr", "--source", "bad.imp")[:2] == (1, "")
    for words in (["a.mr", "--source", "a.nova"], ["a.imp", "--source", "a.imp"], ["a.imp", "--group"]):
        assert frugalc("profile", *words)[:2] == (2, "")
    assert frugalc("profile", "a.mr", "--source", "a.imp", "--html", "a.imp").status == 2


def test_the_start_can_be_chosen(frugalc):
    files = {"a.mr": "SWP h WRITE HALT"}
    assert frugalc("profile", "a.mr", files=files).stdout.startswith("0\n")
    from_junk = frugalc("profile", "a.mr", "--start", "course")
    assert int(from_junk.stdout.split()[0]) > 0
    assert "note: register h is read before it is set" in from_junk.stderr


def test_the_page_shows_the_code_once_and_comments_as_text(frugalc):
    page = frugalc("profile", "a.mr", "--html", "-", stdin="3", files={"a.mr": NESTED}).stdout
    assert page.count("JPOS 5") == 1
    assert "<b>show" not in page and "&lt;b&gt;show" in page
    assert not re.search(r"src=|href=|url\(|@import", page)


@pytest.mark.browser
def test_pointing_at_a_loop_lights_up_its_lines(frugalc, browser):
    from selenium.webdriver import ActionChains

    def find(selector):
        return browser.find_elements("css selector", selector)

    frugalc("profile", "a.mr", "--html", "page.html", stdin="3", files={"a.mr": NESTED})
    browser.get(Path("page.html").resolve().as_uri())
    ActionChains(browser).move_to_element(find("#groups tbody tr")[2]).perform()
    assert [cell.text for cell in find("#source tr.lit td:first-child")] == ["6", "7", "8", "9"]
    ActionChains(browser).move_to_element(find("#source tbody tr")[3]).perform()
    assert [cell.text for cell in find("#groups tr.lit td:first-child")] == ["main", "loop outer", "outer"]
    assert browser.get_log("browser") == []
