"""List the conditions in the passes and analyses that can be made always true, or always false, unnoticed."""

import argparse
import json
import os
import sys
from collections import Counter
from importlib import import_module
from pathlib import Path

import pytest

from tests.support.mutation.conditions import Probes
from tests.support.mutation.trials import Trials
from tests.support.paths import ROOT

FOLDERS = ["compiler/passes", "compiler/analysis", "compiler/ir"]
ON_REQUEST = ["compiler/targets"]  # the optimiser's tests would not notice these
ORACLES = {"interpreter", "printer", "reader", "verifier"}  # the tests judge by these
TESTS = ["tests/passes", "tests/analysis", "tests/ir", "tests/system/test_faults.py"]
KILLERS = ROOT / "build" / "mutant-killers.json"


def parse_arguments():
    parser = argparse.ArgumentParser(prog="python -m tests.support.mutation", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help="a pass, a file or a folder (default: all)")
    parser.add_argument(
        "--tests",
        action="append",
        metavar="PATH",
        help="run these tests, not the optimiser's; NAME may then be in a target",
    )
    parser.add_argument(
        "--budget",
        type=float,
        default=0.05,
        metavar="SECONDS",
        help="CPU time for each mutant, beyond its file's own quick tests (default: 0.05; inf runs every test)",
    )
    arguments = parser.parse_args()
    folders = FOLDERS + ON_REQUEST if arguments.tests and arguments.names else FOLDERS
    paths = sorted(path for folder in folders for path in (ROOT / folder).rglob("*.py") if path.stem not in ORACLES)
    for name in arguments.names:
        if not any(is_named(path, name) for path in paths):
            parser.error(f"'{name}' is no pass, file or folder in {', '.join(folders)}")
    if arguments.names:
        paths = [path for path in paths if any(is_named(path, name) for name in arguments.names)]
    arguments.paths = paths
    return arguments


def is_named(path, name):
    return name in (path.stem, path.name, path.parent.name) or path.is_relative_to(Path(name).resolve())


def load(paths):
    """Import the files with their probes."""
    probes = Probes(paths)
    probes.install()
    for path in paths:
        import_module(".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"))
    return probes


def named_mutants(probes):
    """In the order of the source, each with a name that has no line number, and so outlasts most edits."""
    names, repeats = {}, Counter()
    for mutant in sorted(probes.mutants(), key=lambda mutant: probes.conditions[mutant.number]):
        condition = probes.conditions[mutant.number]
        name = f"{condition.path.stem} {condition.function} {condition.text} {mutant.value}"
        repeats[name] += 1
        names[mutant] = f"{name} {repeats[name]}"
    return names


def remembered_killers():
    try:
        return json.loads(KILLERS.read_text(encoding="utf-8"))
    except (OSError, ValueError):
        return {}


def main():
    arguments = parse_arguments()
    probes = load(arguments.paths)
    counts = Counter()

    def report(verdict):
        if verdict.killer:
            counts["killed"] += 1
            return
        counts["survived" if verdict.relevant else "never mattered"] += 1
        condition = probes.conditions[verdict.mutant.number]
        place = f"{condition.path.relative_to(ROOT)}:{condition.line}"
        evidence = f"passed {verdict.tried} of {verdict.relevant} tests" if verdict.relevant else "never mattered"
        print(f"{place}: always {verdict.mutant.value}: {condition.text}  [{evidence}]", flush=True)

    trials = Trials(probes, named_mutants(probes), arguments.budget, remembered_killers(), report)
    tests = arguments.tests or [str(ROOT / path) for path in TESTS if (ROOT / path).exists()]
    os.environ["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
    unused = ["terminal", "cacheprovider", "faulthandler", "logging", "unraisableexception", "threadexception"]
    options = ["--assert=plain", "--capture=no", *(f"-pno:{plugin}" for plugin in unused)]
    status = pytest.main([*options, *tests], [trials])
    if counts.total() < len(trials.mutants):
        sys.exit(f"pytest stopped with status {int(status)}; see why with: pytest {' '.join(tests)}")
    KILLERS.parent.mkdir(exist_ok=True)
    KILLERS.write_text(json.dumps(trials.killers, indent=0), encoding="utf-8")
    for test in trials.broken:
        print(f"left out, since it fails without a mutant: {test}", file=sys.stderr)
    if trials.too_slow:
        print(f"left out {len(trials.too_slow)} tests that are too slow for the budget", file=sys.stderr)
    outcomes = ", ".join(f"{counts[outcome]} {outcome}" for outcome in ("killed", "survived", "never mattered"))
    print(f"{counts.total()} mutants: {outcomes}")


if __name__ == "__main__":
    main()
