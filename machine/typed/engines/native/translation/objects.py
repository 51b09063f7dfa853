"""Translate the instructions on structs, arrays and globals.

Each load and store names its region: a field of one shape, the elements or the lengths of one shape, or a global.
LLVM can then keep a value in a register across stores to all the others.
"""

from __future__ import annotations

from machine.typed.engines.native.layout import letter_of
from machine.typed.engines.native.runtime import arrays, heap, nested, requests
from machine.typed.engines.native.runtime.arrays import CAPACITY, CAPACITY_MASK, DATA, FROZEN_BIT, HEADER, LENGTH
from machine.typed.engines.native.runtime.collector import GRANULE
from machine.typed.engines.native.shapes import ELEMENT, Shape
from machine.typed.engines.native.writer import IS_LENGTH, IS_OBJECT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from machine.typed.engines.native.translation.frame import NativeFrame
    from machine.typed.engines.native.translation.scalars import Translation


class TypedAddress:
    """Where a value of some type lies."""

    def __init__(self, frame: NativeFrame, address: str, type: str | Shape, *region: object) -> None:
        self.frame = frame
        self.address = address
        self.type = type
        self.access = frame.layout.access(*region)

    def load(self) -> list[str]:
        frame = self.frame
        if self.type == "b":
            return [frame.value(f"trunc nuw i8 {frame.value(f'load i8, ptr {self.address}{self.access}')} to i1")]
        facts = IS_OBJECT if isinstance(self.type, Shape) and not self.type.may_be_none else ""
        return [frame.value(f"load {type}, ptr {address}{self.access}{facts}") for type, address in self._parts()]

    def store(self, parts: Sequence[str]) -> None:
        for (type, address), part in zip(self._parts(), parts, strict=True):
            if type == "i1":
                type, part = "i8", self.frame.convert("zext", "i1", part, "i8")
            self.frame.emit(f"store {type} {part}, ptr {address}{self.access}")

    def _parts(self) -> list[tuple[str, str]]:
        types = self.frame.linkage.parts[letter_of(self.type)]
        return [(type, self.frame.offset(self.address, 8 * index)) for index, type in enumerate(types)]


def must_exist(frame: NativeFrame, object: str, position: int = 0) -> Shape:
    """Fail if the operand at this position is `none`, and give its shape."""
    shape = frame.operand_shape(position)
    if shape.may_be_none:
        frame.fail_if(frame.value(f"icmp eq ptr {object}, null"), requests.NO_OBJECT)
    return shape


