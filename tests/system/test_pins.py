"""Cost is exact, so any change to the generated code shows here. After an intended one, run `make pins`."""

import os
import subprocess
import sys

import pytest

from tests.system import pins

PINNED = pins.PINS.read_text(encoding="utf-8").splitlines()


@pytest.mark.parametrize("task", pins.TASKS, ids=lambda task: task.name)
def test_cost_and_size(task):
    assert list(pins.measure(task)) == [line for line in PINNED if line.startswith(f"{task.name} ")]


def test_every_pin_has_its_program():
    assert {line.split()[0] for line in PINNED} == {task.name for task in pins.TASKS}


@pytest.mark.parametrize("target", ["acc8", "reg6"])
def test_code_does_not_depend_on_the_hash_seed(target):
    program = pins.PROGRAMS / "imp" / "matrix_power.imp"
    command = [sys.executable, "-m", "compiler", "build", program, "--target", target, "-o", "-"]
    codes = {
        subprocess.check_output(command, cwd=pins.PROGRAMS.parent, env={**os.environ, "PYTHONHASHSEED": seed})
        for seed in "123"
    }
    assert len(codes) == 1
