"""Every file in programs/ meets its expectations: on the evaluator, and at every level on every machine that it has."""

import pytest

import machine
from compiler import pipeline
from compiler.classroom import suite
from compiler.diagnostics import CompileError
from compiler.languages import LANGUAGES
from compiler.options import LEVELS, Options
from tests.support.paths import ROOT

PROGRAMS = ROOT / "programs"
TASKS = suite.tasks_to_compile(PROGRAMS)  # the sample class's suite too: its grades rest on these expectations
LIMITS = machine.Limits(timeout=120)


def printed(run, execute):
    console = machine.Console.of_text(run.input)
    execute(console)
    return console.output


def test_every_language_has_programs():
    assert {task.program.language.name for task in TASKS} == set(LANGUAGES)


@pytest.mark.parametrize("task", TASKS, ids=lambda task: task.name)
def test_program(task):
    source, language = task.program.source, task.program.language
    assert task.expectations, "a program needs expectations"
    if task.expectations.error_line is not None:
        with pytest.raises(CompileError) as rejection:
            pipeline.analyse(source, language)
        assert rejection.value.errors[0].span.line == task.expectations.error_line
        return
    checked = pipeline.analyse(source, language)
    evaluated = {}
    for run in task.expectations.runs:
        evaluated[run] = printed(run, lambda io: language.front_end.evaluate(checked.tree, io, LIMITS, True))
        assert run.difference(evaluated[run]) is None, f"the evaluator, run {run.name}"
    for target in language.targets:
        for level in LEVELS:
            code = machine.assemble(pipeline.generate(checked, Options(level, target, verify=True)).text, target)
            for run, expected in evaluated.items():
                output = printed(run, lambda io, code=code: machine.run(code, io, "auto", LIMITS, junk=True))
                assert output == expected, f"-O{level} on {target}, run {run.name}"
