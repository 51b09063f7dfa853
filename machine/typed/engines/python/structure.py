"""Turn a graph of blocks into Python's `if`, `while`, `break` and `continue`.

The code follows the dominator tree, as in Ramsey's "Beyond Relooper". A block with one way in is nested in the arm that
leads to it. A join comes after its dominator, and a loop's exit after the loop, so a forward jump is a matter of
falling out of whatever encloses it. Python cannot leave several statements at once. Where jumps to different blocks
fall to the same point, each first sets the variable `go` to its target, and the blocks from there on test it.

A graph that is irreducible, or nests deeper than Python allows, becomes one loop that dispatches on `go`.
"""

from __future__ import annotations

from machine.typed.engines.control import CodeBlock

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import TypeAlias

    from machine.typed.engines.python.statements import Line, Translated

    Statement: TypeAlias = "Line | _Goto | _If | _While"
    # The jumps that fall out of some code, by target. The lists hold those that do not set `go` yet.
    Falling = dict[CodeBlock, list["_Goto"]]

DEEPEST_LOOPS = 17  # Python refuses 20
_DEEPEST_ARMS = 12  # from here on the larger arm of an `if` goes after it, so that indentation grows as a logarithm


class _Goto:
    def __init__(self, target: CodeBlock, keyword: str = "", sets_go: bool = False) -> None:
        self.target = target
        self.keyword = keyword
        self.sets_go = sets_go


class _If:
    def __init__(self, test: Line, then: list[Statement], otherwise: list[Statement]) -> None:
        self.test = test
        self.then = then
        self.otherwise = otherwise


class _While:
    def __init__(self, body: list[Statement]) -> None:
        self.body = body


def structure(
    blocks: list[CodeBlock], code: dict[CodeBlock, Translated], loops: dict[CodeBlock, list[CodeBlock]] | None
) -> list[Line]:
    """The body of a function, indented by one level."""
    if loops is None:
        statements: list[Statement] = [_Goto(blocks[0], sets_go=True), _While(_dispatch(blocks, code))]
    else:
        statements = _Structurer(blocks, code, loops).sequence(blocks[0], None, 0)[0]
    return _render(statements, " ")


def _dispatch(blocks: list[CodeBlock], code: dict[CodeBlock, Translated]) -> list[Statement]:
    if len(blocks) > 1:
        half = len(blocks) // 2
        test = f"go < {blocks[half].number}", None
        return [_If(test, _dispatch(blocks[:half], code), _dispatch(blocks[half:], code))]
    lines, condition = code[blocks[0]]
    jumps = [_Goto(successor, sets_go=True) for successor in blocks[0].successors]
    return [*lines, _If(condition, [jumps[0]], [jumps[1]])] if condition else [*lines, *jumps]


