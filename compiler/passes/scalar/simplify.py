"""The simplifier: small local improvements, driven by a worklist until none is left.

The manager runs it after every pass that changes something, so a pass need not clear up after itself. Each instruction
is looked at once, and again only when an edit nearby may have opened it up. The peepholes come in groups, which
`--disable` can switch off by name:

| group | what it does |
|---|---|
| `propagate_constants` | folds an operation on constants |
| `remove_dead_code` | deletes a value that nothing needs |
| `rewrite` | applies the rules on naturals that need no proof |
| `simplify_typed` | applies the identities of the typed languages |
| `number_values` | replaces a value by an equal one that dominates it |
| `simplify_flow` | drops decided branches, trivial phis and empty blocks, and joins blocks that always run together |
"""

from __future__ import annotations

from collections.abc import Collection
from functools import cache

from compiler.analysis.loops import canonical_loops, find_loops
from compiler.ir.editing import incoming, remove_unreachable, rename_incoming
from compiler.ir.graph import predecessors
from compiler.ir.nodes import Block, Const, Function, Instruction, Type, Value
from compiler.ir.operations import ARITHMETIC, fold, holds, is_removable
from compiler.passes.scalar.support import typed_rules
from compiler.passes.scalar.support.numbering import ValueTable
from compiler.passes.scalar.support.patterns import Bindings, Pattern, RuleSet, Term, evaluate
from compiler.passes.scalar.support.worklist import Worklist


def simplify(function: Function, groups: Collection[str], keeps_loops: bool = False) -> bool:
    """If it `keeps_loops` in canonical form, their preheaders and latches stay even when empty."""
    changed = False
    while True:
        changed |= remove_unreachable(function)
        if "simplify_flow" in groups:
            changed |= _join_blocks(function)
        work = Worklist(function)
        kept = _loop_blocks(work) if keeps_loops else set()
        _Peepholes(work, groups, kept).run()
        work.finish()
        changed |= work.has_edits
        # With fewer edges, more blocks dominate each other, and with fewer phis more can be joined.
        can_join = "simplify_flow" in groups and _has_blocks_to_join(work)
        if not work.has_lost_edges and not can_join:
            return changed


@cache
def _local_rules() -> RuleSet:
    """They are slow to load, and a typed program has no use for them."""
    from compiler.passes.scalar.support.rules import LOCAL_RULES

    return LOCAL_RULES


def _loop_blocks(work: Worklist) -> set[Block]:
    """The blocks without which a canonical loop would lose its form."""
    blocks = set()
    for loop in canonical_loops(work.function):
        (preheader,), (latch,) = loop.entries, loop.latches
        blocks.add(preheader)
        sources = list(work.sources[latch])
        if len(sources) > 1 or any(sources[0] in inner for inner in loop.children):
            blocks.add(latch)
    return blocks


def _has_blocks_to_join(work: Worklist) -> bool:
    targets = (block.successors[0] for block in work.function.blocks if block.terminator.op == "jump")
    return any(len(work.sources[target]) == 1 and not target.phis for target in targets)


def _join_blocks(function: Function) -> bool:
    """Append to each block the chain of blocks that only its jump leads to."""
    sources = predecessors(function)
    absorbed: set[Block] = set()
    for block in function.blocks:
        if block in absorbed:
            continue
        last = block
        while block.terminator.op == "jump" and len(sources[block.successors[0]]) == 1 and not block.successors[0].phis:
            last = block.successors[0]
            block.body += last.body
            block.terminator = last.terminator
            absorbed.add(last)
        if last is not block:
            for successor in dict.fromkeys(block.successors):
                rename_incoming(successor, last, block)
    function.blocks = [block for block in function.blocks if block not in absorbed]
    return bool(absorbed)


