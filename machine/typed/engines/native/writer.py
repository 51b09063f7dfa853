"""Write one function in LLVM's language, as text. That is several times as quick as building it with `llvmlite.ir`."""

from __future__ import annotations

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

# Endings of instructions. They refer to the nodes that `metadata` defines.
UNLIKELY = ", !prof !0"  # of a branch: its first target is rarely taken
IS_LENGTH = ", !range !1"
IS_READABLE = ", !dereferenceable !3"  # an object's first 16 bytes may be read ahead of any test
IS_OBJECT = f"{IS_READABLE}, !nonnull !2, !align !3"
OBJECT_PARAMETER = "nonnull align 16 dereferenceable(16)"  # the same, said of a parameter
_FIXED_NODES = (
    '!{!"branch_weights", i32 1, i32 100000}',
    "!{i32 0, i32 -2147483648}",
    "!{}",
    "!{i64 16}",
    '!{!"memory"}',
)
_ROOT = len(_FIXED_NODES) - 1


def access(region: int) -> str:
    """The ending of a load or a store, which promises that accesses to other regions never touch the same bytes."""
    return f", !tbaa !{len(_FIXED_NODES) + 2 * region}"


STATE_ACCESS, CHARACTER_ACCESS = access(0), access(1)
FIXED_REGIONS = 2


def metadata(regions: int = FIXED_REGIONS) -> str:
    nodes = list(_FIXED_NODES)
    for region in range(regions):
        type = len(nodes) + 1
        nodes += [f"!{{!{type}, !{type}, i64 0}}", f'!{{!"region {region}", !{_ROOT}, i64 0}}']
    return "\n".join(f"!{number} = {node}" for number, node in enumerate(nodes))


def aggregate(types: Sequence[str]) -> str:
    """The type in which a function returns these values."""
    return f"{{{', '.join(types)}}}" if len(types) > 1 else "".join(types) or "void"


class LlvmWriter:
    """Values and labels are strings. Variables are slots on the stack, which LLVM turns into registers."""

    def __init__(self) -> None:
        self.lines: list[str] = []
        self._variables: list[str] = []
        self._names = 0

    def definition(self, heading: str) -> str:
        return "\n".join([f"define {heading} {{", *self._variables, *self.lines, "}"])

    def variable(self, name: str, type: str) -> None:
        self._variables.append(f"{name} = alloca {type}")

    def emit(self, instruction: str) -> None:
        self.lines.append(instruction)

    def value(self, instruction: str) -> str:
        self._names += 1
        self.lines.append(f"%t{self._names} = {instruction}")
        return f"%t{self._names}"

    # Control

    def labels(self, count: int) -> list[str]:
        self._names += count
        return [f"l{self._names - offset}" for offset in range(count)]

    def begin(self, label: str) -> None:
        self.lines.append(f"{label}:")

    def jump(self, label: str) -> None:
        self.lines.append(f"br label %{label}")

    def enter(self, label: str) -> None:
        """End the block by going on into a new one."""
        self.jump(label)
        self.begin(label)

    def branch(self, condition: str, yes: str, no: str, weights: str = "") -> None:
        self.lines.append(f"br i1 {condition}, label %{yes}, label %{no}{weights}")

    def begin_if(self, condition: str, weights: str = UNLIKELY) -> str:
        """Begin code that runs only if the condition holds, and give the label of what follows it."""
        inside, after = self.labels(2)
        self.branch(condition, inside, after, weights)
        self.begin(inside)
        return after

    # Values

    def convert(self, how: str, type: str, value: str, wanted: str) -> str:
        return value if type == wanted else self.value(f"{how} {type} {value} to {wanted}")

    def offset(self, pointer: str, size: int | str) -> str:
        return self.value(f"getelementptr inbounds i8, ptr {pointer}, i64 {size}") if size else pointer

    def select(self, condition: str, type: str, yes: str, no: str) -> str:
        return self.value(f"select i1 {condition}, {type} {yes}, {type} {no}")

    def with_overflow(self, operation: str, type: str, left: str, right: str) -> list[str]:
        """The result, and whether it overflowed."""
        call = f"call {{{type}, i1}} @llvm.{operation}.with.overflow.{type}({type} {left}, {type} {right})"
        return self.call(call, [type, "i1"])

    def call(self, call: str, types: Sequence[str]) -> list[str]:
        """Write a call that returns values of these types, and give them."""
        if not types:
            self.emit(call)
            return []
        result = self.value(call)
        if len(types) == 1:
            return [result]
        return [self.value(f"extractvalue {aggregate(types)} {result}, {index}") for index in range(len(types))]

    def pack(self, values: Sequence[tuple[str, str]]) -> str:
        """What follows `ret` to return these values, each given with its type."""
        type = aggregate([type for type, _ in values])
        if len(values) <= 1:
            return " ".join(values[0]) if values else type
        packed = "poison"
        for index, (part_type, value) in enumerate(values):
            packed = self.value(f"insertvalue {type} {packed}, {part_type} {value}, {index}")
        return f"{type} {packed}"
