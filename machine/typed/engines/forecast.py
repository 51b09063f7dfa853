"""Guess in a few milliseconds how long a run will be, so that a long one need not wait for native code.

A *scout* runs the program on the `loop` engine, writing nothing, and takes shortcuts while it counts what they skip:

- A loop whose only exit compares a steadily moving counter with a fixed bound is left after a few rounds.
- A recursive function that changes no object is not run twice on the same arguments.
- A large array is not made.

The values that it computes are then wrong, but seldom those that say how often loops run. Loops that it cannot skip use
up its time, so it mostly errs on the low side. Nothing but the choice of an engine depends on it.
"""

from __future__ import annotations

from collections import defaultdict
from math import isqrt

from machine.console import Console
from machine.errors import MachineError
from machine.limits import Limits, Watch
from machine.support.graph import strong_components
from machine.typed.engines.control import find_loops
from machine.typed.engines.loop import Decoder, Interpreter
from machine.typed.engines.run import TypedRun
from machine.typed.primitives import MAX_LENGTH, RESIZING
from machine.typed.values import Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from machine.typed.engines.control import CodeBlock
    from machine.typed.engines.loop import Step
    from machine.typed.engines.native.shapes import Shapes
    from machine.typed.program import TypedFunction

_LARGE_ARRAY = 20_000
_ROUNDS_SEEN = 3  # of a loop, before the rest is skipped
_STEPS = 8000  # a few milliseconds
_COST_FOR_A_STEP = 500  # so that scouting adds about a twentieth to the `python` engine's time
_GUARD = Limits(timeout=0.05)  # against steps on large values
_CONCAT_WEIGHT = 12  # it takes as long as so many other instructions
_ENDLESS = 1 << 62  # skipped calls can add up to more than a float holds
_DEEPEST_LOOP = 20
_STEPS_BETWEEN_LOOKS = 200
_EFFECTS = ("set", "set_field", *RESIZING, "read_line", "has_input")


def forecast_cost(shapes: Shapes, stdin: str, enough: float) -> int:
    """Roughly the least that the run will cost. Short of `enough`, what the scout finds earns it more steps."""
    console = Console.of_text(stdin)
    scout = _Scout(shapes, TypedRun(shapes.program, console, Watch(_GUARD, console)))
    interpreter = Interpreter(scout, shapes.program.main)
    try:
        while not interpreter.halted:
            earned = scout.cost // _COST_FOR_A_STEP if scout.cost < enough else 0
            if scout.run.cost >= max(_STEPS, earned):
                break
            interpreter.advance(_STEPS_BETWEEN_LOOKS)
    except MachineError:
        pass  # which a wrong value may well cause
    return min(scout.cost, _ENDLESS)


class _UnmadeArray:
    """Stands for a large array, as long as only its elements and its length are used."""

    __iter__ = None  # or Python would go through it by index, without end

    def __init__(self, length: int, make_element: Callable[[], Any]) -> None:
        self.length = length
        self.elements: dict[int, Any] = defaultdict(make_element)

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, index: int) -> Any:
        return self.elements[index]

    def __setitem__(self, index: int, value: Any) -> None:
        self.elements[index] = value