class _Peepholes:
    """Empties a worklist, and leaves the `kept` blocks in place. To the rules it is the `Site` of `origin`."""

    def __init__(self, work: Worklist, groups: Collection[str], kept: set[Block]) -> None:
        self.work = work
        self.kept = kept
        self.folds = "propagate_constants" in groups
        self.deletes = "remove_dead_code" in groups
        self.rewrites = "rewrite" in groups
        self.rewrites_typed = "simplify_typed" in groups
        self.tidies_flow = "simplify_flow" in groups
        self.values = ValueTable(work) if "number_values" in groups else None
        self.is_reducible = find_loops(work.function).is_reducible
        self.origin = work.function.blocks[0].terminator

    def run(self) -> None:
        while True:
            while instruction := self.work.pop():
                self.origin = instruction
                self._visit(instruction)
                if self.work.has_lost_edges and not self.is_reducible:
                    return  # a cycle with two ways in may have been cut off unnoticed
            if not (self.deletes and self.work.delete_dead_cycles()):
                return

    def _visit(self, instruction: Instruction) -> None:
        if instruction.op == "jump":
            self._skip_if_empty(self.work.home[instruction])
        elif instruction.op == "branch":
            self._visit_branch(instruction)
        elif self.deletes and not self.work.users[instruction] and is_removable(instruction):
            self.work.delete(instruction)
        elif (value := self._simpler(instruction)) is not None:
            self.work.replace(instruction, value)
        elif self.values:
            self.values.merge(instruction)

    # Values

    def _simpler(self, instruction: Instruction) -> Value | None:
        if instruction.op == "phi":
            return self._only_choice(instruction) if self.tidies_flow else None
        if self.folds and (constant := fold(instruction)):
            return constant
        if instruction.op in ARITHMETIC:
            return self._by_rule(instruction) if self.rewrites else None
        if not self.rewrites_typed:
            return None
        if cheaper := typed_rules.cheaper_operation(instruction):
            self.work.insert(cheaper, instruction)
            return cheaper
        return typed_rules.known_value(instruction)

    def _only_choice(self, phi: Instruction) -> Value | None:
        """The one value that a phi has to choose from, besides itself."""
        self.work.push_empty_sources(self.work.home[phi])
        choices = (argument for argument in phi.args if argument is not phi)
        first = next(choices, None)
        return first if all(other == first for other in choices) else None

    def _by_rule(self, instruction: Instruction) -> Value | None:
        left, right = instruction.args
        if instruction.op in ("add", "mul") and isinstance(left, Const) and not isinstance(right, Const):
            left, right = right, left  # the other passes look for a constant on the right
            self.work.set_args(instruction, [left, right])
        found = _local_rules().find(instruction.op, left, right, self)
        return self._build(*found) if found else None

    def _build(self, pattern: Pattern, bindings: Bindings) -> Value:
        if not isinstance(pattern, Term) or pattern.op == "root":
            return evaluate(pattern, bindings)
        args = [self._build(each, bindings) for each in pattern.operands]
        instruction = Instruction(pattern.op, args, Type.NAT, span=self.origin.span)
        if constant := fold(instruction):
            return constant
        self.work.insert(instruction, self.origin)
        return instruction

    def allows(self, mark: str, operand: Instruction) -> bool:
        """Local rules have no mark but `!`."""
        if len(self.work.users[operand]) != 1:
            return False
        (user,) = self.work.users[operand]
        return user.args.count(operand) == 1 and self.work.home[operand] is self.work.home[self.origin]

    def holds(self, condition: str, values: list[Value]) -> bool:
        """The conditions of local rules compare constants."""
        left, right = values
        assert isinstance(left, Const) and isinstance(right, Const)
        return holds(condition, left, right)

    # Control flow

    def _visit_branch(self, branch: Instruction) -> None:
        (left, right), (then, otherwise) = branch.args, branch.blocks
        if self.tidies_flow and then is otherwise:
            self.work.decide(self.work.home[branch], then)
        elif self.tidies_flow and isinstance(left, Const) and isinstance(right, Const):
            self.work.decide(self.work.home[branch], then if holds(str(branch.attribute), left, right) else otherwise)
        elif left.type is Type.NAT:
            if self.rewrites:
                self._rewrite_branch(branch)
        elif self.rewrites_typed and (direct := typed_rules.direct_branch(branch)):
            branch.attribute, branch.blocks = direct.attribute, direct.blocks
            self.work.set_args(branch, direct.args)

    def _rewrite_branch(self, branch: Instruction) -> None:
        if all(isinstance(argument, Const) for argument in branch.args):
            return  # deciding it is for `simplify_flow`
        if found := _local_rules().find_for_branch(branch, self):
            assert isinstance(found.result, Term)
            branch.attribute = found.result.op
            self.work.set_args(branch, [self._build(each, found.bindings) for each in found.result.operands])

    def _skip_if_empty(self, block: Block) -> None:
        (target,) = block.successors
        if not self.tidies_flow or self.work.size[block] or target is block or block in self.kept:
            return
        phis = self.work.phis(target)
        for source in list(self.work.sources[block]):
            is_second_edge = source in self.work.sources[target]
            # The block stays if it is what tells two edges apart.
            if not is_second_edge or all(incoming(phi, source) == incoming(phi, block) for phi in phis):
                self.work.bypass(source, block)
