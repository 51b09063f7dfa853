import base64
import csv
import io
import json

import pytest

from compiler.classroom.reports import FORMATS
from compiler.classroom.reports.platforms import FAILURE_COST
from compiler.classroom.results import Case, CaseOutcome, Grades, Verdict, printable, rank_class

MARKUP = '<img src=x onerror="document.title=1">'


def right(cost, size=10):
    return CaseOutcome(Verdict.RIGHT, cost=cost, size=size, machine="acc8", seconds=0.25)


CASES = [Case("sum.imp #1", right(100, 5)), Case(f"{MARKUP}.imp", right(1000, 5))]
WRONG = CaseOutcome(Verdict.WRONG_OUTPUT, f"@SUM(1) {MARKUP}", f"</pre>{MARKUP}")
CLASS = {"007": [right(200), right(8000)], f"=1+1{MARKUP}": [right(50), WRONG]}


def report(style, outcomes=CLASS, cases=CASES):
    return FORMATS[style](Grades(MARKUP, cases, rank_class(cases, outcomes), interrupted=False))


def test_table():
    lines = [line.split() for line in report("table").splitlines()]
    assert ["sum.imp", "#1", "right", "200", "100", "10", "5"] in lines
    assert lines[-2] == ["1", "007", "2/2", "1.50", "4.00", "2.00"]


def test_json():
    found = json.loads(report("json"))
    assert (found["version"], found["cases"]) == (1, [case.name for case in CASES])
    assert [case["cost_rank"] for one in found["submissions"] for case in one["cases"]] == [2, 1, 1, None]


def test_csv_holds_no_formula():
    rows = list(csv.DictReader(io.StringIO(report("csv"))))
    assert (len(rows), rows[0]["cost"], rows[0]["frugalc_cost"]) == (4, "200", "100")
    assert (rows[3]["submission"][:5], rows[3]["reason"][:8], rows[3]["cost"]) == ("'=1+1", "'@SUM(1)", "")


def test_html_holds_names_only_as_text():
    page = report("html")
    assert "<img" not in page and "&lt;img" in page
    assert page.count("<circle") == 3


def test_a_wide_grid_shows_ranks():
    page = report("html", {"one": [right(7)] * 9 + [WRONG], "two": [right(5)] * 10}, [CASES[0]] * 10)
    assert (page.count('title="right: cost 7">2<'), page.count(">✗<")) == (9, 1)


@pytest.mark.parametrize("style", [style for style in FORMATS if style != "classroom50"])
def test_a_report_with_no_cost_at_all(style):
    cases = [Case("a", CaseOutcome(Verdict.MISSING))]
    text = report(style, {"one": [CaseOutcome(Verdict.CRASHED, "the cause")]}, cases)
    assert "the cause" in (base64.b64decode(text).decode() if style == "github" else text)


def test_gradescope():
    found = json.loads(report("gradescope", {"one": [right(50), WRONG]}))
    assert found["tests"][0] == {
        "name": "sum.imp #1",
        "score": 1,
        "max_score": 1,
        "status": "passed",
        "output": "right: cost 50, 10 instructions (frugalc: cost 100, 5 instructions)",
        "output_format": "text",
    }
    assert (found["tests"][1]["score"], found["tests"][1]["status"]) == (0, "failed")
    assert found["leaderboard"][0] == {"name": "Cost", "value": 50 + FAILURE_COST, "order": "asc"}


def test_github():
    text = report("github", {"one": [right(50), WRONG]})
    found = json.loads(base64.b64decode(text))
    assert (text.count("\n"), found["version"], found["status"], found["max_score"]) == (1, 1, "fail", 2)
    passed, failed = found["tests"]
    assert set(passed) == {"name", "status", "score", "message", "test_code", "filename", "line_no", "execution_time"}
    assert (passed["status"], passed["score"], passed["filename"]) == ("pass", 1, "sum.imp")
    assert (failed["status"], failed["score"], WRONG.reason in failed["test_code"]) == ("fail", 0, True)


def test_github_fits_an_environment_variable():
    crash = CaseOutcome(Verdict.CRASHED, "x" * 200, "y" * 2000)
    assert len(report("github", {"one": [crash] * 100}, [CASES[0]] * 100)) < 128 * 1024


def test_control_codes_never_reach_a_terminal():
    assert printable("\x1b[31mbłąd\x1b[0m\r\n\x1b]0;title\x07\udcff") == "błąd\n?]0;title??"


@pytest.mark.browser
def test_the_page_in_a_browser(browser, tmp_path):
    page = tmp_path / "grades.html"
    page.write_text(report("html"), encoding="utf-8")
    browser.get(page.as_uri())
    assert browser.title == f"Grades for {MARKUP}"
    browser.find_element("css selector", ".grid .failed a").click()
    assert WRONG.reason in browser.find_element("css selector", "tr:target").text
    dots = browser.find_elements("css selector", "circle")
    assert dots[0].rect["x"] < dots[1].rect["x"] < dots[2].rect["x"]  # half, twice and eight times frugalc's cost
    assert not browser.get_log("browser")
