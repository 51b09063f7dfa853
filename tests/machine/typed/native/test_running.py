"""The native engine at its limits: depth, garbage, cycles, time, memory and Ctrl-C."""

import re
import signal
import subprocess
import sys
import threading

import pytest

import machine
from machine.typed.primitives import MAX_DEPTH, TOO_DEEP
from machine.typed.values import CONTAINS_ITSELF
from tests.support.typed_code import assembled, code_text

pytest.importorskip("llvmlite")

from machine.support.jit import FULL, QUICK, JitCompiler
from machine.typed.engines.native import memory
from machine.typed.engines.native.exchange import ValueReader
from tests.support.typed_engines.trial import ending, natively, on_engine

PRINT = "s9 = show i0;write_text s9;return"
READ = "s9 = read_line;i0 = parse_i32 s9"


def run(text, stdin="", effort=QUICK, **limits):
    return ending(natively(assembled(text), effort, collects_always=False), stdin, **limits)


def recursion(live_values):
    before = "".join(f"i{10 + n} = add_i32 i0 {n};" for n in range(live_values))
    after = "".join(f"i1 = min_i i1 i{10 + n};" for n in range(live_values))
    return (
        f'{READ};i0 = call "f" i0;{PRINT};function "f" i0 -> int;jeq i0 1 E;{before}'
        f'i1 = sub_i32 i0 1;i1 = call "f" i1;{after}i0 = add_i32 i1 1;E:;return i0'
    )


@pytest.mark.parametrize(("live_values", "effort"), [(0, FULL), (40, QUICK)])
def test_calls_go_exactly_as_deep_as_the_limit(live_values, effort):
    native = natively(assembled(recursion(live_values)), effort)
    assert ending(native, str(MAX_DEPTH)).output == str(MAX_DEPTH)
    failed = ending(native, str(MAX_DEPTH + 1))
    assert (failed.error, failed.calls[0], len(failed.calls)) == (f"RunError: {TOO_DEEP}", MAX_DEPTH, 11)


@pytest.mark.parametrize("text", [recursion(40), "o0 = array;L:;o1 = fill 1000 0;o0 = append o0 o1;jump L"])
def test_a_full_stack_or_heap_is_an_error(text, monkeypatch):
    native = natively(assembled(text), collects_always=False)
    monkeypatch.setattr(memory, "_room", lambda: 1 << 22)
    assert ending(native, str(MAX_DEPTH)).error == "LimitError: the computer ran out of memory"


@pytest.mark.parametrize("effort", [QUICK, FULL])
def test_tail_calls_between_unlike_functions_use_no_stack(effort, monkeypatch):
    many = " ".join(f"i{n}" for n in range(12))
    text = (
        f'i0 = call "few" 3000000;{PRINT};function "few" i0 -> int;jeq i0 0 E;i0 = sub_i32 i0 1;'
        f'tail_call "many" {"i0 " * 12};E:;return 7;function "many" {many} -> int;tail_call "few" i11'
    )
    native = natively(assembled(text), effort)
    monkeypatch.setattr(memory, "_room", lambda: 1 << 16)
    assert ending(native).output == "7"


@pytest.mark.parametrize(
    ("garbage", "rounds"),
    [
        ('o0 = struct "a b" i0 o1;o1 = array', 2_000_000),
        ("o0 = array;o0 = append o0 o0", 1_000_000),  # a cycle
        ('s0 = show i0;s0 = concat s0 "abcdefgh"', 1_000_000),
        ("o0 = fill 100000 i0", 300),
        ("o0 = append o0 1.5;o0 = shrink o0 1 0", 3_000_000),
    ],
)
def test_garbage_is_freed(garbage, rounds):
    text = f"o0 = array;L:;{garbage};i0 = add_i32 i0 1;jlt i0 {rounds} L;{PRINT}"
    assert run(text, max_memory=12).output == str(rounds)


def test_a_function_keeps_its_frame_while_its_last_routine_allocates(monkeypatch):
    """The frame has the roots. LLVM may drop it before a call that it has marked `tail`."""
    modules, parse = [], JitCompiler._parse
    monkeypatch.setattr(JitCompiler, "_parse", lambda *arguments: modules.append(parse(*arguments)) or modules[-1])
    again = 's0 = call "f" 1;write_text s0;'
    text = (
        f'{again}return;function "f" i0 -> string;jle 0 i0 E;{again * 12}E:;o0 = fill 2 "a";s0 = join o0 "-";return s0'
    )
    assert ending(natively(assembled(text), FULL, metered=False)).output == "a-a"
    kinds = re.findall(r"(\w*) call [^@\n]*@frugalc\.join\(", str(modules[-1]))
    assert kinds and "tail" not in kinds


def test_deep_objects_are_collected_copied_frozen_and_shown_without_recursion():
    text = (
        "o0 = array;L:;o0 = array o0;i0 = add_i32 i0 1;jlt i0 100000 L;"
        f"o1 = deep_copy o0;freeze o1;o1 = fill 2 o1;o1 = get o1 1;s0 = show o1;i0 = length_s s0;{PRINT}"
    )
    assert run(text).output == "200002"


