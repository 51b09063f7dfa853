"""Translate a whole program to the text of a Python module, with a function for each of its own.

Beyond the depth that Python can bear, a function hands itself to the `loop` engine, which also enforces the limit on
depth.
"""

from __future__ import annotations

from machine.typed import primitives
from machine.typed.engines.bounds import IntegerBounds
from machine.typed.engines.control import find_blocks, find_loops, last_place_to_restart
from machine.typed.engines.python.linkage import Linkage
from machine.typed.engines.python.statements import BlockWriter, local_name, starting_values
from machine.typed.engines.python.structure import DEEPEST_LOOPS, structure
from machine.typed.engines.python.surroundings import PYTHON_DEPTH
from machine.typed.engines.run import TypedRun, global_name

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine.typed.engines.python.statements import Line
    from machine.typed.program import TypedFunction


class ProgramTranslation:
    """`lines` has each line of the text, with the site of the instruction that it comes from."""

    def __init__(self, run: TypedRun, metered: bool) -> None:
        self.run = run
        self.metered = metered
        self.linkage = Linkage(run.program)
        self.lines: list[Line] = []
        self._came_from: dict[int, int] = {}
        for function in run.program.functions:
            self.lines += self._function(function)
        for number in sorted(self.linkage.bounced_to):
            self.lines.append(self._landing(run.program.functions[number]))

    @property
    def text(self) -> str:
        return "\n".join([text for text, _ in self.lines])

    def earlier(self, number: int, steps: int) -> int:
        """The instruction that ran so many steps before this one, among those that are charged together."""
        for _ in range(steps):
            number = self._came_from.get(number, number - 1)
        return number

    def _function(self, function: TypedFunction) -> list[Line]:
        program = self.run.program
        blocks = find_blocks(program, function)
        loops = find_loops(blocks, DEEPEST_LOOPS)
        bounds = IntegerBounds(blocks, program.dialect.bits, is_structured=loops is not None)
        writer = BlockWriter(self.run, self.metered, self.linkage, function, blocks[0], bounds)
        body = {block: writer.block(block) for block in blocks}
        self._came_from.update(writer.came_from)

        parameters = [local_name(parameter) for parameter in function.parameters]
        code = program.instructions[function.start : function.end]
        stored = sorted({instruction.target for instruction in code if instruction.mnemonic == "store"})
        opening: list[Line] = [(f"global {', '.join(['fuel', *map(global_name, stored)])}", None)]
        opening += starting_values(function, blocks[0])
        if function.number not in self.linkage.leaves:
            if place := last_place_to_restart(function, blocks):
                statements, _ = body[place]
                statements[:0] = _test_of_depth(function, parameters)
            else:
                opening += _test_of_depth(function, parameters)
        heading = f"def {self.linkage.call(function.number, parameters)}:"
        return [(heading, None), *((" " + text, None) for text, _ in opening), *structure(blocks, body, loops)]

    def _landing(self, function: TypedFunction) -> Line:
        """A function that makes the call that a bounced tuple describes."""
        arguments = [f"call[{place + 1}]" for place in range(len(function.parameters))]
        return f"def t{function.number}(depth, call): return {self.linkage.call(function.number, arguments)}", None


def _test_of_depth(function: TypedFunction, parameters: list[str]) -> list[Line]:
    deepest = min(PYTHON_DEPTH, primitives.MAX_DEPTH - 1)
    restart = f"return interpret({function.number}, depth, [{', '.join(parameters)}])"
    return [(f"if depth > {deepest}: {restart}", None), ("depth += 1", None)]
