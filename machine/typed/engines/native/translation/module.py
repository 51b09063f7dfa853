"""Translate a whole program: its functions, block by block, and the few that they all share."""

from __future__ import annotations

import ctypes

from machine.typed.engines.native.runtime import requests
from machine.typed.engines.native.runtime.library import MATHS, linkage_of
from machine.typed.engines.native.runtime.subset import call_routine
from machine.typed.engines.native.runtime.vocabulary import NativeState
from machine.typed.engines.native.translation.control import CONTROL_TRANSLATIONS, START, argument_slot, pass_to_self
from machine.typed.engines.native.translation.frame import NativeFrame, state_field
from machine.typed.engines.native.translation.objects import OBJECT_TRANSLATIONS, global_at
from machine.typed.engines.native.translation.roots import find_roots
from machine.typed.engines.native.translation.scalars import SCALAR_TRANSLATIONS
from machine.typed.engines.native.translation.text import TEXT_TRANSLATIONS
from machine.typed.engines.native.writer import LlvmWriter, metadata

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine.typed.engines.control import CodeBlock
    from machine.typed.engines.native.translation.linkage import NativeLinkage
    from machine.typed.program import TypedFunction, TypedInstruction

TRANSLATIONS = {**SCALAR_TRANSLATIONS, **OBJECT_TRANSLATIONS, **TEXT_TRANSLATIONS, **CONTROL_TRANSLATIONS}

# Neither a pause nor a failure reads or changes the program's values. Told so, LLVM keeps them in registers across one.
_ASIDE = "noinline cold nounwind memory(inaccessiblemem: readwrite)"


def translate_program(linkage: NativeLinkage) -> str:
    """A module that defines `state`, `globals` and the function `run`, which takes the start of the list of calls."""
    layout, parts = linkage.layout, linkage.parts
    functions = [_function(linkage, function) for function in linkage.shapes.blocks]
    functions += [_function(linkage, each, is_copy=True) for each in linkage.shapes.blocks if linkage.unfolds(each)]
    linkage.routines[requests.report] = None
    most_parameters = max(len(function.parameters) for function in linkage.program.functions)
    scalars = [home for home in linkage.program.globals.values() if home.slot not in layout.global_offsets]
    return "\n".join(
        [
            f"@state = dso_local global [{ctypes.sizeof(NativeState)} x i8] zeroinitializer, align 16",
            f"@globals = dso_local global [{layout.globals_size} x i8] zeroinitializer, align 16",
            f"@arguments = internal global [{most_parameters} x [2 x i64]] zeroinitializer",
            *(
                f"@g{home.slot} = internal global {'i8' if home.type == 'b' else parts[home.type][0]} zeroinitializer"
                for home in scalars
            ),
            *(
                f"declare double @frugalc.{name}({', '.join(['double'] * count)}) nounwind willreturn memory(none)"
                for name, count in MATHS.items()
            ),
            linkage_of(linkage.routines),
            _reporter(f"void @fail(ptr %calls, i64 %code, i64 %fuel, i64 %a, i64 %b) noreturn {_ASIDE}", "%a", "%b"),
            _reporter(f"preserve_mostcc void @pause(ptr %calls, i64 %code, i64 %fuel) {_ASIDE}", "0", "0"),
            _entry(linkage),
            *functions,
            metadata(layout.region_count),
        ]
    )


def _place(out: LlvmWriter) -> None:
    """The half of a place that tells the calls in progress."""
    out.emit(f"%place = shl i64 {out.convert('ptrtoint', 'ptr', '%calls', 'i64')}, 32")


def _reporter(heading: str, *evidence: str) -> str:
    out = LlvmWriter()
    _place(out)
    call_routine(out, requests.report, "@state", "%place", ["%code", "%fuel", *evidence])
    out.emit("unreachable" if "noreturn" in heading else "ret void")
    return out.definition(f"internal {heading}")


def _entry(linkage: NativeLinkage) -> str:
    main = linkage.program.main
    out = NativeFrame(linkage, main)
    for home in linkage.program.globals.values():
        global_at(out, home.slot).store(out.constant(home.type, home.value))
    fuel = out.value(f"load i64, ptr {state_field('fuel')}")
    (fuel,) = out.call(f"call {linkage.heading(main, '%calls', fuel, [])}", linkage.returned(main)) or [fuel]
    out.emit(f"call void @fail(ptr %calls, i64 {requests.code_of(0, requests.HALT, 0)}, i64 {fuel}, i64 0, i64 0)")
    out.emit("unreachable")
    return out.definition("void @run(ptr %calls) nounwind")


def _function(linkage: NativeLinkage, function: TypedFunction, is_copy: bool = False) -> str:
    frame = NativeFrame(linkage, function, calls_copy=not is_copy and linkage.unfolds(function))
    blocks = linkage.shapes.blocks[function]
    kept_from_start, kept_results = find_roots(linkage, function)
    arguments = [
        f"%a{each.slot}.{part}" for each in function.parameters for part in range(len(linkage.parts[each.type]))
    ]
    _place(frame)
    if linkage.is_metered:
        frame.set_fuel("%given")
    for position, type in linkage.passed_in_memory(function).items():
        frame.emit(f"{arguments[position]} = load {type}, {argument_slot(frame, position)}")
    pass_to_self(frame, arguments)
    frame.begin(START)
    for register in function.frame.values():
        if register.slot >= len(function.parameters):
            if blocks[0].live >> register.slot & 1:
                frame.write(register, frame.constant(register.type, register.value))
        elif kept_from_start >> register.slot & 1:
            frame.keep_alive(register)
    frame.end_block(blocks[0].live)
    frame.jump(f"b{function.start}")
    for block in sorted(blocks, key=lambda block: block.start):
        _block(frame, block, kept_results)
    heading = linkage.heading(function, "%calls", "%given", arguments, is_copy)
    return frame.definition(f"internal {heading} nounwind{' alwaysinline' if is_copy else ''}")


def _block(frame: NativeFrame, block: CodeBlock, kept_results: set[TypedInstruction]) -> None:
    frame.begin(f"b{block.start}")
    frame.number, frame.live_after = block.start, block.live_after
    if block.is_loop_header:
        frame.poll()
    for frame.number, frame.instruction in enumerate(block.instructions, block.start):
        instruction = frame.instruction
        frame.unpaid += 1
        operands = [part for operand in instruction.operands for part in frame.read(operand)]
        result = TRANSLATIONS[instruction.mnemonic](frame, *operands)
        if instruction.result:
            frame.write(instruction.result, result)
            if instruction in kept_results:
                frame.keep_alive(instruction.result)
    last = block.instructions[-1].opcode
    if last.falls_through and "L" not in last.operands:
        frame.end_block(block.live_after)
        frame.jump(f"b{frame.number + 1}")
