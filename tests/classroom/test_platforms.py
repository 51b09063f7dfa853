"""The manual's recipes, each in a local copy of its platform's folders and variables."""

import base64
import json
import os
import re
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from xml.etree import ElementTree

import pytest

from tests.support.paths import ROOT
from tests.support.submissions import GOOD, NEXT, submit, write

pytestmark = pytest.mark.skipif(not shutil.which("make"), reason="the submission builds with make")


def recipe(pattern):
    return re.search(pattern, (ROOT / "docs/guides/platforms.md").read_text("utf-8"), re.S)[1]


@pytest.fixture
def checkout(monkeypatch, command_environment):
    """pytest's own folders are closed to other users, so this one lies beside them."""
    with tempfile.TemporaryDirectory() as top:
        os.chmod(top, 0o755)
        monkeypatch.chdir(top)
        for name in ("PATH", "PYTHONPATH"):
            monkeypatch.setenv(name, command_environment[name])
        submit("submission", GOOD, "source")
        write("submission/Makefile", "kompilator:\n\tcp source kompilator\n")
        yield Path(top, "submission")


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid() != 0, reason="Gradescope starts the recipe as root")
def test_gradescope(checkout):
    top = checkout.parent
    write("source/suite/next.imp", NEXT)
    write("submission_metadata.json", "{}")
    submit("venv/bin", 'exec frugalc "$@"', "frugalc")
    os.mkdir("results")
    checks = f"test -r {top}/venv/bin/frugalc && ! test -r {top}/source/suite/next.imp && ! test -w {top}/results"
    submit("submission", f"{checks} && {GOOD}", "source")
    script = recipe(r"file: run_autograder -->\n```sh\n(.*?)```")
    subprocess.run(["bash", "-ec", script.replace("/autograder", ".").replace("student", "nobody")], check=True)
    assert [test["score"] for test in json.loads(Path("results/results.json").read_text())["tests"]] == [1, 1]


def test_github(checkout, monkeypatch):
    write(checkout / ".github/grading/suite/next.imp", NEXT)
    monkeypatch.setenv("RUNNER_TEMP", str(checkout.parent))
    monkeypatch.setenv("GITHUB_OUTPUT", str(checkout.parent / "output"))
    subprocess.run(["bash", "-ec", recipe(r"run: \|\n(.*?)- uses")], cwd=checkout, check=True)
    result = json.loads(base64.b64decode(Path("output").read_text().removeprefix("result=")))
    assert (result["status"], result["max_score"]) == ("pass", 2)


def test_junit(checkout):
    write(checkout / "grading/suite/next.imp", NEXT)
    subprocess.run(["bash", "-ec", recipe(r"    - (frugalc grade .*?)\n")], cwd=checkout, check=True)
    totals = ElementTree.parse(checkout / recipe(r"junit: (\S+)")).getroot().attrib
    assert (totals["tests"], totals["failures"], totals["errors"]) == ("2", "0", "0")


def test_classroom50(checkout, monkeypatch):
    write("bundle/suite/next.imp", NEXT)
    write("bundle/suite/grading.ini", "[case *#2]\nweight = 4")
    write("bundle/frugalc-0-py3-none-any.whl", "")
    write("bundle/autograder.py", recipe(r"file: autograder.py -->\n```python\n(.*?)```"))
    told = {"CLASSROOM": "c", "ASSIGNMENT": "a", "OWNER": "o", "SUBMISSION_TAG": "submit/1", "COMMIT_URL": "u"}
    for name, value in {**told, "RELEASE_URL": "r"}.items():
        monkeypatch.setenv(name, value)
    monkeypatch.setattr(sys, "executable", shutil.which("true"))  # so that nothing is installed
    monkeypatch.chdir(checkout)
    runpy.run_path(str(checkout.parent / "bundle/autograder.py"))
    result = json.loads(Path("result.json").read_text())
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ", result.pop("datetime"))
    tests = [[test[key] for key in ("test-name", "passed", "score", "max-score")] for test in result.pop("tests")]
    assert tests == [["next.imp #1", True, 1, 1], ["next.imp #2", True, 4, 4]]
    assert result == {
        "schema": "classroom50/result/v1",
        "classroom": "c",
        "assignment": "a",
        "assignment_type": "individual",
        "owner": "o",
        "submission": "submit/1",
        "commit": "u",
        "release": "r",
        "review": "u",
        "score": 5,
        "max-score": 5,
    }
