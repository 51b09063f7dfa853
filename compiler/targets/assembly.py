"""What every target produces."""

from __future__ import annotations

from typing import NamedTuple

from compiler.source import Span


class VariableHome(NamedTuple):
    """Where a variable of an imp or alpha program lives at `-O0`, for the debugger.

    Cell `i` of an array is at `address + i - bounds[0]`. For a parameter, `address` holds a reference `r`:
    the scalar is at `r - bias`, and cell `i` of the array at `r + i - bias`.
    """

    name: str
    procedure: str
    address: int
    bounds: tuple[int, int] | None = None
    is_parameter: bool = False
    bias: int = 0
    span: Span | None = None


class Assembly(NamedTuple):
    """A code file, with the source span of each instruction."""

    machine: str
    text: str
    spans: tuple[Span | None, ...]
    variables: tuple[VariableHome, ...] = ()
