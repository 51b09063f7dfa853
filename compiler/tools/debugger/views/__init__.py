"""What calls, variables, registers and memory look like on each kind of machine."""

from __future__ import annotations

from typing import Any

from compiler.languages.natural import tree
from compiler.tools.debugger.views.base import View
from compiler.tools.debugger.views.natural import NaturalSourceView
from compiler.tools.debugger.views.register import RegisterView
from compiler.tools.debugger.views.typed import TypedView
from compiler.tools.listing import Listing


def make_view(listing: Listing, stepper: Any, program: object = None) -> View:
    """`program` is the source tree, where there is one."""
    if listing.program.machine == "typed":
        return TypedView(listing, stepper)
    if isinstance(program, tree.Program):
        return NaturalSourceView(listing, stepper, program)
    return RegisterView(listing, stepper)
