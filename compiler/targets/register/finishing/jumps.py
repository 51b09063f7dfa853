"""Tidy the jumps of finished code: thread them, turn branches round, and drop what is never reached."""

from __future__ import annotations

from compiler.targets.register.finishing.blocks import ENDS
from compiler.targets.register.forms import JUMPS, Line
from compiler.targets.register.target import Target

_OPPOSITE = {"JZERO": "JPOS", "JPOS": "JZERO"}
_ROUNDS = 4


def tidy(lines: list[Line], target: Target) -> list[Line]:
    for _ in range(_ROUNDS):
        before = len(lines)
        lines = _fall_through(_reachable(_threaded(lines)), can_invert="JPOS" in target.times)
        if len(lines) == before:
            break
    return lines


def halt_early(lines: list[Line]) -> list[Line]:
    """A jump to a `HALT` may as well be one. This comes last, since a branch over a jump can still be turned round."""
    place = _places(lines)
    landings = (lines[place[line.label]] if line.op == "JUMP" else line for line in lines)
    return _reachable(
        [landing if landing.op == "HALT" else line for line, landing in zip(lines, landings, strict=True)]
    )


def _places(lines: list[Line]) -> dict[int, int]:
    """For each label, the index of the first instruction after it."""
    result, following = {}, len(lines)
    for index in range(len(lines) - 1, -1, -1):
        if lines[index].op == "LABEL":
            result[lines[index].label] = following
        else:
            following = index
    return result


def _threaded(lines: list[Line]) -> list[Line]:
    """Aim each jump past the jumps that it lands on."""
    place, result = _places(lines), []
    final: dict[int, int] = {}
    for line in lines:
        if line.op in JUMPS:
            label, passed = line.label, set()
            while label not in passed and lines[place[label]].op == "JUMP":
                passed.add(label)
                label = final.get(label, lines[place[label]].label)
            final.update(dict.fromkeys(passed, label))
            line = line._replace(label=label)
        result.append(line)
    return result


def _reachable(lines: list[Line]) -> list[Line]:
    labelled = {line.label: index for index, line in enumerate(lines) if line.op == "LABEL"}
    reached, used, pending = [False] * len(lines), set(), [0]
    while pending:
        index = pending.pop()
        while not reached[index]:
            reached[index], line = True, lines[index]
            if line.op in JUMPS:
                used.add(line.label)
                pending.append(labelled[line.label])
            if line.op in ENDS:
                break
            index += 1
    return [
        line for line, kept in zip(lines, reached, strict=True) if kept and (line.op != "LABEL" or line.label in used)
    ]


def _fall_through(lines: list[Line], can_invert: bool) -> list[Line]:
    backwards: list[Line] = []
    ahead: set[int] = set()  # the labels between here and the next instruction
    for line in reversed(lines):
        if line.op == "LABEL":
            ahead.add(line.label)
        elif line.op in JUMPS and line.op != "CALL" and line.label in ahead:
            continue
        else:
            if can_invert and line.op in _OPPOSITE and not ahead and _jumps_over(backwards, line.label):
                line = line._replace(op=_OPPOSITE[line.op], label=backwards.pop().label)
            ahead = set()
        backwards.append(line)
    return backwards[::-1]


def _jumps_over(backwards: list[Line], label: int) -> bool:
    """Whether the next line is a jump, and `label` stands right after that."""
    if not backwards or backwards[-1].op != "JUMP":
        return False
    for index in range(len(backwards) - 2, -1, -1):
        if backwards[index].op != "LABEL" or backwards[index].label == label:
            return backwards[index].op == "LABEL"
    return False