class _Structurer:
    """`loop` and `block` each give some statements, the jumps that fall out of them, and the blocks to put next."""

    def __init__(
        self, blocks: list[CodeBlock], code: dict[CodeBlock, Translated], loops: dict[CodeBlock, list[CodeBlock]]
    ) -> None:
        self.code = code
        self.loops = loops
        self.nested: set[CodeBlock] = set()
        self.joins: dict[CodeBlock, list[CodeBlock]] = {block: [] for block in blocks}  # placed after their dominator
        self.exits: dict[CodeBlock, list[CodeBlock]] = {block: [] for block in blocks}  # placed after a header's loop
        self.breaks: dict[CodeBlock, Falling] = {block: {} for block in blocks}
        self.size = dict.fromkeys(blocks, 1)
        for block in reversed(blocks[1:]):
            self.size[block.dominator] += self.size[block]
        for block in blocks[1:]:
            ways_in = sum(source.number < block.number for source in block.predecessors)
            left = [header for header in loops[block.dominator] if header not in loops[block]]
            if ways_in == 1 and not (left and block.successors):
                self.nested.add(block)
            elif left:
                self.exits[left[0]].append(block)
            else:
                self.joins[block.dominator].append(block)

    def sequence(self, first: CodeBlock, loop: CodeBlock | None, depth: int) -> tuple[list[Statement], Falling]:
        """A block and all that is placed after it, inside the loop with the header `loop`."""
        statements: list[Statement] = []
        falling: Falling = {}
        pending = [first]
        while pending:
            block = pending.pop()
            arriving = falling.pop(block, [])
            if block is not loop and block in self.loops[block]:
                code, leaving, later = self.loop(block, depth)
            else:
                code, leaving, later = self.block(block, loop, depth)
            if falling:
                _set_go({**falling, block: arriving})
                code = [_If((f"go == {block.number}", None), code, [])]
            statements += code
            _merge(falling, leaving)
            pending += reversed(later)
        return statements, falling

    def loop(self, header: CodeBlock, depth: int) -> tuple[list[Statement], Falling, list[CodeBlock]]:
        body, falling = self.sequence(header, header, depth)
        if any(target is not header for target in falling):  # they broke out of an inner loop, and must go further
            if header in falling:
                _set_go(falling)
                del falling[header]
                body.append(_If((f"go != {header.number}", None), [("break", None)], []))
            else:
                body.append(("break", None))
            _merge(self.breaks[header], falling)
        _drop_last_continue(body)
        return [_While(body)], self.breaks[header], self.exits[header]

    def block(
        self, block: CodeBlock, loop: CodeBlock | None, depth: int
    ) -> tuple[list[Statement], Falling, list[CodeBlock]]:
        lines, condition = self.code[block]
        falling: Falling = {}
        later = self.joins[block]
        arms: list[list[Statement]] = [[] for _ in block.successors]
        by_size = sorted(enumerate(block.successors), key=lambda arm: self.size_of_arm(arm[1]))
        for position, target in by_size:
            is_nested = target in self.nested and target.number > block.number
            if is_nested and position == by_size[-1][0] and (not falling or depth >= _DEEPEST_ARMS):
                later, is_nested = [target, *later], False
                arms[position] = [self.fall(target, falling)]
            elif is_nested:
                arms[position], leaving = self.sequence(target, loop, depth + 1)
                _merge(falling, leaving)
            elif target is loop:
                arms[position] = [_Goto(target, "continue")]
            elif loop and loop not in self.loops[target]:
                arms[position] = [self.fall(target, self.breaks[loop], "break")]
            else:
                arms[position] = [self.fall(target, falling)]
        statements: list[Statement] = [*lines]
        if condition:
            statements.append(_If(condition, *arms))
        elif arms:
            statements += arms[0]
        return statements, falling, later

    def size_of_arm(self, target: CodeBlock) -> int:
        """How many blocks are written inside the arm that leads to `target`."""
        return self.size[target] if target in self.nested else 0

    @staticmethod
    def fall(target: CodeBlock, falling: Falling, keyword: str = "") -> _Goto:
        jump = _Goto(target, keyword)
        falling.setdefault(target, []).append(jump)
        return jump


def _merge(falling: Falling, more: Falling) -> None:
    for target, jumps in more.items():
        falling.setdefault(target, []).extend(jumps)


def _set_go(falling: Falling) -> None:
    for jumps in falling.values():
        while jumps:
            jumps.pop().sets_go = True


def _drop_last_continue(statements: list[Statement]) -> None:
    last = statements[-1] if statements else None
    if isinstance(last, _Goto) and last.keyword == "continue":
        last.keyword = ""
    elif isinstance(last, _If):
        _drop_last_continue(last.then)
        _drop_last_continue(last.otherwise)


def _render(statements: list[Statement], indent: str) -> list[Line]:
    lines: list[Line] = []
    for statement in statements:
        if isinstance(statement, tuple):
            lines.append((indent + statement[0], statement[1]))
        elif isinstance(statement, _Goto):
            if statement.sets_go:
                lines.append((f"{indent}go = {statement.target.number}", None))
            if statement.keyword:
                lines.append((indent + statement.keyword, None))
        elif isinstance(statement, _While):
            lines.append((indent + "while True:", None))
            lines += _render(statement.body, indent + " ") or [(indent + " pass", None)]
        elif isinstance(statement, _If):
            test, site = statement.test
            then, otherwise = _render(statement.then, indent + " "), _render(statement.otherwise, indent + " ")
            if not then:
                test, then, otherwise = f"not ({test})", otherwise or [(indent + " pass", None)], []
            lines += [(f"{indent}if {test}:", site), *then]
            if otherwise:
                lines += [(indent + "else:", None), *otherwise]
    return lines
