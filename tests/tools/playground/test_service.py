"""What the playground's worker answers, tried without a browser."""

import json

import pytest

import compiler
from compiler.tools.playground import console, service

DOUBLE = "PROGRAM IS n IN\n  READ n;\n  n := n * 2;\n  WRITE n;\nEND"
ENDLESS = "PROGRAM IS n IN READ n; WHILE n > 0 DO WRITE n; ENDWHILE END"
STATE = dict.fromkeys(service.PageState._fields, "") | {"lang": "imp", "target": "acc8", "level": "2", "stage": "asm"}


class Host:
    """Presses Stop at its second report."""

    def __init__(self):
        self.reports = []

    def report(self, side, output, cost):
        self.reports.append(output)

    def is_stopped(self):
        return len(self.reports) > 1


def ask(action, host=None, **state):
    return json.loads(service.answer(action, json.dumps(STATE | state), host or Host()))


def test_code_comes_with_the_source_line_of_each_instruction():
    reply, code = ask("compile", source=DOUBLE), compiler.compile(DOUBLE)
    assert reply["text"] == code.text
    assert reply["instructions"] == [[at, span and span.line] for at, span in enumerate(code.spans, 1)]


@pytest.mark.parametrize("stage", ["tokens", "ast", "ir", "cfg"])
def test_a_stage_is_what_dump_prints(frugalc, stage):
    dumped = frugalc("dump", "program.imp", "--stage", stage, files={"program.imp": DOUBLE})
    assert ask("compile", source=DOUBLE, stage=stage)["text"] == dumped.stdout


def test_each_step_offered_is_one_that_dump_takes(frugalc):
    steps = ask("compile", source=DOUBLE, level="1")["steps"]
    assert "promote:2" in steps
    for step in steps:
        dumped = frugalc("dump", "a.imp", "-O1", "--after", step, files={"a.imp": DOUBLE})
        assert ask("compile", source=DOUBLE, level="1", stage="ir", after=step)["text"] == dumped.stdout


def test_a_faulty_program_has_tokens_and_placed_errors():
    source = "# 😀\nPROGRAM IS IN WRITE x; END"
    reply = ask("compile", source=source, stage="tokens")
    (error,) = reply["diagnostics"]
    assert (error["line"], error["from"], error["to"]) == (2, source.index("x") + 1, source.index("x") + 2)
    assert "WRITE" in reply["text"]
    assert ask("compile", source=source)["text"] is None


def test_a_run_gives_the_cost_of_each_line():
    ours = ask("run", source=DOUBLE, input="21")["ours"]
    assert (ours["output"], ours["error"], ours["cost"]) == ("42\n", None, 201)
    assert [(line, cost) for line, cost, _ in ours["source_lines"]] == [(2, 100), (3, 1), (4, 100)]


def test_a_failed_run_names_its_line():
    assert ask("run", source=DOUBLE)["ours"]["error"].startswith("program.imp:2:3: error: read 1 failed")


def test_func_prints_its_errors():
    assert ask("run", source="(1/0)", lang="func", target="typed")["ours"]["output"] == "RUNTIME ERROR (1/0):1\n"
    assert ask("run", source="(1/", lang="func", target="typed")["ours"]["output"] == "SYNTAX ERROR\n"


def test_own_code_starts_as_on_the_course_machine():
    own = ask("run", source=DOUBLE, input="21", own_code="READ SHL a ADD h WRITE HALT")["own"]
    assert own["cost"] == 206
    assert own["output"] != "42\n"


def test_own_code_that_depends_on_the_start_is_explained():
    (note,) = ask("explain", input="21", own_code="READ\nADD h\nWRITE\nHALT")["notes"]
    assert "register h is read before it is set, by instruction 1 (ADD h) on line 2" in note
    assert ask("explain", input="21", own_code="READ RST h ADD h WRITE HALT")["notes"] == []


@pytest.mark.parametrize(
    ("code", "words"),
    [("\ufeffHALT", ["byte-order mark"]), ("HALT # end", ["last comment"]), ("HALT # end\n", [])],
)
def test_own_code_has_the_warnings_of_its_text(code, words):
    notes = ask("run", source=DOUBLE, input="21", own_code=code)["own"]["notes"]
    assert all(word in note for word, note in zip(words, notes, strict=True))


def test_own_code_that_is_malformed_gets_a_caret():
    own = ask("run", source=DOUBLE, input="21", own_code="READ\nADD 7\nHALT")["own"]
    assert own["error"].startswith("your code:2:5: error:")


def test_a_stopped_run_keeps_its_profile_and_a_bounded_output(monkeypatch):
    monkeypatch.setattr(console, "MAX_OUTPUT", 10)
    host = Host()
    ours = ask("run", host, source=ENDLESS, input="7")["ours"]
    assert ours["is_stopped"] and ours["is_cut"] and ours["cost"] > 600
    assert ours["output"] == "".join(host.reports) == "7\n" * 5
