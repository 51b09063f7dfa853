"""Translate moves, jumps, calls and returns. The block that starts at instruction n has the label `bn`."""

from __future__ import annotations

from functools import partial

from machine.typed.engines.control import is_self_tail_call
from machine.typed.engines.native.runtime import requests
from machine.typed.engines.native.translation.frame import NativeFrame, state_field
from machine.typed.engines.native.translation.scalars import comparison
from machine.typed.engines.native.writer import STATE_ACCESS, aggregate
from machine.typed.instructions import BRANCHES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from machine.typed.engines.native.translation.scalars import Translation

START = "start"  # the label at which a call begins, once its parameters are stored


def pass_to_self(frame: NativeFrame, arguments: Sequence[str]) -> None:
    """Set the parameters, and go to the start."""
    rest = iter(arguments)
    for parameter in frame.function.parameters:
        frame.write(parameter, [next(rest) for _ in frame.linkage.parts[parameter.type]])
    frame.end_block((1 << len(frame.function.parameters)) - 1)
    frame.jump(START)


def argument_slot(frame: NativeFrame, position: int) -> str:
    """How a load or a store names the place of an argument that is passed in memory."""
    return f"ptr {frame.offset('@arguments', 8 * position)}{frame.layout.access('arguments')}"


def _pass_in_memory(frame: NativeFrame, arguments: Sequence[str]) -> None:
    for position, type in frame.linkage.passed_in_memory(frame.linkage.callee(frame.instruction)).items():
        frame.emit(f"store {type} {arguments[position]}, {argument_slot(frame, position)}")


def _move(frame: NativeFrame, *value: str) -> list[str]:
    return list(value)


def _require(frame: NativeFrame, is_set: str) -> list[str]:
    frame.fail_if(frame.value(f"xor i1 {is_set}, true"), requests.UNSET)
    return []


def _jump(frame: NativeFrame) -> list[str]:
    frame.end_block(frame.live_after)
    frame.jump(f"b{frame.instruction.target}")
    return []


def _branch(relation: str, frame: NativeFrame, *operands: str) -> list[str]:
    (holds,) = comparison(relation, frame, *operands)
    frame.end_block(frame.live_after)
    frame.branch(holds, f"b{frame.instruction.target}", f"b{frame.number + 1}")
    return []


def _call(frame: NativeFrame, *arguments: str) -> list[str]:
    """One comparison tests both the depth and whether it is time to pause."""
    linkage, instruction = frame.linkage, frame.instruction
    frame.settle()
    frame.pause_if(frame.value(f"icmp uge ptr %calls, {frame.horizon()}"), requests.CALLING)
    callee = linkage.callee(instruction)
    is_copy = frame.calls_copy and callee is frame.function
    if linkage.is_recursive(instruction) and not is_copy:
        floor = frame.value(f"load ptr, ptr {state_field('stack_floor')}{STATE_ACCESS}")
        stack = frame.value("call ptr @llvm.stacksave.p0()")
        frame.fail_if(frame.value(f"icmp ult ptr {stack}, {floor}"), requests.NO_STACK)
    frame.emit(f"store volatile i32 {frame.number}, ptr %calls{frame.layout.access('calls')}")
    _pass_in_memory(frame, arguments)
    calls = frame.offset("%calls", requests.CALL_BYTES)
    heading = linkage.heading(callee, calls, frame.fuel(), list(arguments), is_copy)
    result = frame.call(f"call {heading}", linkage.returned(callee))
    if linkage.is_metered:
        frame.set_fuel(result.pop())
    return result


def _tail_call(frame: NativeFrame, *arguments: str) -> list[str]:
    if is_self_tail_call(frame.instruction):
        pass_to_self(frame, arguments)
        return []
    frame.end_block(0)
    frame.poll()
    _pass_in_memory(frame, arguments)
    linkage, callee = frame.linkage, frame.linkage.callee(frame.instruction)
    call = f"musttail call {linkage.heading(callee, '%calls', frame.fuel(), list(arguments))}"
    if linkage.returned(callee):
        frame.emit(f"ret {aggregate(linkage.returned(callee))} {frame.value(call)}")
    else:
        frame.emit(call)
        frame.emit("ret void")
    return []


def _return(frame: NativeFrame, *result: str) -> list[str]:
    frame.end_block(0)
    values = [*result, frame.fuel()] if frame.linkage.is_metered else result
    frame.emit(f"ret {frame.pack(list(zip(frame.linkage.returned(frame.function), values, strict=True)))}")
    return []


CONTROL_TRANSLATIONS: dict[str, Translation] = {
    "move": _move,
    "require": _require,
    "jump": _jump,
    **{mnemonic: partial(_branch, relation) for mnemonic, relation in BRANCHES.items()},
    "call": _call,
    "tail_call": _tail_call,
    "return": _return,
}