def _allocate(frame: NativeFrame, size: int, is_scanned: bool) -> str:
    size = -(-size // GRANULE) * GRANULE
    routine = heap.allocate_small if size <= heap.LARGEST_EXACT else heap.allocate
    return frame.from_words("o", frame.run_unseen(routine, size, is_scanned))[0]


def _values(frame: NativeFrame) -> list[list[str]]:
    return [frame.read(operand) for operand in frame.instruction.operands]


# Globals


def global_at(frame: NativeFrame, slot: int) -> TypedAddress:
    offset = frame.layout.global_offsets.get(slot)
    address = f"@g{slot}" if offset is None else frame.offset("@globals", offset)
    return TypedAddress(frame, address, frame.linkage.shapes.globals[slot], "global", slot)


def _load(frame: NativeFrame) -> list[str]:
    return global_at(frame, frame.instruction.target).load()


def _store(frame: NativeFrame, *value: str) -> list[str]:
    global_at(frame, frame.instruction.target).store(value)
    return []


# Structs


def _field_at(frame: NativeFrame, struct: str, shape: Shape, position: int) -> TypedAddress:
    address = frame.offset(struct, frame.layout.of(shape).offsets[position])
    return TypedAddress(frame, address, shape.parts[position], shape, position)


def _field(frame: NativeFrame, struct: str) -> TypedAddress:
    return _field_at(frame, struct, must_exist(frame, struct), frame.instruction.operands[1].value)


def _struct(frame: NativeFrame, *_: str) -> list[str]:
    shape = frame.result_shape()
    layout = frame.layout.of(shape)
    struct = _allocate(frame, layout.size, layout.holds_addresses)
    for position, value in enumerate(_values(frame)):
        _field_at(frame, struct, shape, position).store(value)
    if shape.may_be_frozen:
        frame.emit(f"store i8 0, {_frozen_byte(frame, struct, shape)}")
    return [struct]


def _get_field(frame: NativeFrame, struct: str, position: str) -> list[str]:
    return _field(frame, struct).load()


def _set_field(frame: NativeFrame, struct: str, position: str, *value: str) -> list[str]:
    _field(frame, struct).store(value)
    return []


# Arrays


def _header(frame: NativeFrame, array: str, shape: Shape, offset: int) -> str:
    """How a load or a store names a part of the header. A load that needs no alignment is easier to hoist."""
    return f"ptr {frame.offset(array, offset)}, align 1{frame.layout.access(shape, 'header', offset)}"


def _length_of(frame: NativeFrame, array: str, shape: Shape) -> str:
    return frame.value(f"load i32, {_header(frame, array, shape, LENGTH)}{IS_LENGTH}")


def _data_of(frame: NativeFrame, array: str, shape: Shape) -> str:
    return frame.value(f"load ptr, {_header(frame, array, shape, DATA)}")


def _element_at(frame: NativeFrame, data: str, shape: Shape, index: str) -> TypedAddress:
    address = frame.value(f"getelementptr inbounds [{frame.layout.of(shape).size} x i8], ptr {data}, i64 {index}")
    return TypedAddress(frame, address, shape.parts[ELEMENT], shape, ELEMENT)


def _element(frame: NativeFrame, array: str, index: str) -> TypedAddress:
    shape, integer = must_exist(frame, array), frame.integer
    length = frame.convert("zext nneg", "i32", _length_of(frame, array, shape), integer)
    data = _data_of(frame, array, shape)
    frame.fail_if(frame.value(f"icmp uge {integer} {index}, {length}"), requests.BAD_INDEX, [index, length], "ii")
    return _element_at(frame, data, shape, frame.convert("zext nneg", integer, index, "i64"))


def _sizes(frame: NativeFrame, shape: Shape) -> tuple[int, bool]:
    """The last two arguments of the runtime's routines on arrays."""
    layout = frame.layout.of(shape)
    return layout.size, layout.holds_addresses


def _two_words(frame: NativeFrame, value: Sequence[str]) -> list[str]:
    """The last operand, which is an element."""
    return [*frame.to_words(frame.instruction.operands[-1].type, value), "0"][:2]


def _array(frame: NativeFrame, *_: str) -> list[str]:
    shape, values = frame.result_shape(), _values(frame)
    size = HEADER + len(values) * frame.layout.of(shape).size
    if size <= heap.LARGEST_EXACT:  # as `new_array` would, without the call
        array = _allocate(frame, size, is_scanned=True)
        data = frame.offset(array, HEADER if values else 0)
        frame.emit(f"store ptr {data}, {_header(frame, array, shape, DATA)}")
        for offset in (LENGTH, CAPACITY):
            frame.emit(f"store i32 {len(values)}, {_header(frame, array, shape, offset)}")
    else:
        (array,) = frame.from_words("o", frame.run_unseen(arrays.new_array, len(values), *_sizes(frame, shape)))
        data = _data_of(frame, array, shape)
    for index, value in enumerate(values):
        _element_at(frame, data, shape, str(index)).store(value)
    return [array]


def _length(frame: NativeFrame, array: str) -> list[str]:
    return [frame.convert("zext nneg", "i32", _length_of(frame, array, must_exist(frame, array)), frame.integer)]


def _get(frame: NativeFrame, array: str, index: str) -> list[str]:
    return _element(frame, array, index).load()


def _set(frame: NativeFrame, array: str, index: str, *value: str) -> list[str]:
    _element(frame, array, index).store(value)
    return []


def _fill_shared(frame: NativeFrame, count: str, *value: str) -> list[str]:
    words = [*frame.to_words("i", [count]), *_two_words(frame, value)]
    return frame.from_words("o", frame.run(arrays.fill_shared, *words, *_sizes(frame, frame.result_shape())))


def _fill(frame: NativeFrame, count: str, *value: str) -> list[str]:
    if not frame.result_shape().inner_shapes():
        return _fill_shared(frame, count, *value)
    return frame.apply(nested.fill, [count, *value], frame.layout.plan(frame.result_shape()))


def _append(frame: NativeFrame, array: str, *value: str) -> list[str]:
    shape = must_exist(frame, array)
    frame.settle()
    length = _length_of(frame, array, shape)
    capacity = frame.value(f"load i32, {_header(frame, array, shape, CAPACITY)}")
    capacity = frame.value(f"and i32 {capacity}, {CAPACITY_MASK}")
    after = frame.begin_if(frame.value(f"icmp eq i32 {length}, {capacity}"))
    words = [*frame.to_words("o", [array]), *_two_words(frame, value)]
    frame.run(arrays.make_room_for_one, *words, *_sizes(frame, shape))
    frame.enter(after)
    index = frame.convert("zext nneg", "i32", length, "i64")
    _element_at(frame, _data_of(frame, array, shape), shape, index).store(value)
    frame.emit(f"store i32 {frame.value(f'add nuw nsw i32 {length}, 1')}, {_header(frame, array, shape, LENGTH)}")
    return [array]


def _extend(frame: NativeFrame, array: str, more: str) -> list[str]:
    must_exist(frame, more, 1)
    frame.apply(arrays.extend, [array, more], *_sizes(frame, must_exist(frame, array)))
    return [array]


def _shrink(frame: NativeFrame, array: str, start: str, count: str) -> list[str]:
    frame.apply(arrays.shrink, [array, start, count], *_sizes(frame, must_exist(frame, array)))
    return [array]


def _slice(frame: NativeFrame, array: str, start: str, count: str) -> list[str]:
    return frame.apply(arrays.slice_array, [array, start, count], *_sizes(frame, must_exist(frame, array)))


# Copies


def _one_level_copy(frame: NativeFrame, object: str, shape: Shape) -> str:
    layout = frame.layout.of(shape)
    if shape.is_array or layout.size > heap.LARGEST_EXACT:
        words = frame.run(nested.copy_object, *frame.to_words("o", [object]), frame.layout.plan(shape))
        return frame.from_words("o", words)[0]
    copy = _allocate(frame, layout.size, layout.holds_addresses)
    for position in shape.parts:
        _field_at(frame, copy, shape, position).store(_field_at(frame, object, shape, position).load())
    if shape.may_be_frozen:
        frame.emit(f"store i8 0, {_frozen_byte(frame, copy, shape)}")
    return copy


def _copy(frame: NativeFrame, object: str) -> list[str]:
    return [_one_level_copy(frame, object, must_exist(frame, object))]


def _deep_copy(frame: NativeFrame, object: str) -> list[str]:
    if not frame.operand_shape().inner_shapes():
        return _copy(frame, object)
    return frame.apply(nested.deep_copy, [object], frame.layout.plan(must_exist(frame, object)))


def _frozen_byte(frame: NativeFrame, object: str, shape: Shape) -> str:
    region = ("header", CAPACITY) if shape.is_array else ("frozen",)
    return f"ptr {frame.offset(object, frame.layout.of(shape).frozen_at)}{frame.layout.access(shape, *region)}"


def _is_frozen(frame: NativeFrame, object: str, shape: Shape) -> str:
    bit = frame.value(f"and i8 {frame.value(f'load i8, {_frozen_byte(frame, object, shape)}')}, {FROZEN_BIT}")
    return frame.value(f"icmp ne i8 {bit}, 0")


def _freeze(frame: NativeFrame, object: str) -> list[str]:
    shape = must_exist(frame, object)
    if not shape.is_array and not shape.inner_shapes():
        frame.emit(f"store i8 {FROZEN_BIT}, {_frozen_byte(frame, object, shape)}")
        return []
    frame.settle()
    after = frame.begin_if(frame.value(f"xor i1 {_is_frozen(frame, object, shape)}, true"), weights="")
    frame.apply(nested.freeze, [object], frame.layout.plan(shape))
    frame.enter(after)
    return []


def _thaw(frame: NativeFrame, object: str, holder: TypedAddress | None = None) -> list[str]:
    """A copy also replaces the object in its `holder`."""
    shape = frame.result_shape()
    if not shape.may_be_frozen:
        return [object]
    frame.settle()
    result = f"%thawed{frame.number}"
    frame.variable(result, "ptr")
    frame.emit(f"store ptr {object}, ptr {result}")
    ends = [frame.begin_if(frame.value(f"icmp ne ptr {object}, null"), weights="")] if shape.may_be_none else []
    ends.append(frame.begin_if(_is_frozen(frame, object, shape)))
    copy = _one_level_copy(frame, object, shape)
    frame.emit(f"store ptr {copy}, ptr {result}")
    if holder:
        holder.store([copy])
    for label in reversed(ends):
        frame.enter(label)
    return [frame.value(f"load ptr, ptr {result}")]


def _thaw_item(frame: NativeFrame, array: str, index: str) -> list[str]:
    element = _element(frame, array, index)
    return _thaw(frame, element.load()[0], element)


def _thaw_field(frame: NativeFrame, struct: str, position: str) -> list[str]:
    field = _field(frame, struct)
    return _thaw(frame, field.load()[0], field)


OBJECT_TRANSLATIONS: dict[str, Translation] = {
    "load": _load,
    "store": _store,
    "struct": _struct,
    "get_field": _get_field,
    "set_field": _set_field,
    "array": _array,
    "length": _length,
    "get": _get,
    "set": _set,
    "fill": _fill,
    "fill_shared": _fill_shared,
    "append": _append,
    "extend": _extend,
    "shrink": _shrink,
    "slice": _slice,
    "copy": _copy,
    "deep_copy": _deep_copy,
    "freeze": _freeze,
    "thaw": _thaw,
    "thaw_item": _thaw_item,
    "thaw_field": _thaw_field,
}
