from types import SimpleNamespace

import pytest

from compiler.limits import MAX_NESTING, deep
from compiler.visitor import InstructionVisitor, Visitor


class Leaf:
    pass


class Twig(Leaf):
    pass


class Branch:
    def __init__(self, inner):
        self.inner = inner


class Depth(Visitor):
    def visit_Leaf(self, node):
        return 0

    def visit_Branch(self, node):
        return 1 + self.visit(node.inner)


def test_a_node_without_a_method_goes_to_that_of_its_base():
    assert Depth().visit(Branch(Twig())) == 1


def test_a_subclass_has_methods_of_its_own():
    class Deeper(Depth):
        def visit_Leaf(self, node):
            return 10

    assert [visitor.visit(Branch(Leaf())) for visitor in (Depth(), Deeper(), Depth())] == [1, 11, 1]


def test_a_missing_method_is_named():
    with pytest.raises(NotImplementedError, match="Depth has no method visit_int"):
        Depth().visit(1)


def test_a_context_is_handed_on():
    class Echo(Visitor):
        def visit_Leaf(self, node, context):
            return context

    assert Echo().visit_with(Leaf(), "expected") == "expected"


def test_an_instruction_goes_by_its_operation():
    class Signs(InstructionVisitor):
        def visit_add(self, instruction):
            return "+"

        def visit_sub(self, instruction):
            return "-"

    assert [Signs().visit(SimpleNamespace(op=op)) for op in ("sub", "add")] == ["-", "+"]


def test_the_deepest_tree_is_visited():
    node = Leaf()
    for _ in range(MAX_NESTING):
        node = Branch(node)
    assert deep(Depth().visit)(node) == MAX_NESTING
