"""Translate a region of machine code into the text of a Python function.

The function takes `fuel`, the cost that it may spend, and the registers; it returns the next instruction, the fuel
left and the registers. Fuel is tested only as a loop goes round, so it can be overdrawn, by at most `overdraft`.
Whenever it falls to `floor`, `poll` looks at the clock and gives a lower floor, or else the function returns.

A long innermost loop does not even subtract: it iterates over a tuple of the multiples of its cheapest round's cost.

    while True:
        for spent in multiples_14:
            if b & 1:
                c = c + a
                fuel -= 5
            ...

Only numbers and our own names go into the text.
"""

from __future__ import annotations

from itertools import count

from machine.register.engines.lowering import Test
from machine.register.engines.outline import Outline
from machine.register.engines.python.paths import Lines, Path, enter_loop, merge
from machine.register.engines.python.regions import SMALL_LOOP, HotRegion, Scope
from machine.register.engines.python.shortcuts import shortcut
from machine.register.engines.python.statements import PythonStatements
from machine.register.engines.symbolic import Value

MOST_INSTRUCTIONS = 8000  # in one function, copies included
MOST_REWRITTEN = 4000  # instructions, that `_write_body` may throw away and write again
FEWEST_ROUNDS = 3  # on average, for which iterating over a tuple is worth setting up
# CPython refuses 20 nested loops and `try`s, and 100 levels of indentation.
MOST_LOOPS = 14
MOST_BRANCHES = 50
OUT_OF_FUEL = "fuel <= floor and fuel <= (floor := poll(fuel))"


class _OpenLoop:
    """A loop that is being written, with the paths that have reached its ends."""

    def __init__(self, scope: Scope, depth: int, counted: bool) -> None:
        self.scope = scope
        self.depth = depth
        self.counted = counted  # whether it iterates over a tuple
        self.repeats: list[Path] = []
        self.breaks: dict[int, list[Path]] = {}


