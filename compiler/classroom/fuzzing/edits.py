"""The ways to make a program simpler at one line. Each function yields whole programs, the boldest first.

An edit need not keep the program valid, for the shrinker checks that. But each takes away a procedure, a command, an
operator, a name or part of a number, so shrinking comes to an end.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from compiler.classroom.fuzzing.lines import (
    HEADINGS,
    OPENS_BODY,
    ProgramLine,
    declared,
    declaring,
    heading_of,
    is_simple,
    marks,
)
from compiler.classroom.generator.observation import Observation

Lines = list[ProgramLine]

_NAME = re.compile(r"[a-z_]+")
_NUMBER = re.compile(r"[0-9]+")
_OPERAND = re.compile(r"(?<= )[a-z_]+(?:[\[(]\w+[\])])?(?=[ ;])")
_INDEX = re.compile(r"(?<=[\[(])[a-z_]+(?=[\])])")
_BOUNDS = re.compile(r"([a-z_]+)[\[(]([0-9]+):([0-9]+)[\])]")
_ROUND_NUMBERS = (0, 1, 2, 2**8, 2**16, 2**31, 2**32, 2**63)  # most limits lie at one of these
_NEAR = 20  # numbers this close to a large one move along with it


def deletions(lines: Lines, start: int, seen: Observation) -> Iterator[Lines]:
    """Drop what starts on this line, or keep only one of its bodies. The original stands in for a dropped copy."""
    found = marks(lines, start)
    if not found:
        return
    before, after, text = lines[:start], lines[found[-1] + 1 :], lines[start].text
    if text.startswith("PROCEDURE"):
        calls = _calls(lines, start)
        yield before + [line for place, line in enumerate(after, found[-1] + 1) if place not in calls]
        return
    if start >= 3 and all(map(is_simple, lines[start - 3 : start + 1])):
        yield lines[: start - 3] + after
    yield before + after
    if copy := re.fullmatch(r"([a-z_]+) := ([a-z_]+);", text):
        end = next(place for place, line in enumerate(after) if line.text == "END")
        yield before + _renamed(after[:end], {copy[1]: copy[2]}) + after[end:]
    for first, last in zip(found, found[1:], strict=False):
        body = lines[first + 1 : last]
        if loop := re.fullmatch(r"FOR (\S+) FROM (\S+) \S+ (\S+) DO", text):
            for bound in (loop[2], loop[3]):
                yield before + _renamed(body, {loop[1]: bound}) + after
        else:
            yield before + body + after


def restructurings(lines: Lines, start: int, seen: Observation) -> Iterator[Lines]:
    """Inline a procedure or take a parameter from it; print an operand; drop an ELSE; simplify a loop."""
    found, text = marks(lines, start), lines[start].text
    if len(found) < 2:
        return
    before, body, after = lines[:start], lines[start + 1 : found[1]], lines[found[-1] + 1 :]
    if text.startswith("PROCEDURE"):
        yield from _inlined(lines, start, found[-1])
        yield from _with_simpler_parameters(lines, start)
        return
    for operand in _OPERAND.findall(f"{text} {lines[found[-1]].text}"):
        yield [*before, ProgramLine(f"WRITE {operand};"), *after]
    if loop := re.fullmatch(r"(FOR .* FROM) (\S+) DOWNTO (\S+) DO", text):
        yield [*before, ProgramLine(f"{loop[1]} {loop[3]} TO {loop[2]} DO"), *lines[start + 1 :]]
    elif len(found) == 3:
        yield [*before, lines[start], *body, lines[found[-1]], *after]
    elif loop := re.fullmatch(r"WHILE (.*) DO", text):
        yield [*before, ProgramLine(f"IF {loop[1]} THEN"), ProgramLine("WRITE 1;"), ProgramLine("ENDIF"), *after]
    elif loop := re.fullmatch(r"UNTIL (.*);", lines[found[-1]].text):
        yield [*before, *body, ProgramLine(f"IF {loop[1]} THEN"), ProgramLine("WRITE 1;"), ProgramLine("ENDIF"), *after]


def simpler_declarations(lines: Lines, heading: int, seen: Observation) -> Iterator[Lines]:
    """Drop names that are not used; make an array a scalar, or shorter, or move it down."""
    if not lines[heading].text.startswith(HEADINGS) or not (names := declared(lines, heading)):
        return
    end = next(below for below in range(heading, len(lines)) if lines[below].text == "END")
    used = {name for line in lines[heading + 2 : end] for name in _NAME.findall(line.text)}
    unused = [each for each in names if _NAME.findall(each)[0] not in used]
    for dropped in [unused, *([each] for each in names)]:  # one that is used may be an iterator's name too
        yield declaring(lines, heading, [each for each in names if each not in dropped])
    for array in _BOUNDS.finditer(lines[heading + 1].text):
        element = re.compile(rf"\b{array[1]}[\[(][\w:]+[\])]")
        scalar = [line._replace(text=element.sub(array[1], line.text)) for line in lines[heading:end]]
        yield lines[:heading] + scalar + lines[end:]
        first, last = int(array[2]), int(array[3])
        if used_cells := [index for index in seen.indexes if first <= index <= last]:
            shorter = array[0].replace(f"{first}:{last}", f"{min(used_cells)}:{max(used_cells)}")
            yield declaring(lines, heading, [shorter if each == array[0] else each for each in names])
        for lower in _smaller(first) or range(min(first, 1)):
            yield _moved_down(lines, first, lower)


def simpler_commands(lines: Lines, position: int, seen: Observation) -> Iterator[Lines]:
    """Make a command assign a constant, or drop its operator or relation, or make an operand or a number simpler."""
    line = lines[position]
    text = line.text
    if not text.endswith((";", "THEN", "DO")) or re.match(r"[a-z_]+\(.*\);", text) and ":=" not in text:
        return
    shorter = []
    if assignment := re.fullmatch(r"READ (\S+);|(\S+) := (?![0-9]+;).*", text):
        stored = seen.stored.get(position + 1, [1])
        shorter += [f"{assignment[1] or assignment[2]} := {value};" for value in (stored[0], stored[-1])]
    if operation := re.fullmatch(r"(\S+ := )(\S+) \S (\S+);", text):
        shorter += [f"{operation[1]}{operation[side]};" for side in (2, 3)]
    if comparison := re.fullmatch(r"(\S+) (\S+) [!<>]=? (\S+?)( THEN| DO|;)", text):
        keyword, left, right, ending = comparison.groups()
        shorter += [f"{keyword} {plain}{ending}" for plain in ("0 = 0", "0 = 1", f"{left} = {right}")]
    for operand in (*_OPERAND.finditer(text), *_INDEX.finditer(text)):
        if not text.endswith(("READ ", "FOR "), 0, operand.start()):
            value = seen.loaded.get((position + 1, _NAME.findall(operand[0])[0]), 1)
            shorter += [_replaced(operand, constant) for constant in (value, 1)]
    for number in _NUMBER.finditer(text):
        shorter += [_replaced(number, smaller) for smaller in _smaller(int(number[0]))]
    simpler = [ProgramLine(each, line.numbers if each.startswith("READ") else ()) for each in shorter]
    for bound in _smaller(max(line.numbers, default=0)):
        simpler.append(line._replace(numbers=tuple(min(number, bound) for number in line.numbers)))
    for replacement in simpler:
        yield [*lines[:position], replacement, *lines[position + 1 :]]


def with_plain_names(lines: Lines) -> Lines:
    """The variables become a, b, c, in the order of the text, and the procedures p, q, r."""
    procedures = [_NAME.findall(line.text)[0] for line in lines if line.text.startswith("PROCEDURE")]
    variables = dict.fromkeys(name for line in lines for name in _NAME.findall(line.text) if name not in procedures)
    names = [*zip(procedures, "pqrs", strict=False), *zip(variables, "abcdefghijkmnuvwxyz", strict=False)]
    return _renamed(lines, dict(names)) if len(names) == len(procedures) + len(variables) else lines


def _smaller(number: int) -> list[int]:
    """Numbers of one digit are simple enough."""
    return [each for each in _ROUND_NUMBERS if each < number] if number > 9 else []


def _replaced(part: re.Match[str], number: int) -> str:
    return f"{part.string[: part.start()]}{number}{part.string[part.end() :]}"


def _moved_down(lines: Lines, first: int, lower: int) -> Lines:
    def moved(number: re.Match[str]) -> str:
        return str(int(number[0]) - first + lower) if first <= int(number[0]) <= first + _NEAR else number[0]

    return [line._replace(text=_NUMBER.sub(moved, line.text)) for line in lines]


def _renamed(lines: Lines, names: Mapping[str, str]) -> Lines:
    return [line._replace(text=_NAME.sub(lambda name: names.get(name[0], name[0]), line.text)) for line in lines]


def _listed(line: ProgramLine) -> list[str]:
    """The parameters of a heading, or the arguments of a call."""
    return [each.strip() for each in line.text[line.text.index("(") + 1 : line.text.index(")")].split(",")]


def _listing(line: ProgramLine, items: Sequence[str]) -> ProgramLine:
    return ProgramLine(re.sub(r"\(.*\)", f"({', '.join(items)})", line.text))


def _calls(lines: Lines, heading: int) -> list[int]:
    name = _NAME.findall(lines[heading].text)[0]
    return [position for position, line in enumerate(lines) if re.match(rf"{name} ?\(", line.text)]


def _inlined(lines: Lines, heading: int, end: int) -> Iterator[Lines]:
    calls = _calls(lines, heading)
    if len(calls) != 1:
        return
    (call,) = calls
    parameters = [each.split()[-1] for each in _listed(lines[heading])]
    names = dict(zip(parameters, _listed(lines[call]), strict=True))
    taken = {name for line in lines for name in _NAME.findall(line.text)}
    for line in lines[heading + 1 : end]:
        for name in _NAME.findall(line.text):
            if name not in names:
                fresh = next(name + "_" * length for length in count(1) if name + "_" * length not in taken)
                is_procedure = re.match(rf"{name} ?\(", line.text)
                names[name] = name if is_procedure else fresh
                taken.add(fresh)
    inner = _renamed(lines[heading : end + 1], names)
    start = next(place for place, line in enumerate(inner) if line.text in OPENS_BODY)
    result = lines[:call] + inner[start + 1 : -1] + lines[call + 1 :]
    caller = heading_of(result, call)
    result = declaring(result, caller, declared(result, caller) + declared(inner, 0))
    yield result[:heading] + result[end + 1 :]


def _with_simpler_parameters(lines: Lines, heading: int) -> Iterator[Lines]:
    """A parameter becomes a local, or loses its mark."""
    parameters, calls = _listed(lines[heading]), _calls(lines, heading)
    for number, parameter in enumerate(parameters):
        name = parameter.split()[-1]
        fewer = list(lines)
        for position in (heading, *calls):
            items = _listed(lines[position])
            fewer[position] = _listing(lines[position], items[:number] + items[number + 1 :])
        yield declaring(fewer, heading, [*declared(lines, heading), name])
        unmarked = _listing(lines[heading], [*parameters[:number], name, *parameters[number + 1 :]])
        yield [*lines[:heading], unmarked, *lines[heading + 1 :]]
