"""Read the cases in `tests/passes/guards/`, whose form `test_guards.py` describes."""

from pathlib import Path
from random import Random
from typing import NamedTuple

from compiler.ir.verifier import verify
from compiler.languages import LANGUAGES
from compiler.options import Options
from compiler.passes.table import SUMMARIES
from compiler.source import Source
from tests.support.optimiser import read_ir, run_pass

FOLDER = Path(__file__).parents[1] / "passes" / "guards"
IMP = LANGUAGES["imp"].front_end
TIDYING = ["promote", "propagate_constants", "rewrite", "remove_dead_code", "simplify"]
MAX_BLOCKS = 400  # a case that runs longer counts as endless, and must stay so


class Case(NamedTuple):
    title: str
    code: str
    inputs: list[str]
    passes: list[str]
    options: Options
    is_unchanged: bool

    @property
    def language(self):
        return "imp" if "PROGRAM" in self.code else "nova" if "func main" in self.code else "ir"


def seeded_inputs():
    random = Random(0)
    return [" ".join(str(random.randrange(limit)) for _ in range(24)) for limit in (1, *(2, 3, 4, 6, 9, 12) * 3)]


SEEDED_INPUTS = seeded_inputs()


def parse_case(name, text):
    heading, *lines = text.splitlines()
    title, _, after = heading.partition(" | ")
    words = after.split()
    level = next((word[2:] for word in words if word.startswith("-O")), "2")
    target = "reg6" if "reg6" in words else "acc8"
    passes = [word for word in words if word not in (f"-O{level}", target, "unchanged")] or [name] * (name in SUMMARIES)
    inputs = [line[1:] for line in lines if line.startswith("?")] or SEEDED_INPUTS
    code = "\n".join(line for line in lines if not line.startswith("?"))
    return Case(f"{name}: {title}", code, inputs, passes, Options(level, target, verify=True), "unchanged" in words)


def after_passes(module, names, options):
    for name in names:
        run_pass(name, module, options)
        verify(module)
    return module


def lowered(case):
    return read_ir(case.code) if case.language == "ir" else IMP.lower(IMP.analyse(Source("guard", case.code))[0])


CASES = [
    parse_case(path.stem, text)
    for path in sorted(FOLDER.glob("*.txt"))
    for text in path.read_text(encoding="utf-8").split("=== ")[1:]
]