class RegionTranslation:
    """`text` defines the function `region`. Each N in `steps` needs a tuple `multiples_N`, up to `rounds` long."""

    def __init__(self, outline: Outline, entry: int, rounds: int, arrivals: dict[int, dict[int, int]]) -> None:
        self.outline = outline
        self.arrivals = arrivals
        self.region = HotRegion(outline, entry)
        self.rounds = rounds
        self.steps: set[int] = set()
        self.overdraft = 0
        self.size = 0  # in instructions
        self._rewritten = self._branch_depth = 0

        parameters = [f"r{number}" for number in range(outline.slots.count)]
        body: Lines = ["size = len(near)"]
        self._loop = _OpenLoop(Scope(self.region, list(self.region.successors), None), 0, counted=False)
        self._follow(0, Path(body, [*parameters], (f"v{number}" for number in count())), None)
        self.text = "\n".join(_indented([f"def region(fuel, floor, near, far, {', '.join(parameters)}):", body], ""))

    # Control flow

    def _follow(self, node: int, path: Path, stop: int | None, at_header: bool = False) -> list[Path]:
        """Write the code from `node` on. Return the paths that get to `stop`; all others end in a jump."""
        loop, scope = self._loop, self._loop.scope
        while node != stop:
            if node not in self.region.successors:
                return self._leave(path, self.region.starts[node])
            if node not in scope.inside and not at_header:
                (loop.repeats if node == scope.header else loop.breaks.setdefault(node, [])).append(path)
                return []
            too_deep = self._branch_depth > MOST_BRANCHES or (node in scope.loops and loop.depth == MOST_LOOPS)
            if too_deep or self.size > MOST_INSTRUCTIONS:
                return self._leave(path, self.region.starts[node])
            at_header, lines = False, path.lines
            is_header = node in scope.loops and not self.region.is_mere_prelude(node, scope.loops[node])
            arms = self._write_loop(node, path) if is_header else self._write_block(node, path)
            if len(arms) == 1:
                node, path = arms[0]
                continue

            join = scope.join([target for target, _ in arms], stop)
            self._branch_depth += 1
            arrived = [end for target, arm in arms for end in self._follow(target, arm, join)]
            self._branch_depth -= 1
            if join is None or join == stop or not arrived:
                return arrived
            node, path = join, self._meet(arrived, lines, join)
        return [path]

    def _meet(self, paths: list[Path], lines: Lines, node: int) -> Path:
        if len(paths) == 1:
            return paths[0].fork(lines)
        return merge(paths, lines, self.outline.live[self.region.starts[node]])

    def _write_loop(self, header: int, entering: Path) -> list[tuple[int, Path]]:
        """Write a whole loop. Return the nodes that it can leave for, each with a path."""
        start, lines = self.region.starts[header], entering.lines
        loop, top, body = self._write_body(header, entering)
        lines += shortcut(self.outline, start, top, loop.repeats)
        step = min((path.cost - top.cost for path in loop.repeats), default=0) if loop.counted else 0
        for path in loop.repeats:
            path.move_into(top.registers)
            path.charge(top.cost + step)
            path.lines.append("continue")
        out_of_fuel = top.fork([])
        self._leave(out_of_fuel, start)
        if loop.counted:
            self.steps.add(step)
            refill: Lines = [
                f"fuel -= {step} * len(multiples_{step})",
                f"if not ({OUT_OF_FUEL}):",
                ["continue"],
                *out_of_fuel.lines,
            ]
            lines += ["while True:", [f"for spent in multiples_{step}:", body, "else:", refill, "break"]]
            lines.append("fuel -= spent")
        else:
            body[:0] = [f"if {OUT_OF_FUEL}:", out_of_fuel.lines]
            lines += ["while True:", body]

        return self._write_exits(loop, lines)

    def _write_exits(self, loop: _OpenLoop, lines: Lines) -> list[tuple[int, Path]]:
        """End the paths that leave a loop. If they go to different nodes, the variable `way` tells which."""
        arms = []
        for way, (target, paths) in enumerate(loop.breaks.items()):
            after: Lines = lines if len(loop.breaks) == 1 else []
            arms.append((target, self._meet(paths, after, target)))
            for path in paths:
                path.lines += ["break"] if after is lines else [f"way = {way}", "break"]
            if after is not lines:
                keyword = "if" if way == 0 else "elif"
                lines += ["else:" if way == len(loop.breaks) - 1 else f"{keyword} way == {way}:", after]
        return arms

    def _write_body(self, header: int, entering: Path) -> tuple[_OpenLoop, Path, Lines]:
        """Give the loop, the state at its header, and its body.

        Registers that enter equal share a variable, and those that enter constant need none. That is only a hope: a
        small loop is written again until every round keeps it, and a large one relies only on what it never sets.
        """
        outer, live = self._loop, self.outline.live[self.region.starts[header]]
        nodes = outer.scope.loops[header]
        scope = Scope(self.region, nodes, header)
        entering.forget_dead(live)
        is_hopeful = (not scope.loops or len(nodes) <= SMALL_LOOP) and self._rewritten < MOST_REWRITTEN
        doubted = 0 if is_hopeful else self._written_in(nodes) & live
        groups = _hoped_groups(entering.registers, doubted)
        counted = not scope.loops and self._runs_long(header, nodes)
        size, overdraft = self.size, self.overdraft
        while True:
            top = enter_loop(entering.fork([]), groups)
            body: Lines = []
            loop = self._loop = _OpenLoop(scope, outer.depth + 1, counted)
            self._follow(header, top.fork(body), None, at_header=True)
            self._loop = outer
            if is_hopeful and groups != (kept := _groups_kept(groups, top, loop.repeats, live)):
                self._rewritten += self.size - size
                groups, self.size, self.overdraft = kept, size, overdraft
                continue
            entering.lines += top.lines
            return loop, top, body

    def _runs_long(self, header: int, nodes: list[int]) -> bool:
        """Judge by the rounds that were interpreted."""
        arrivals, inside = self.arrivals.get(self.region.starts[header], {}), {self.region.starts[n] for n in nodes}
        entries = sum(count for source, count in arrivals.items() if source not in inside)
        return sum(arrivals.values()) >= FEWEST_ROUNDS * entries

    def _written_in(self, nodes: list[int]) -> int:
        written = 0
        for start in {self.region.starts[node] for node in nodes}:
            for pc in range(start, self.outline.end(start)):
                written |= self.outline.use(pc).may_set
        return written

    def _leave(self, path: Path, pc: int) -> list[Path]:
        path.forget_dead(self.outline.live[pc])
        self._write_return(path, str(pc))
        return []

    def _write_return(self, path: Path, pc: str) -> None:
        registers = "".join(f"{path.spell(value, ())}, " for value in path.registers)
        path.lines.append(f"return {pc}, {self._fuel(path)}, ({registers})")

    def _fuel(self, path: Path) -> str:
        return f"fuel - spent - {path.cost}" if self._loop.counted else f"fuel - {path.cost}"

    # Instructions

    def _write_block(self, node: int, path: Path) -> list[tuple[int, Path]]:
        """Write one block. Return the nodes that can follow it, each with a path."""
        start, successors = self.region.starts[node], self.region.successors[node]
        for pc in range(start, self.outline.end(start)):
            if self.size > MOST_INSTRUCTIONS:
                self._leave(path, pc)
                return []
            row = self.outline.code[pc].row
            self.size += 1
            self.overdraft += self.outline.weights[pc] * (self.rounds if self._loop.counted else 1)
            if row.uses_memory or row.is_transfer:
                path.forget_dead(self.outline.live[pc])
            if row.is_conditional:
                return self._write_branch(pc, path, successors)
            if row.is_computed:
                return self._write_computed_jump(pc, path, successors)
            self._write_effect(pc, path)
        return [(successors[0], path)]

    def _statements(self, pc: int, path: Path) -> PythonStatements:
        return PythonStatements(self.outline, pc, path, self._fuel, self._leave)

    def _write_effect(self, pc: int, path: Path) -> None:
        """Write all that an instruction does but jump."""
        statements = self._statements(pc, path)
        statements.apply(self.outline.lower(pc, statements).change())
        path.cost += self.outline.weights[pc]

    def _write_branch(self, pc: int, path: Path, successors: list[int]) -> list[tuple[int, Path]]:
        taken, passed = self._split(path, self.outline.lower(pc, self._statements(pc, path)).test(), pc)
        arms = []
        if taken and self.outline.code[pc].row.is_computed:
            self._write_computed_jump(pc, taken, [])
        elif taken:
            self._write_effect(pc, taken)
            arms.append((successors[0], taken))
        if passed:
            self._write_effect(pc, passed)
            arms.append((successors[-1], passed))
        return arms

    def _split(self, path: Path, test: Test, pc: int) -> tuple[Path | None, Path | None]:
        """The path on which the test of the branch at `pc` holds, and that on which it fails; None if it cannot."""
        value, holds_if_positive = test
        if isinstance(value, int):
            return (path, None) if bool(value) == holds_if_positive else (None, path)
        path.forget_dead(self.outline.live_after(pc))
        condition = path.is_positive(value)
        positive, zero = path.fork([]), path.fork([])
        positive.learn(value, True)
        zero.learn(value, False)
        path.lines += [f"if {condition}:", positive.lines, "else:", zero.lines]
        return (positive, zero) if holds_if_positive else (zero, positive)

    def _write_computed_jump(self, pc: int, path: Path, expected: list[int]) -> list[tuple[int, Path]]:
        """The `expected` nodes start at consecutive instructions."""
        value = self.outline.lower(pc, self._statements(pc, path)).target()
        starts = [self.region.starts[node] for node in expected]
        if value in starts:
            self._write_effect(pc, path)
            return [(expected[starts.index(value)], path)]
        target = path.atom(value)
        surprise = path.fork([]) if expected else path
        nowhere = surprise.fork([])
        self._leave(nowhere, pc)  # the loop engine reports it
        surprise.lines += [f"if not 0 <= {target} < {len(self.outline.code)}:", nowhere.lines]
        self._write_effect(pc, surprise)
        self._write_return(surprise, target)
        if not expected:
            return []
        is_expected = f"{starts[0]} <= {target} <= {starts[-1]}" if expected[1:] else f"{target} == {starts[0]}"
        path.lines += [f"if not {is_expected}:", surprise.lines]
        self._write_effect(pc, path)
        return self._write_choice(target, expected, path)

    def _write_choice(self, target: str, nodes: list[int], path: Path) -> list[tuple[int, Path]]:
        if len(nodes) == 1:
            return [(nodes[0], path)]
        half, lower, upper = len(nodes) // 2, path.fork([]), path.fork([])
        path.lines += [f"if {target} < {self.region.starts[nodes[half]]}:", lower.lines, "else:", upper.lines]
        return self._write_choice(target, nodes[:half], lower) + self._write_choice(target, nodes[half:], upper)


