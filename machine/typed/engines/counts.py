"""What a counting run of typed code measures: how often each instruction ran, and how much it copied."""

from __future__ import annotations

from machine.typed.values import OBJECTS, count_parts

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from machine.typed.storage.operations import Storage

# The size of the copy in a result. The storage counts those that only sometimes make one.
_SIZES: dict[str, Callable[[Any], int]] = {
    "copy": lambda result: count_parts(result, is_deep=False),
    "slice": len,
    "deep_copy": lambda result: count_parts(result, is_deep=True),
    "fill": lambda result: sum(count_parts(each, is_deep=True) for each in result if type(each) in OBJECTS),
    **dict.fromkeys(("thaw", "thaw_item", "thaw_field", "concat", "extend"), lambda result: 0),
}


class TypedCounts(list[int]):
    """By the number of an instruction. `copied` has the elements, fields and characters of long strings it copied."""

    def __init__(self, size: int) -> None:
        super().__init__([0] * size)
        self.copied = [0] * size

    def measuring(
        self, number: int, mnemonic: str, function: Callable[..., Any], storage: Storage
    ) -> Callable[..., Any]:
        """The function of an instruction, made to add to its entry in `copied`."""
        if mnemonic not in _SIZES:
            return function

        def measured(*operands: Any) -> Any:
            before = storage.copied
            if mnemonic == "extend":  # `[x] + a` copies `a` in this way
                self.copied[number] += len(operands[1])
            result = function(*operands)
            self.copied[number] += storage.copied - before + _SIZES[mnemonic](result)
            return result

        return measured
