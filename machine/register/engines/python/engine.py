"""Find hot code, have it translated, and run the functions that result.

Code starts on the loop engine, a block at a time. A block that keeps being reached becomes the entry of a function,
and the header of a loop does so soonest.
"""

from __future__ import annotations

from time import perf_counter

from machine.errors import MachineError
from machine.register.descriptions.effects import apply
from machine.register.engines.loop import MOST_STEPS, LoopEngine
from machine.register.engines.outline import Outline
from machine.register.engines.python.translator import RegionTranslation
from machine.register.state import SHORT_BITS, WiderNumber, work_bits
from machine.support.numbers import divide

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    RegionFunction = Callable[..., tuple[int, int, tuple[int, ...]]]

HOT = 60  # visits of a loop's header that take about as long as translating the loop
WARM_FACTOR = 4  # other blocks wait longer, since the loop around them will usually take them in
ROUNDS = 256  # of an innermost loop, between two looks at the fuel
# Finding and translating hot code may take this many seconds, and then this share of the run. A long program can be
# warm all over, and is then better off on the loop engine.
FIRST_CREDIT, SHARE = 0.15, 0.4
MOST_FUEL = 1 << 29  # CPython is fastest on numbers below 2^30
POLL_EVERY = 20_000  # cost
LONGEST_UNPOLLED = 50_000  # instructions; a function looks at the clock only in its loops


