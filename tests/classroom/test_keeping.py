"""Keeping results, and merging reports."""

import json
import os
import random
from pathlib import Path

import pytest

from compiler.classroom.expectations import SuiteError
from compiler.classroom.reports import FORMATS
from compiler.classroom.reports.merging import read_report
from tests.support.paths import ROOT
from tests.support.submissions import GOOD, INVALID, NEXT, emits, submit, write

RELEASED = ROOT / "tests/system/released/grades.json"
DEAR = emits("READ INC a INC a DEC a WRITE HALT")


def test_a_rerun_grades_only_what_changed(grade, tmp_path):
    def logged(name, script):
        return submit(name, f'echo {name} "$(basename "$1")" >> {tmp_path}/log; touch litter; {script}')

    def rerun(*options):
        write("log", "")
        found = grade("a", "b", "--keep", "kept", *options)
        return sorted(Path("log").read_text().splitlines()), found

    logged("a", GOOD), logged("b", DEAR)
    ran, first = rerun()
    assert ran == ["a next.imp", "b next.imp"] and rerun() == ([], first)
    assert rerun("--rank-by", "size", "-j", 1)[0] == []
    logged("b", GOOD)
    ran, found = rerun()
    assert ran == ["b next.imp"] and found["b"]["rank"] == 1
    write("suite/more.imp", NEXT)
    assert rerun()[0] == ["a more.imp", "b more.imp"]
    write("suite/more.imp", NEXT.replace("? 4", "? 3").replace("> 5", "> 4"))
    assert rerun()[0] == ["a more.imp", "b more.imp"]
    assert len(rerun("--start", "zero")[0]) == 4
    for path in Path("kept").iterdir():
        path.write_text("{")
    assert len(rerun()[0]) == 4


def test_a_compiler_that_made_no_code_is_tried_again(grade, tmp_path):
    submit("one", f"test -e {tmp_path}/installed && {GOOD}")
    assert grade("one", "--keep", "kept")["one"]["right"] == 0
    write("installed", "")
    assert grade("one", "--keep", "kept")["one"]["right"] == 2


def without_times(report):
    for one in report["submissions"]:
        for case in one["cases"]:
            del case["seconds"]
    return {**report, "runs": None}


def test_merged_reports_rank_as_one_run_would(frugalc):
    write("suite/next.imp", NEXT)
    write("suite/bad.imp", INVALID)
    write("suite/grading.ini", "[case next.imp #2]\nweight = 4")
    rejects = 'grep -q READ "$1" || { echo line 3; exit 1; }; '
    names = submit("dear", rejects + DEAR), submit("good", rejects + GOOD), submit("poor", emits("HALT # no end")), "no"
    for output, part in {"1.json": names[:1], "2.json": names[1:], "all.json": names}.items():
        frugalc("grade", "suite", *part, "--rank-by", "both", "-o", output)
    result = frugalc("merge", "1.json", "2.json", "--format", "json", "--pages", "pages")
    merged = json.loads(result.stdout)
    assert (len(merged["runs"]), result.stderr, len(os.listdir("pages"))) == (2, "", 4)
    assert without_times(merged) == without_times(json.loads(Path("all.json").read_text()))

    frugalc("grade", "suite", submit("dear", GOOD), "--junk", "-o", "3.json")
    result = frugalc("merge", "1.json", "3.json")
    assert "differ in --start" in result.stderr and "the latter counts" in result.stderr
    assert "dear: 2 of 3" in result.stdout
    assert "would overwrite" in frugalc("merge", "1.json", "-o", "1.json").stderr
    write("suite/next.imp", NEXT + "\n")
    frugalc("grade", "suite", "good", "-o", "4.json")
    assert "different suites" in frugalc("merge", "1.json", "4.json").stderr


def test_a_released_report_merges(frugalc):
    old = json.loads(RELEASED.read_text("utf-8"))
    for number, part in enumerate((old["submissions"][1:], old["submissions"][:1])):
        write(f"{number}.json", json.dumps({**old, "submissions": part}))
    new = json.loads(frugalc("merge", "0.json", "1.json", "--format", "json").stdout)
    for before, after in zip(old["submissions"], new["submissions"], strict=True):
        assert all(before[key] == pytest.approx(after[key]) for key in before if key != "cases")
        assert all(was.items() <= now.items() for was, now in zip(before["cases"], after["cases"], strict=True))


def test_a_finished_result_outlasts_an_interrupted_one(frugalc):
    report = json.loads(RELEASED.read_text("utf-8"))
    report["interrupted"] = True
    report["submissions"][0]["cases"][0].update(verdict="not_run", cost=None, size=None)
    write("cut.json", json.dumps(report))
    assert "interrupted" in frugalc("merge", "cut.json").stdout
    for order in (("cut.json", RELEASED), (RELEASED, "cut.json")):
        assert "interrupted" not in frugalc("merge", *order).stdout


def test_a_damaged_report_is_an_error_or_harmless():
    chance, refused = random.Random(1), 0
    text = FORMATS["json"](read_report("old", RELEASED.read_bytes()))
    for _ in range(300):
        holder = report = json.loads(text)
        while True:
            key = chance.choice(list(holder) if isinstance(holder, dict) else range(len(holder)))
            if not (isinstance(holder[key], list | dict) and holder[key] and chance.random() < 0.9):
                break
            holder = holder[key]
        holder[key] = chance.choice([None, -1, 10**400, 1.5, "x", [], {}, [[]]])
        try:
            grades = read_report("damaged", json.dumps(report).encode())
        except SuiteError:
            refused += 1
        else:
            assert FORMATS["csv"](grades) and FORMATS["junit"](grades)
    assert refused > 50


def test_reuse_is_mentioned_only_when_there_was_some(frugalc):
    write("suite/next.imp", NEXT)
    first, second = (frugalc("grade", "suite", name, "--keep", "kept").stderr for name in [submit("good", GOOD)] * 2)
    assert "unchanged" not in first and "1 of 1 submissions are unchanged" in second
