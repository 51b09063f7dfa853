"""The cost and size of every program in programs/. `python -m tests.system.pins` (or `make pins`) records them anew."""

from pathlib import Path

import machine
from compiler import pipeline
from compiler.classroom import suite
from compiler.options import Options
from tests.support.paths import ROOT

PROGRAMS = ROOT / "programs"
PINS = Path(__file__).with_name("pins.txt")
LEVELS = ("2", "s")
EXAMPLES = [task for task in suite.tasks_to_compile(PROGRAMS) if not task.name.startswith("class/")]
TASKS = [task for task in EXAMPLES if task.expectations.error_line is None]


def measure(task):
    """A line for each machine and level: the program, its size, and the cost of all its runs together."""
    language = task.program.language
    checked = pipeline.analyse(task.program.source, language)
    for target in language.targets:
        for level in LEVELS if target != "typed" else LEVELS[:1]:
            assembly = pipeline.generate(checked, Options(level, target))
            program = machine.assemble(assembly.text, target)
            cost = sum(machine.run(program, machine.Console.of_text(run.input)).cost for run in task.expectations.runs)
            yield f"{task.name} {target} -O{level} size {len(assembly.spans)} cost {cost}"


if __name__ == "__main__":
    PINS.write_text("".join(f"{line}\n" for task in TASKS for line in measure(task)), encoding="utf-8")