@pytest.mark.parametrize("use", ["s0 = show o0", "o1 = deep_copy o0", "o1 = fill 2 o0"])
def test_an_object_that_contains_itself_is_an_error(use):
    ring = "o0 = array;o1 = move o0;L:;o2 = array;o1 = array o2 o1 o2;i0 = add_i32 i0 1;jlt i0 37 L;o0 = append o0 o1"
    program = assembled(f"{ring};o0 = array o0;freeze o0;{use};return")
    assert ending(natively(program)) == ending(on_engine(program, "loop"))
    assert CONTAINS_ITSELF in ending(natively(program)).error


@pytest.mark.parametrize("use", ["slice o0 -1 1", "shrink o0 2 2", "fill_shared -1 o0"])
def test_an_error_about_sizes_reads_no_elements(use, monkeypatch):
    program = assembled(f"o0 = array 1 2 3;o1 = {use};return")
    monkeypatch.delattr(ValueReader, "_elements")
    failed = ending(natively(program))
    assert failed.error and failed == ending(on_engine(program, "loop"))


def test_a_long_frozen_array_is_still_frozen_when_it_has_shrunk():
    text = f"o0 = fill 5000 1;freeze o0;o0 = shrink o0 1 4999;o1 = thaw o0;set o1 0 7;i0 = get o0 0;{PRINT}"
    assert {ending(on_engine(assembled(text), engine)).output for engine in ("loop", "python", "native")} == {"1"}


def test_strings_that_share_a_buffer_keep_their_own_text():
    text = (
        's0 = concat "abcdefghij" "k";s1 = concat s0 "1";s2 = concat s0 "2";s0 = concat "<" s0;s3 = concat "(" s0;'
        's4 = concat "[" s0;s5 = substring s1 0 11;s5 = concat s5 "3";o0 = array s0 s1 s2 s3 s4 s5;'
        's0 = join o0 " ";write_text s0;return'
    )
    assert run(text).output == "<abcdefghijk abcdefghijk1 abcdefghijk2 (<abcdefghijk [<abcdefghijk abcdefghijk3"


@pytest.mark.parametrize(
    "step", ['s0 = concat s0 "ab"', 's0 = concat "ab" s0', 's0 = concat "(" s0;s0 = concat s0 ")"']
)
def test_a_string_grows_in_place_whoever_else_holds_it(step):
    """All the versions are kept, so copies would take gigabytes."""
    text = f"o0 = array;L:;{step};o0 = append o0 s0;i0 = add_i32 i0 1;jlt i0 100000 L;i0 = length_s s0;{PRINT}"
    assert run(text, max_memory=30).output == "200000"


@pytest.mark.parametrize(
    "endless",
    [
        "L:;jump L",
        'tail_call "f";function "f";tail_call "g";function "g";tail_call "f"',
        'call "f" 99;return;function "f" i0;jeq i0 0 E;i0 = sub_i32 i0 1;call "f" i0;call "f" i0;E:;return',
    ],
)
def test_the_limit_on_time_stops_native_code(endless):
    native = natively(assembled(f'write_text "a";{endless}'), FULL, metered=False)
    assert ending(native, timeout=0.02)[:3] == ("a", None, "LimitError: the time limit of 0.02 s was reached")


@pytest.mark.parametrize(
    "greedy", ['s0 = move "a";L:;s0 = concat s0 s0;jump L', "o0 = fill 100000 0;o0 = fill 100000 o0;return"]
)
def test_the_limit_on_memory_stops_native_code(greedy):
    assert run(greedy, max_memory=20).error == "LimitError: the memory limit of 20 MB was reached"


def test_runs_on_several_threads_keep_apart():
    text = f"{READ};L:;s0 = show i0;s1 = concat s1 s0;i1 = add_i32 i1 1;jlt i1 300000 L;i0 = length_s s1;{PRINT}"
    outputs = {}
    threads = [threading.Thread(target=lambda n=n: outputs.update({n: run(text, str(n)).output})) for n in (1, 22, 333)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert outputs == {1: "300000", 22: "600000", 333: "900000"}


def test_a_dialogue_and_then_ctrl_c(tmp_path, command_environment):
    """Each prompt arrives before the program waits, and the last output while it is busy."""
    path = tmp_path / "talk.mr"
    path.write_text(code_text('write_text "name?\\n";s0 = read_line;write_text s0;write_text "\\n";L:;jump L'))
    command = [sys.executable, "-m", "compiler", "exec", "--engine", "native", "--timeout", "60", str(path)]
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    with subprocess.Popen(command, env=command_environment, **pipes) as process:
        assert process.stdout.readline() == b"name?\n"
        process.stdin.write("Ёж\n".encode())
        process.stdin.flush()
        assert process.stdout.readline() == "Ёж\n".encode()
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
        assert b"Traceback" not in process.stderr.read()


def test_long_output_passes_whole():
    console = machine.Console()
    text = (
        's0 = move "\\u{1F600}é";L:;s0 = concat s0 s0;i0 = add_i32 i0 1;jlt i0 16 L;write_text s0;write_text s0;return'
    )
    machine.run(assembled(text), console, "native")
    assert console.output == "\U0001f600é" * 2**17
