"""The README and the manual tell the truth: their commands, programs, links and Python examples are tried.

Each page runs from top to bottom in a folder of its own that holds `programs/`.

    console           each `$ command` runs in bash and must print the lines below it; `...` matches anything
    pycon             a doctest
    imp, alpha, ...   a whole program, which must compile
    anything else     is not run

A comment `<!-- file: NAME -->` before a block saves the block under that name instead.
"""

import doctest
import re
import shutil
import subprocess
import textwrap
from pathlib import Path

import pytest

import compiler
from compiler.languages import LANGUAGES
from tests.support.paths import ROOT

PAGES = sorted([*ROOT.glob("README.md"), *ROOT.glob("docs/*/*.md")])
BLOCK = re.compile(r"^(?: *<!-- file: (\S+) -->\n+)?( *)```(\w*)\n(.*?)^\2```$", re.MULTILINE | re.DOTALL)
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def matches(expected, actual):
    expected, actual = ("\n".join(line.rstrip() for line in text.strip().split("\n")) for text in (expected, actual))
    return doctest.OutputChecker().check_output(expected, actual, doctest.ELLIPSIS | doctest.DONT_ACCEPT_TRUE_FOR_1)


def run_session(block, place, environment):
    for command, expected in re.findall(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        actual = subprocess.run(
            ["bash", "-c", command],
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            timeout=120,
        ).stdout
        if not matches(expected, actual):
            yield f"{place}: $ {command}\n--- the page shows\n{expected}--- but it prints\n{actual}"


def run_doctest(block, place, names):
    report = []
    test = doctest.DocTestParser().get_doctest(block, names, place, place, 0)
    doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS).run(test, out=report.append, clear_globs=False)
    names.update(test.globs)
    return report


@each_page
def test_examples_do_what_the_page_shows(page, tmp_path, monkeypatch, command_environment):
    shutil.copytree(ROOT / "programs", tmp_path / "programs")
    monkeypatch.chdir(tmp_path)
    text = page.read_text("utf-8")
    names, faults = {}, []
    for found in BLOCK.finditer(text):
        file, kind, block = found[1], found[3], textwrap.dedent(found[4])
        place = f"{page.name}:{text.count(chr(10), 0, found.start()) + 1}"
        if file:
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            Path(file).write_text(block, "utf-8")
        elif kind == "console":
            faults += run_session(block, place, command_environment)
        elif kind == "pycon":
            faults += run_doctest(block, place, names)
        elif kind in LANGUAGES:
            compiler.compile(block, lang=kind, name=place)
    if faults:
        pytest.fail("\n".join(faults), pytrace=False)


def test_a_wrong_example_is_noticed(command_environment):
    assert not list(run_session("$ echo one; echo two >&2\no...\ntwo\n$ true\n", "here", command_environment))
    assert len(list(run_session("$ echo one\ntwo\n$ echo one\n", "here", command_environment))) == 2
    assert run_doctest(">>> 1 + 1\n3\n", "here", {})


@each_page
def test_links_lead_somewhere(page):
    prose = re.sub(r"`[^`\n]*`", "", BLOCK.sub("", page.read_text("utf-8")))
    broken = []
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#\s]*)(?:#([^)\s]+))?\)", prose):
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(f"{path}#{anchor}")
    assert not broken


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return [re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings]


@each_page
def test_make_targets_and_benchmarks_exist(page):
    text = page.read_text("utf-8")
    targets = re.findall(r"^([\w-]+):(?!=)", (ROOT / "Makefile").read_text("utf-8"), re.MULTILINE)
    code = "\n".join([*(found[4] for found in BLOCK.finditer(text) if found[3] == "sh"), *re.findall("`(.*?)`", text)])
    assert set(re.findall(r"^make ([a-z][\w-]*)", code, re.MULTILINE)) <= set(targets)
    assert set(re.findall(r"-m bench\.(\w+)", text)) <= {path.stem for path in ROOT.glob("bench/*.py")}
