"""Which functions can do more than compute their result."""

from __future__ import annotations

from compiler.languages.typed import tree
from machine.support.graph import postorder, predecessors_of


class Effects:
    """A function *reaches out* if it reads input, prints, or assigns a variable not its own, even through calls."""

    def __init__(self, program: tree.Program) -> None:
        functions = [*program.functions, program.main]
        self.callees: dict[tree.Function, set[tree.Function]] = {}
        self.assigned: dict[tree.Function, set[tree.Variable]] = {}
        self.assignments: list[tree.Assign | tree.Increment] = []
        self._reaching_out: set[tree.Function] = set()
        direct = [function for function in functions if self._survey(function)]
        callers = predecessors_of(functions, self.callees.__getitem__)
        self._reaching_out.update(postorder(direct, callers.__getitem__))

    def _survey(self, function: tree.Function) -> bool:
        """Note what it calls and assigns, and tell whether it reaches out by itself."""
        roots = [root for statement in tree.statements_in(function.body) for root in statement.expressions()]
        nodes = tree.expressions_in(roots)
        assignments = [node for node in nodes if isinstance(node, tree.Assign | tree.Increment)]
        self.assignments += assignments
        self.callees[function] = {node.function for node in nodes if isinstance(node, tree.Call)}
        self.assigned[function] = {variable for each in assignments if (variable := tree.variable_of(each.target))}
        return any(each.owner is not function for each in self.assigned[function]) or any(map(_uses_console, nodes))

    def reaches_out(self, node: tree.Expression) -> bool:
        """Whether this node, apart from its operands, is input, output, or a call of a function that reaches out."""
        return node.function in self._reaching_out if isinstance(node, tree.Call) else _uses_console(node)


def _uses_console(node: tree.Expression) -> bool:
    return isinstance(node, tree.Print) or (isinstance(node, tree.Primitive) and node.name == "read_line")
