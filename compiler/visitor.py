"""The one way to write a visitor: derive from a class here, and give it a `visit_` method for each kind of node.

    class Size(Visitor[int]):
        def visit_Number(self, node: Number) -> int:
            return 1

        def visit_Binary(self, node: Binary) -> int:
            return 1 + self.visit(node.left) + self.visit(node.right)

Kinds that are treated alike share a method: `visit_mod = visit_div`. A method is looked up once for each class of
visitor, and is reached by a plain call, so `limits.deep` gives a visitor room for the deepest tree.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, Generic, Protocol, TypeVar

Result = TypeVar("Result")


class _Methods(dict[type | str, Callable[..., Result]]):
    """The method of one class of visitor for each class of node, or name of an operation, that it has met."""

    def __init__(self, visitor: type) -> None:
        self.visitor = visitor

    def __missing__(self, kind: type | str) -> Callable[..., Result]:
        names = [kind, "other"] if isinstance(kind, str) else [base.__name__ for base in kind.__mro__]
        for name in names:
            if method := getattr(self.visitor, f"visit_{name}", None):
                self[kind] = method
                return self[kind]
        raise NotImplementedError(f"{self.visitor.__name__} has no method visit_{names[0]}")


class _Dispatcher(Generic[Result]):
    methods: _Methods[Result]

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        cls.methods = _Methods(cls)


class Visitor(_Dispatcher[Result]):
    """Visits a tree. A node of class `If` goes to `visit_If`, or else to the method for its nearest base class."""

    def visit(self, node: object) -> Result:
        return self.methods[type(node)](self, node)

    def visit_with(self, node: object, context: object) -> Result:
        """For methods that take a second argument, such as the type that is expected."""
        return self.methods[type(node)](self, node, context)


class _Instruction(Protocol):
    @property
    def op(self) -> str: ...


class InstructionVisitor(_Dispatcher[Result]):
    """Visits the IR. An instruction whose operation is `add` goes to `visit_add`, or else to `visit_other`."""

    def visit(self, instruction: _Instruction) -> Result:
        return self.methods[instruction.op](self, instruction)
