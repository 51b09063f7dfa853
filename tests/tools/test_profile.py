"""`frugalc profile`: the tables, and the page."""

import re
from pathlib import Path

import pytest

import compiler
from tests.support.samples import COUNTDOWN, ENDLESS, INPUT, OUTPUT, PROGRAMS


def tables(report):
    """The rows of both tables by their first cell, as lists of figures without the share."""

    def rows(table):
        cells = [row.split("|")[0].split() for row in table.splitlines()[2:]]
        return {row[0]: [int(cell) for cell in row[1:] if cell.isdigit()] for row in cells if len(row) > 1}

    return map(rows, report.split("\n\n")[-2:])


@pytest.mark.parametrize("level", ["0", "2"])
@pytest.mark.parametrize("name", PROGRAMS)
def test_the_lines_and_the_kinds_add_up_to_the_cost_of_a_run(frugalc, name, level):
    status, stdout, stderr = frugalc("profile", name, f"-O{level}", stdin=INPUT, files=PROGRAMS)
    assert (status, stderr) == (0, frugalc("run", name, f"-O{level}", stdin=INPUT).stderr)
    assert stdout.startswith(OUTPUT + "\n")
    cost = compiler.run(compiler.compile(PROGRAMS[name], level=level), INPUT).cost
    for table in tables(stdout):
        total = table.pop("total")
        assert total[0] == cost
        assert [sum(row[column] for row in table.values()) for column in (0, 1)] == total


@pytest.mark.parametrize("target", ["acc8", "reg6"])
def test_a_line_shows_how_often_it_ran(frugalc, target):
    lines, _ = tables(frugalc("profile", "a.imp", "-O0", "--target", target, stdin=INPUT, files=PROGRAMS).stdout)
    assert [lines[line][2] for line in ("4", "5", "10", "13", "15")] == [4, 4, 1, 4, 1]


def test_a_bare_code_file_is_its_own_source(frugalc):
    lines, kinds = tables(frugalc("profile", "code.txt", stdin="2", files={"code.txt": COUNTDOWN}).stdout)
    assert (lines["11"], lines["13"], lines["total"]) == ([12, 4, 2], [200, 2, 2], [457, 27])
    assert kinds["SWP"] == [25, 5]
    assert list(kinds)[0] == "WRITE"


def test_top_shows_the_dearest_lines(frugalc):
    result = frugalc("profile", "a.mr", "--top", "2", "-o", "out", "-q", stdin="3", files={"a.mr": COUNTDOWN})
    assert result == (0, "3\n2\n1\n", "")
    assert list(next(tables(Path("out").read_text()))) == ["13", "12", "total"]


def test_a_run_that_is_cut_short_is_still_profiled(frugalc):
    status, stdout, stderr = frugalc("profile", "a.imp", "--max-cost", "9000", "--top", "1", files={"a.imp": ENDLESS})
    lines, _ = tables(stdout)
    assert (status, list(lines)) == (4, ["4", "total"])
    assert 8900 < lines["total"][0] <= 9000
    assert "cost limit" in stderr


def test_the_page_is_self_contained_and_shows_source_as_text(frugalc):
    text = 'func main:void() { print("</td><script>alert(1)</script>"); }'
    status, page, stderr = frugalc("profile", "<b>.nova", "--html", "-", files={"<b>.nova": text})
    assert (status, stderr) == (0, "</td><script>alert(1)</script>\n")
    assert page.startswith("<!DOCTYPE html>")
    assert page.count("<script>") == 1 and "<b>" not in page
    assert not re.search(r"src=|href=|url\(|@import", page)


@pytest.mark.browser
@pytest.mark.parametrize(("name", "line"), [("a.imp", 4), ("a.alpha", 8), ("a.star", 9)])
def test_pointing_at_a_line_lights_up_its_instructions(frugalc, browser, name, line):
    from selenium.webdriver import ActionChains, Keys

    def find(selector):
        return browser.find_elements("css selector", selector)

    def lit(pane):
        return [int(cell.text) for cell in find(f"#{pane} tr.lit .place")]

    def point(element):
        ActionChains(browser).move_to_element(element).perform()

    frugalc("profile", name, "-O0", "--html", "page.html", stdin=INPUT, files=PROGRAMS)
    spans = compiler.compile(PROGRAMS[name], level=0).spans
    expected = [number for number, span in enumerate(spans) if span and span.line == line]
    browser.get(Path("page.html").resolve().as_uri())
    point(find("h1")[0])
    row = find("#source tbody tr")[line - 1]
    unlit = row.value_of_css_property("background-color")
    assert lit("assembly") == []

    point(row)
    assert (lit("source"), lit("assembly")) == ([line], expected)
    assert row.value_of_css_property("background-color") != unlit
    height = browser.execute_script("return innerHeight")
    in_sight = [each for each in find("#assembly tr.lit") if 120 < each.rect["y"] < height - 50]
    assert in_sight

    point(find("h1")[0])
    assert lit("source") == lit("assembly") == []
    point(in_sight[0])
    assert lit("source") == [line]

    row.click()
    point(find("h1")[0])
    assert lit("assembly") == expected
    ActionChains(browser).send_keys(Keys.ESCAPE).perform()
    assert lit("assembly") == []
    assert browser.get_log("browser") == []


def test_copies_show_their_size_on_their_line(frugalc):
    lines = ["func main:void() {", "let a:int[] = array(100, 0);", "for (let i:int = 0; i < 3; i++) {"]
    lines += ["let old:int[] = a;", "a[0] = i;", "print(old[0]); } }"]
    files = {"copies.nova": "\n".join(lines)}
    table, _ = tables(frugalc("profile", "copies.nova", files=files).stdout)
    assert {line: row[3] for line, row in table.items() if len(row) > 3} == {"5": 300}
    assert table["total"][2] == 300
    frugalc("profile", "copies.nova", "--html", "p.html")
    assert "<td>300</td>" in Path("p.html").read_text("utf-8")


@pytest.mark.parametrize(("option", "has_note"), [("-o", True), ("--html", False)])
def test_tables_in_a_file_named_like_a_page_earn_a_note(frugalc, option, has_note):
    result = frugalc("profile", "a.imp", option, "a.html", stdin=INPUT, files=PROGRAMS)
    assert (result.status, "--html writes a page" in result.stderr) == (0, has_note)
