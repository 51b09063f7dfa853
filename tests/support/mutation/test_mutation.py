"""The mutation tool finds each condition, and tells a tested guard from an untested one."""

import subprocess
import sys
from pathlib import Path

from tests.support.mutation.conditions import Mutant, Probes
from tests.support.paths import ROOT

CODE = """
def choose(a, b, items):
    assert a >= 0
    if a > 1 and not (half := b // 2):
        return half
    return [item for item in items if item] or None
"""
SUBJECT = """
def clamp(n):
    while n > 9:
        n -= 1
    if n < 0 or n == 100:
        return 0
    return n
"""
DRIVER = """
import pytest
from pathlib import Path
from tests.support.mutation.conditions import Probes
from tests.support.mutation.trials import Trials

probes = Probes([Path("subject.py").resolve()])
probes.install()
import subject

def report(verdict):
    print(probes.conditions[verdict.mutant.number].text, verdict.mutant.value, bool(verdict.killer), verdict.relevant)

trials = Trials(probes, {mutant: str(mutant) for mutant in probes.mutants()}, 10, {}, report)
pytest.main(["-pno:terminal", "-s"], [trials])
print(*trials.broken)
"""
TESTS = """
from subject import clamp
def test_large(): assert clamp(12) == 9
def test_negative(): clamp(-1)
def test_wrong(): assert clamp(-1) == 5
"""


def test_each_operand_is_a_condition_that_can_be_forced():
    probes, namespace = Probes([]), {}
    probes.execute(Path("code.py"), CODE, namespace)
    assert [each.text for each in probes.conditions][:2] == ["a > 1", "(half := (b // 2))"]
    assert namespace["choose"](0, 1, [0, 3]) == [3]
    assert (0, False) in probes.seen and (0, True) not in probes.seen
    probes.activate(Mutant(0, True))
    assert namespace["choose"](0, 1, [0, 3]) == 0
    probes.activate(Mutant(1, False))
    assert namespace["choose"](2, 8, []) == 4


def test_failures_and_hangs_kill_and_a_broken_test_does_not(tmp_path):
    (tmp_path / "subject.py").write_text(SUBJECT)
    (tmp_path / "test_subject.py").write_text(TESTS)
    command = [sys.executable, "-c", f"import sys; sys.path.append({str(ROOT)!r})\n{DRIVER}"]
    assert subprocess.check_output(command, cwd=tmp_path, text=True).splitlines() == [
        *["n > 9 True True 2", "n > 9 False True 1"],
        *["n < 0 True True 1", "n < 0 False False 1"],
        *["n == 100 True True 1", "n == 100 False False 0"],
        "test_subject.py::test_wrong",
    ]