class _Scout(Decoder):
    """Decodes steps that count `cost`, and take the shortcuts."""

    def __init__(self, shapes: Shapes, run: TypedRun) -> None:
        super().__init__(run)
        self.cost = 0
        self.exits = {pc: leaving for each in shapes.blocks for pc, leaving in _only_exits(shapes, each).items()}
        self.repeatable = _repeatable_functions(shapes)
        # For each exit at each depth of calls: its two operands, the cost and the number of reads, in the last rounds.
        self.rounds: dict[tuple[int, int], list[tuple[int, int, int, int]]] = defaultdict(list)
        self.known_calls: dict[tuple[Any, ...], tuple[Any, int, list[Any]]] = {}
        self.open_calls: dict[int, tuple[tuple[Any, ...], int, list[Any]]] = {}  # by depth
        self.is_input_lost = False
        for name in ("fill", "fill_shared"):
            run.primitives[name] = self._filling(run.primitives[name])

    def decode(self, pc: int) -> Step:
        instruction, plain = self.run.program.instructions[pc], super().decode(pc)
        if pc in self.exits:
            plain = self._skipping_rounds(plain, pc)
        elif instruction.mnemonic == "call" and instruction.target in self.repeatable:
            plain = self._skipping_known_call(plain, pc)
        elif instruction.mnemonic == "return":
            plain = self._noting_result(plain, pc)
        reads = instruction.mnemonic in ("read_line", "has_input")
        weight = _CONCAT_WEIGHT if instruction.mnemonic == "concat" else 1

        def step(interpreter: Interpreter) -> int:
            if reads and self.is_input_lost:
                raise Fault
            self.cost += weight
            return plain(interpreter)

        self.steps[pc] = step
        return step

    def _filling(self, fill: Callable[[int, Any], Any]) -> Callable[[int, Any], Any]:
        def fill_lazily(count: int, value: Any) -> Any:
            size = count * len(value) if isinstance(value, list | _UnmadeArray) else count
            if size < _LARGE_ARRAY or count > MAX_LENGTH:
                return fill(count, value)
            self.cost += count // 4
            return _UnmadeArray(count, lambda: fill(1, value)[0])

        return fill_lazily

    def _skipping_rounds(self, plain: Step, pc: int) -> Step:
        test = self.run.program.instructions[pc]
        left, right = (operand.slot for operand in test.operands)
        leaving = self.exits[pc]

        def step(interpreter: Interpreter) -> int:
            frame, seen = interpreter.frame, self.rounds[pc, len(interpreter.calls)]
            following = plain(interpreter)
            if following != leaving and len(seen) <= _ROUNDS_SEEN:
                seen.append((frame[left], frame[right], self.cost, self.run.console.reads))
                if len(seen) > _ROUNDS_SEEN and (last := self._skip(seen)):
                    frame[left], frame[right] = last
                    following = leaving
            if following == leaving:
                seen.clear()
            return following

        return step

    def _skip(self, seen: list[tuple[int, int, int, int]]) -> tuple[int, int] | None:
        """If the operands draw together steadily, count the rounds until they meet, and give their values then."""
        lefts, rights, costs, reads = zip(*seen, strict=True)
        gaps = [abs(right - left) for left, right in zip(lefts, rights, strict=True)]
        steps = [-difference for difference in _differences(gaps)]
        gain, *other_gains = _differences(steps)  # 2 for `i * i <= n`
        if steps[0] <= 0 or gain < 0 or any(other != gain for other in other_gains):
            return None
        rounds = gaps[-1] // steps[-1]
        if gain:
            rounds = (isqrt(steps[-1] ** 2 + 2 * gain * gaps[-1]) - steps[-1]) // gain
        # Where rounds get cheaper, as in a sieve, assume that they go on doing so until they are free.
        round_costs = _differences(costs)
        cheapest, fall = min(round_costs), max(round_costs[0] - round_costs[-1], 0) / (len(round_costs) - 1)
        counted = min(rounds, cheapest / fall) if fall else rounds
        self.cost += int(counted * (cheapest - fall * counted / 2))
        self.is_input_lost |= reads[0] != reads[-1]
        left, right = (values[-1] + rounds * (values[-1] - values[-2]) for values in (lefts, rights))
        return left, right

    def _skipping_known_call(self, plain: Step, pc: int) -> Step:
        call = self.run.program.instructions[pc]

        def step(interpreter: Interpreter) -> int:
            arguments = [interpreter.frame[each.slot] for each in call.operands]  # kept, so that no identity is reused
            key = call.target, *(each if isinstance(each, int | float | str) else id(each) for each in arguments)
            if key not in self.known_calls:
                self.open_calls[len(interpreter.calls) + 1] = key, self.cost, arguments
                return plain(interpreter)
            interpreter.frame[self.result_slots[pc]], cost, _ = self.known_calls[key]
            self.cost += cost
            return pc + 1

        return step

    def _noting_result(self, plain: Step, pc: int) -> Step:
        operands = self.run.program.instructions[pc].operands

        def step(interpreter: Interpreter) -> int:
            if len(interpreter.calls) in self.open_calls:
                key, before, arguments = self.open_calls.pop(len(interpreter.calls))
                result = interpreter.frame[operands[0].slot] if operands else None
                self.known_calls[key] = result, self.cost - before, arguments
            return plain(interpreter)

        return step


def _differences(values: Sequence[int]) -> list[int]:
    return [after - before for before, after in zip(values, values[1:], strict=False)]


def _only_exits(shapes: Shapes, function: TypedFunction) -> dict[int, int]:
    """The comparisons of integers that are the only way out of a loop, each with where it goes to leave."""
    loops = find_loops(shapes.blocks[function], _DEEPEST_LOOP) or {}
    ways_out: dict[CodeBlock, list[CodeBlock]] = defaultdict(list)
    for block, headers in loops.items():
        for header in headers:
            ways_out[header] += [block for successor in block.successors if header not in loops[successor]]
    exits = {}
    for header, blocks in ways_out.items():
        if len(blocks) == 1 and loops[blocks[0]][-1] is header and blocks[0].instructions[-1].operands[0].type == "i":
            (leaving,) = (each for each in blocks[0].successors if header not in loops[each])
            exits[blocks[0].start + len(blocks[0].instructions) - 1] = leaving.start
    return exits


def _repeatable_functions(shapes: Shapes) -> set[int]:
    """The numbers of the recursive functions that, with all that they call, change no object and read no input."""
    changing: set[TypedFunction] = set()
    repeatable: set[int] = set()
    for component in reversed(strong_components([shapes.program.main], shapes.callees)):
        callees = {callee for function in component for callee in shapes.callees(function)}
        code = [each for function in component for block in shapes.blocks[function] for each in block.instructions]
        if callees & changing or any(instruction.mnemonic in _EFFECTS for instruction in code):
            changing.update(component)
        elif component[0] in callees:
            repeatable.update(function.number for function in component)
    return repeatable
