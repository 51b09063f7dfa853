"""Find a machine by its name, or read it from the path of its description.

Loading PLY and building its tables would take longer than all the rest of a short run, so the shipped descriptions are
also kept as `parsed.py`. After changing one, run `python -m machine.register.descriptions` to write that again.
"""

from __future__ import annotations

import os
from functools import cache

from machine.errors import DescriptionError
from machine.register.descriptions.table import InstructionSet
from machine.support.text import DecodeError, decode

ALIASES = {"jftt2020": "reg6", "jftt2025": "acc8"}
SHIPPED = ("acc8", "reg6", *(f"jftt{year}" for year in range(2017, 2026)))
MOST_BYTES = 1 << 20
FOLDER = os.path.dirname(__file__)


def load(machine: str | os.PathLike[str]) -> InstructionSet:
    """A name comes before a file of that name. Raises DescriptionError."""
    return shipped(machine) if isinstance(machine, str) and machine in SHIPPED else read_file(machine)


def shipped(name: str) -> InstructionSet:
    return _unpack(ALIASES.get(name, name))


@cache
def _unpack(name: str) -> InstructionSet:
    from machine.register.descriptions.parsed import PARSED

    return InstructionSet(*PARSED[name])


def read_file(machine: str | os.PathLike[str]) -> InstructionSet:
    """Tools take a name for the machine itself, so a changed copy of one of ours gets a name of its own."""
    found = parse(machine, text_of(machine))
    if found.name == "typed" or (found.name in SHIPPED and found != shipped(found.name)):
        found.name += "-modified"
    return found


def text_of(machine: str | os.PathLike[str]) -> str:
    """The description itself."""
    path = _path_of(machine)
    try:
        with open(path, "rb") as file:
            data = file.read(MOST_BYTES + 1)
        if len(data) > MOST_BYTES:
            raise DecodeError("a description has at most 1 MB")
        return decode(data)
    except FileNotFoundError:
        choices = f"{', '.join(SHIPPED[:2])}, typed, {SHIPPED[2]} to {SHIPPED[-1]}, or the path of a description"
        raise DescriptionError(f"unknown machine {path!r}: choose from {choices}") from None
    except (OSError, ValueError) as error:
        raise DescriptionError(f"cannot read {path!r}: {getattr(error, 'strerror', None) or error}") from None


def _path_of(machine: str | os.PathLike[str]) -> str:
    if isinstance(machine, str) and machine in SHIPPED:
        return os.path.join(FOLDER, "shipped", f"{ALIASES.get(machine, machine)}.machine")
    return os.fspath(machine)


def parse(machine: str | os.PathLike[str], text: str) -> InstructionSet:
    """Read the `text` of this machine's description."""
    from machine.register.descriptions import reader

    path = _path_of(machine)
    stem = os.path.splitext(os.path.basename(path))[0]
    name = "".join(letter if letter.isprintable() else "?" for letter in stem)
    return reader.read(text, name, path)


def parsed_module() -> str:
    """What `parsed.py` must hold."""
    lines = ['"""The files in `shipped/`, parsed. `catalogue` writes this file; do not edit it."""', "", "# fmt: off"]
    lines.append("PARSED = {")
    for name in SHIPPED:
        if name not in ALIASES:
            data = parse(name, text_of(name)).as_data()
            lines.append(f"    {name!r}: ({repr(data[:4])[1:-1]}, (")
            lines += [f"        {row!r}," for row in data[4]]
            lines.append(f"    ), {repr(data[5:])[1:-1]}),")
    return "\n".join([*lines, "}", ""])
