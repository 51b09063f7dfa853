import base64
import csv
import io
import json
from xml.etree import ElementTree

import pytest

from compiler.classroom.reports import FORMATS
from compiler.classroom.reports.page import student_page
from compiler.classroom.reports.platforms import FAILURE_COST
from compiler.classroom.results import NOT_RUN, Case, CaseOutcome, Grades, Verdict, printable, rank_class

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


def test_weights_decide_the_points_and_the_means():
    cases = [CASES[0], CASES[0]._replace(weight=3), CASES[0]._replace(weight=0)]
    outcomes = {
        "light": [right(1), WRONG, right(1)],
        "heavy": [WRONG, right(1), WRONG],
        "all": [right(100), right(1600), WRONG],
    }
    found = [(one.name, one.points, one.mean_cost_rank) for one in rank_class(cases, outcomes)]
    assert found == [("all", 4, 2), ("heavy", 3, 1), ("light", 1, 1)]
    assert rank_class(cases, outcomes)[0].cost_ratio == pytest.approx(8)
    assert report("table", outcomes, cases).splitlines()[-3].split()[:4] == ["1", "all", "2/3", "4/4"]


@pytest.mark.parametrize(
    ("ranking", "order"), [("cost", "fast mid short"), ("size", "short fast mid"), ("both", "fast short mid")]
)
def test_the_choice_of_ranking(ranking, order):
    outcomes = {"fast": [right(1, 20)], "mid": [right(2, 30)], "short": [right(3, 10)]}
    assert [one.name for one in rank_class(CASES[:1], outcomes, ranking)] == order.split()


def leaderboard(outcomes, cases=CASES):
    return {
        column["name"]: column["value"]
        for column in json.loads(report("gradescope", {"one": outcomes}, cases))["leaderboard"]
    }


def test_every_case_weighs_alike_in_one_column_of_the_leaderboard():
    cheap_halved, dear_halved = leaderboard([right(50), right(1000)]), leaderboard([right(100), right(500)])
    assert cheap_halved["Cost"] > dear_halved["Cost"]
    assert cheap_halved["Relative cost"] == dear_halved["Relative cost"] == 0.7071
    assert leaderboard([right(1), WRONG])["Relative cost"] > leaderboard([right(1), right(10**9)])["Relative cost"]


def test_a_hidden_case_gives_nothing_away():
    cases, outcomes = [CASES[0], CASES[1]._replace(visibility="hidden")], {"one": [right(50), WRONG]}
    tests = json.loads(report("gradescope", outcomes, cases))["tests"]
    assert [test.get("visibility") for test in tests] == [None, "hidden"]
    assert leaderboard(outcomes["one"], cases)["Cost"] == 50
    grades = Grades("suite", cases, rank_class(cases, outcomes), interrupted=False)
    shown = [FORMATS["junit"](grades), base64.b64decode(FORMATS["github"](grades)).decode()]
    assert not any("@SUM" in text for text in [*shown, student_page(grades, grades.standings[0])])


def test_a_students_page_holds_only_their_own_results():
    grades = Grades("suite", CASES, rank_class(CASES, CLASS), interrupted=False)
    best, other = (student_page(grades, standing) for standing in grades.standings)
    assert "8,000" in best and "=1+1" not in best and "@SUM" not in best
    assert "@SUM" in other and "007<" not in other and "8,000" not in other and "<img" not in other


def test_junit():
    outcomes = {**CLASS, "cut": [CaseOutcome(Verdict.CRASHED, "the cause"), NOT_RUN]}
    root = ElementTree.fromstring(report("junit", outcomes))
    assert [root.get(key) for key in ("name", "tests", "failures", "errors")] == [MARKUP, "6", "1", "1"]
    tags = [[test[0].tag for test in suite.iter("testcase")] for suite in root]
    assert tags == [["system-out", "system-out"], ["system-out", "failure"], ["error", "skipped"]]
    assert WRONG.messages in root.find(".//failure").text and root[2].get("skipped") == "1"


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