def _hoped_groups(registers: list[Value], doubted: int) -> list[int | None]:
    """A group for each register, named after its first member; None for a constant.

    `doubted` has a bit for each register that must have a variable to itself.
    """
    groups: list[int | None] = []
    first_holder: dict[Value, int] = {}
    for number, value in enumerate(registers):
        if doubted >> number & 1:
            groups.append(number)
        elif isinstance(value, int):
            groups.append(None)
        else:
            groups.append(first_holder.setdefault(value, number))
    return groups


def _groups_kept(groups: list[int | None], top: Path, repeats: list[Path], live: int) -> list[int | None]:
    """Split the groups of registers that did not stay equal, and give one to each constant that changed."""
    for path in repeats:
        path.forget_dead(live)
    histories = [
        (group, top.registers[number], *(path.registers[number] for path in repeats))
        for number, group in enumerate(groups)
    ]
    return [
        None if history[0] is None and len(set(history[1:])) == 1 else histories.index(history) for history in histories
    ]


def _indented(lines: Lines, indent: str) -> list[str]:
    """The text, without empty arms."""
    text: list[str] = []
    for line in lines:
        if isinstance(line, str):
            if line == "else:" and text[-1] == f"{indent} pass" and text[-2].startswith(f"{indent}if "):
                text[-2:] = [f"{indent}if not ({text[-2].removeprefix(f'{indent}if ')[:-1]}):"]
            else:
                text.append(indent + line)
        elif line or text[-1] != f"{indent}else:":
            text += _indented(line or ["pass"], indent + " ")
        else:
            text.pop()
    return text
