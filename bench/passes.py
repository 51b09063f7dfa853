"""What each pass saves: the programs in `programs/`, compiled with that one pass switched off.

    python -m bench.passes                    every pass
    python -m bench.passes count_down -v      one pass, with a row for each program that it changes

A figure is cost or size without the pass over that with it, so above 1 the pass helps. A program's cost is the
geometric mean over its inputs. Costs are exact: every run gives the same.
"""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from tabulate import tabulate

import machine
from bench.timing import ROOT
from compiler import pipeline
from compiler.classroom.expectations import parse_expectations
from compiler.ir.printer import format_module
from compiler.languages import LANGUAGES
from compiler.options import Options
from compiler.passes.table import SUMMARIES
from compiler.targets import back_end
from tests.support.optimiser import optimise, schedule


class Effect(NamedTuple):
    """Of one pass on one program."""

    name: str
    program: str
    target: str
    cost: float
    size: float


def effects(names: Sequence[str], level: str, target: str | None, path: Path) -> list[Effect]:
    source, language = pipeline.decode(str(path), path.read_bytes())
    checked = pipeline.analyse(source, language)
    runs = parse_expectations(source.text, language.name).runs
    target = target if target in language.targets else language.targets[0]
    generate = back_end(target).generate
    known: dict[str, tuple[float, int]] = {}

    def figures(*disabled: str) -> tuple[float, int, set[str]]:
        module, options = pipeline.lower(checked), Options(level, str(target), frozenset(disabled))
        active = optimise(module, options)
        if (text := format_module(module)) not in known:
            program = machine.assemble(generate(module, options).text, target)
            costs = [_cost(program, run.input) for run in runs] or [_cost(program, "")]
            known[text] = geometric_mean(costs), len(program.instructions)
        return *known[text], active

    cost, size, active = figures()
    found = []
    for name in names:
        if name in schedule(language.name, level):
            cost_without, size_without, _ = figures(name) if name in active else (cost, size, active)
            found.append(Effect(name, path.name, str(target), cost_without / cost, size_without / size))
    return found


def _cost(program: machine.Program, numbers: str) -> int:
    try:
        return machine.run(program, machine.Console.of_text(numbers)).cost
    except machine.RunError as error:  # some programs show a run-time error on purpose
        return error.cost or 1


def summary(found: list[Effect]) -> str:
    rows = []
    for name in SUMMARIES:
        if own := [effect for effect in found if effect.name == name]:
            costs = [effect.cost for effect in own]
            best = max(own, key=lambda effect: effect.cost)
            counts = sum(cost > 1 for cost in costs), sum(cost < 1 for cost in costs)
            size = geometric_mean(effect.size for effect in own)
            rows.append((name, *counts, geometric_mean(costs), min(costs), best.cost, best.program, size))
    return str(tabulate(rows, ("pass", "helps", "harms", "cost", "worst", "best", "best on", "size"), floatfmt=".3f"))


def main(arguments: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description="Show what each pass saves.")
    parser.add_argument("names", nargs="*", metavar="PASS")
    parser.add_argument("-O", dest="level", default="2", choices="12s")
    parser.add_argument("--target", choices=("acc8", "reg6"), help="for imp and alpha, in place of their own")
    parser.add_argument("-v", "--verbose", action="store_true")
    chosen = parser.parse_args(arguments)
    if unknown := [name for name in chosen.names if name not in SUMMARIES]:
        parser.error(f"no pass is named {unknown[0]}")
    names = [
        name
        for name in chosen.names or SUMMARIES
        if any(name in schedule(language, chosen.level) for language in LANGUAGES)
    ]
    paths = [
        path
        for language in LANGUAGES
        if not set(names).isdisjoint(schedule(language, chosen.level))
        for path in sorted((ROOT / "programs" / language).iterdir())
        if path.suffix in LANGUAGES[language].extensions
    ]
    with ProcessPoolExecutor() as pool:
        found = [
            effect for each in pool.map(partial(effects, names, chosen.level, chosen.target), paths) for effect in each
        ]
    for title, is_typed in (("acc8 and reg6", False), ("the typed machine", True)):
        if part := [effect for effect in found if (effect.target == "typed") == is_typed]:
            print(f"\nOn {title}, at -O{chosen.level}:\n{summary(part)}")
    if chosen.verbose:
        changed = sorted(effect for effect in found if (effect.cost, effect.size) != (1, 1))
        print("\n" + tabulate(changed, Effect._fields, floatfmt=".3f"))


if __name__ == "__main__":
    main(sys.argv[1:])
