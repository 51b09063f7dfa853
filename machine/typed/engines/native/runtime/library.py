"""Compile the runtime's routines, each once in a process and only when some program needs it."""

from __future__ import annotations

import _thread
import ctypes

from machine.errors import EngineError
from machine.support.graph import postorder
from machine.support.jit import LIGHT, QUICK, JitCompiler
from machine.typed.engines.native.runtime.requests import SWITCHES
from machine.typed.engines.native.runtime.subset import declaration, is_marked, symbol, translate
from machine.typed.engines.native.writer import metadata

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterable

    from machine.typed.engines.native.runtime.vocabulary import Routine

# The C library's, which Python's `math` calls too. Under our own names, LLVM does not put anything else in their place.
MATHS = {"sin": 1, "cos": 1, "tan": 1, "exp": 1, "log": 1, "pow": 2, "fmod": 2}  # with their numbers of parameters

_lock = _thread.allocate_lock()
_libraries: list[RuntimeLibrary] = []  # one, once it is needed


def library_with(routines: Iterable[Routine], busy: Iterable[Routine]) -> RuntimeLibrary:
    """The process's library, ready for a module that calls these routines. Raises EngineError.

    Only the `busy` ones are compiled with care. Most programs need the others just to read a number and print one.
    """
    with _lock:
        if not _libraries:
            _libraries.append(RuntimeLibrary())
        _libraries[0].compile(busy, LIGHT)
        _libraries[0].compile(routines, QUICK)
        return _libraries[0]


def linkage_of(routines: Iterable[Routine], defined: Iterable[Routine] = ()) -> str:
    """What a module needs in order to call these routines: the text of inline ones, and declarations of the others."""
    needed = postorder(routines, lambda routine: _callees(routine) if is_marked(routine, "is_inline") else [])
    return "\n".join(
        translate(routine).text if is_marked(routine, "is_inline") else declaration(routine)
        for routine in needed
        if routine not in defined
    )


def _callees(routine: Routine) -> list[Routine]:
    return [] if is_marked(routine, "is_foreign") else list(translate(routine).callees)


class RuntimeLibrary:
    """`start(state, main, calls)` and `resume(state)` run native code until it asks for something."""

    def __init__(self) -> None:
        self.compilers = {effort: JitCompiler(effort, is_compact=True) for effort in (QUICK, LIGHT)}
        self.efforts: dict[Routine, int] = {}  # of the routines that are compiled
        compiler = self.compilers[QUICK]
        for name in ("_setjmp", "_longjmp", *MATHS):
            self._provide_foreign(name)
        compiler.add(SWITCHES)
        compiler.provide("frugalc.suspend", compiler.address("frugalc.suspend"))
        word = ctypes.c_uint64
        self.start = ctypes.CFUNCTYPE(None, word, word, word)(compiler.address("frugalc.start"))
        self.resume = ctypes.CFUNCTYPE(None, word)(compiler.address("frugalc.resume"))

    def compile(self, routines: Iterable[Routine], effort: int) -> None:
        """These routines and all that they call, unless that has been done with at least this effort."""
        compiler, missing = self.compilers[effort], []
        for routine in postorder(routines, _callees):
            if is_marked(routine, "is_foreign"):
                self._provide_foreign(routine.__name__)
            elif not is_marked(routine, "is_inline") and self.efforts.get(routine, -1) < effort:
                missing.append(routine)
        if missing:
            linkage = linkage_of([callee for routine in missing for callee in _callees(routine)], missing)
            texts = [translate(routine).text for routine in missing]
            compiler.add("\n".join(["declare void @frugalc.suspend(ptr)", linkage, *texts, metadata()]))
        for routine in missing:
            compiler.provide(symbol(routine), compiler.address(symbol(routine)))
            self.efforts[routine] = effort

    def _provide_foreign(self, name: str) -> None:
        compiler = self.compilers[QUICK]
        function = getattr(compiler.libc, name, None)
        if function is None:
            raise EngineError(f"the native engine cannot run typed code here: the C library has no {name}")
        compiler.provide(f"frugalc.{name}", function)