class PythonEngine:
    """*Fuel* is the cost that translated code may still spend; counting it down takes one variable and one test."""

    def __init__(self, loop: LoopEngine, outline: Outline, hot: int = HOT, rounds: int = ROUNDS) -> None:
        self.state = loop.state
        self.loop = loop
        self.outline = outline
        self.hot = hot
        self.rounds = rounds
        self.arrivals: dict[int, dict[int, int]] = {}  # how often each block was reached from each other one
        self._previous = -1
        self.functions: dict[int, RegionFunction] = {}
        self.sizes: dict[int, int] = {}  # of the functions, in instructions
        self.steps: set[int] = set()  # each has its tuple of multiples
        self.overdraft = 0  # the most by which any function can overspend
        self.namespace: dict[str, Any] = {"read": self._read, "write": self._write}
        self.namespace |= {"fetch": self._fetch, "put": self._put, "operate": _operate_if_short, "poll": self._poll}
        self.credit = FIRST_CREDIT  # seconds that may go to `_study`
        self.share = SHARE
        self._deadline = 0.0
        self._slowdown = 1  # the state's, when the functions were last fitted to it
        self._poll_every = POLL_EVERY
        self._cost_at_no_fuel = 0

    def advance(self, seconds: float, cost: int = MOST_FUEL) -> None:
        """Run for about this long, or this much cost."""
        state = self.state
        state.memory.compact()
        began = perf_counter()
        goal, self._deadline = state.cost + cost, began + seconds
        while state.cost < goal and not state.halted and (now := perf_counter()) < self._deadline:
            pc, previous, self._previous = state.pc, self._previous, state.pc
            if self._slowdown != state.slowdown:
                self._fit_to_numbers()
            if pc in self.functions:
                fuel = state.allowance(goal - state.cost + self.overdraft) - self.overdraft
                if fuel > 0:
                    self._run_functions(fuel)
                # Near the cost limit, and at a return to nowhere, the loop engine finds the exact place.
                if fuel <= 0 or (state.pc == pc and state.cost + fuel == self._cost_at_no_fuel):
                    self.loop.advance(MOST_STEPS)
            elif pc in self.sizes:  # its function is too long for these numbers
                self.loop.advance(MOST_STEPS)
            elif self.credit > 0:
                self._study(pc, previous)
                self.credit -= perf_counter() - now
            else:
                self._previous = -1
                self.loop.hurry(MOST_STEPS)
        self.credit += (perf_counter() - began) * self.share

    def _study(self, pc: int, previous: int) -> None:
        """Count a visit to a block; then translate from there if it is hot, or else interpret it."""
        sources = self.arrivals.setdefault(pc, {})
        sources[previous] = sources.get(previous, 0) + 1
        wait = self.hot if pc in self.outline.loop_headers else self.hot * WARM_FACTOR
        if sum(sources.values()) > wait and pc not in self.outline.untranslated:
            self._translate(pc)
        else:
            self.loop.advance(min(self.outline.end(pc) - pc, MOST_STEPS))

    def _run_functions(self, fuel: int) -> None:
        """Go from function to function while there is fuel."""
        state, functions, near, far = self.state, self.functions, self.state.memory.near, self.state.memory.far
        self._cost_at_no_fuel = state.cost + fuel
        pc, before, floor = state.pc, fuel + 1, max(fuel - self._poll_every, 0)
        registers = tuple(self.outline.slots.gather(state))
        while fuel < before and pc in functions:  # a function that spent nothing would only do so again
            if fuel <= floor:
                floor = self._poll(fuel)
                if fuel <= floor:
                    break
            before = fuel
            pc, fuel, registers = functions[pc](fuel, floor, near, far, *registers)
        self._arrive(pc, fuel)
        self.outline.slots.scatter(state, list(registers))

    def _translate(self, entry: int) -> None:
        translation = RegionTranslation(self.outline, entry, self.rounds, self.arrivals)
        self._define_multiples(translation.steps)
        exec(compile(translation.text, "<machine code>", "exec"), self.namespace)
        function, self.sizes[entry] = self.namespace.pop("region"), translation.size
        if self._is_short_enough(entry):
            self.functions[entry] = function
        self.overdraft = max(self.overdraft, translation.overdraft)
        self.loop.pause_at(entry)

    def _fit_to_numbers(self) -> None:
        """The numbers have become longer, so make the functions look at the clock after less work."""
        state = self.state
        self._slowdown, self._poll_every = state.slowdown, state.portion(POLL_EVERY)
        self._define_multiples(self.steps)
        self.functions = {entry: function for entry, function in self.functions.items() if self._is_short_enough(entry)}
        self.namespace["divmod"] = lambda dividend, divisor: divide(dividend, divisor, state.watch.check)

    def _is_short_enough(self, entry: int) -> bool:
        return self.sizes[entry] <= self.state.portion(LONGEST_UNPOLLED)

    def _define_multiples(self, steps: set[int]) -> None:
        self.steps |= steps
        for step in steps:
            self.namespace[f"multiples_{step}"] = tuple(step * turn for turn in range(self.state.portion(self.rounds)))

    def _poll(self, fuel: int) -> int:
        """The fuel at which to look at the clock again. Once the time is up, that is the fuel there is now."""
        return max(fuel - self._poll_every, 0) if perf_counter() < self._deadline else fuel

    def _arrive(self, pc: int, fuel: int) -> None:
        self.state.pc, self.state.cost = pc, self._cost_at_no_fuel - fuel

    def _read(self, pc: int, fuel: int) -> int | None:
        state = self.state
        self._arrive(pc, fuel)
        if self._slowdown != state.slowdown:
            return None
        try:
            value = state.read()
        except WiderNumber:
            return None
        state.io_cost += self.outline.code[pc].cost
        return value

    def _write(self, value: int, pc: int, fuel: int) -> None:
        try:
            self.state.console.write_natural(value)
        except MachineError:
            self._arrive(pc, fuel)
            raise
        self.state.io_cost += self.outline.code[pc].cost

    def _fetch(self, address: int, pc: int, fuel: int) -> int:
        """Keep a cell that native code has set, for the next load. Reading an unset cell must take no memory."""
        self._arrive(pc, fuel)
        value = self.state.load(address, pc)
        if value != self.state.memory.blank:
            self.state.memory[address] = value
        return value

    def _put(self, address: int, value: int, pc: int, fuel: int) -> None:
        self._arrive(pc, fuel)
        self.state.store(address, value, pc)


def _operate_if_short(operator: str, left: int, right: int) -> int | None:
    return apply(operator, left, right) if work_bits(operator, left, right) <= SHORT_BITS else None
