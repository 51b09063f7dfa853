"""Translate the instructions on strings, and input and output. Most are a routine of the runtime."""

from __future__ import annotations

from functools import partial

from machine.typed.engines.native.runtime import numerals, requests, showing, streams, strings, texts
from machine.typed.engines.native.translation.objects import must_exist
from machine.typed.engines.native.translation.scalars import largest_integer
from machine.typed.engines.native.writer import CHARACTER_ACCESS
from machine.typed.values import ENGLISH, RUSSIAN

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine.typed.engines.native.runtime.vocabulary import Routine
    from machine.typed.engines.native.translation.frame import NativeFrame
    from machine.typed.engines.native.translation.scalars import Translation


def _by_routine(routine: Routine, *more: int) -> Translation:
    return lambda frame, *parts: frame.apply(routine, parts, *more)


def _length(frame: NativeFrame, text: str, length: str) -> list[str]:
    return [frame.convert("trunc nuw nsw", "i64", length, frame.integer)]


def _char_at(frame: NativeFrame, text: str, length: str, index: str) -> list[str]:
    (most,) = _length(frame, text, length)
    frame.fail_if(frame.value(f"icmp uge {frame.integer} {index}, {most}"), requests.BAD_INDEX, [index, most], "ii")
    index = frame.convert("zext nneg", frame.integer, index, "i64")
    address = frame.value(f"getelementptr inbounds i32, ptr {text}, i64 {index}")
    code = frame.convert("sext", "i32", frame.value(f"load i32, ptr {address}{CHARACTER_ACCESS}"), "i64")
    return frame.from_words("s", frame.run_unseen(strings.one_character, code))


def _show(booleans: tuple[str, str], frame: NativeFrame, *parts: str) -> list[str]:
    match frame.instruction.operands[0].type:
        case "s":
            return list(parts)
        case "b":
            no, yes = (frame.constant("s", word) for word in booleans)
            return [frame.select(parts[0], type, yes[index], no[index]) for index, type in enumerate(("ptr", "i64"))]
        case "i":
            return frame.apply(numerals.show_integer, parts)
        case "f":
            return frame.apply(numerals.show_float, parts)
    return frame.apply(
        showing.show_object, parts, frame.layout.format(frame.operand_shape()), frame.layout.names(booleans)
    )


def _parse_boolean(booleans: tuple[str, str], frame: NativeFrame, *text: str) -> list[str]:
    return frame.apply(showing.parse_boolean, text, frame.layout.names(booleans))


def _parse_integer(frame: NativeFrame, *text: str) -> list[str]:
    return frame.apply(numerals.parse_integer, text, largest_integer(frame))


def _join(frame: NativeFrame, array: str, *separator: str) -> list[str]:
    must_exist(frame, array)
    return frame.apply(texts.join, [array, *separator])


_NAMESAKES: tuple[Routine, ...] = (
    *(strings.concat, strings.substring, strings.char_code, strings.from_char_code, numerals.to_fixed),
    *(texts.index_of, texts.last_index_of, texts.contains, texts.starts_with, texts.ends_with),
    *(texts.lower, texts.upper, texts.trim, texts.replace, texts.split),
    *(streams.read_line, streams.has_input, streams.write_text),
)
TEXT_TRANSLATIONS: dict[str, Translation] = {
    **{routine.__name__: _by_routine(routine) for routine in _NAMESAKES},
    "length_s": _length,
    "char_at": _char_at,
    "join": _join,
    "show": partial(_show, ENGLISH),
    "show_ru": partial(_show, RUSSIAN),
    "parse_i32": _parse_integer,
    "parse_i64": _parse_integer,
    "parse_f": _by_routine(numerals.parse_float, False),
    "parse_f_comma": _by_routine(numerals.parse_float, True),
    "parse_bool": partial(_parse_boolean, ENGLISH),
    "parse_bool_ru": partial(_parse_boolean, RUSSIAN),
}
