"""The profiler and the debugger on machines that exist only as descriptions, and on code that depends on the start."""

import re

# For 2024: signed, no registers, the accumulator in cell 0, and calls made of SET, STORE and JUMP.
SIGNED = """\
GET 1
# round
SET 4
STORE 2
JUMP 4
LOAD 1
JNEG -4
HALT
# show
PUT 1
SET 1
ADD 1
STORE 1
RTRN 2
"""
OWN = """\
frugalc machine 1
numbers integer
registers r1 r10
comment ;
IN x    | 7 | x = input
NEG x   | 1 | x = 0 - x
OUT x   | 9 | output = x
HALT    | 0 | halt
"""
FILES = {"signed.mr": SIGNED, "own.machine": OWN, "own.mr": "IN r10\n; flip\nNEG r10\nOUT r10\nHALT\n"}


def test_a_profile_finds_routines_where_there_is_no_instruction_for_calls(frugalc):
    result = frugalc("profile", "signed.mr", "--machine", "jftt2024", "--group", stdin="-2", files=FILES)
    assert result.stdout.startswith("-2\n-1\n")
    assert re.findall(r"(\d+)  \| (.*)", result.stdout)[:3] == [
        ("1", "main"),
        ("2", "  loop: round"),
        ("2", "routine @7: show"),
    ]
    assert result.stderr.startswith("cost 604 (i/o 300)")
    assert frugalc("profile", "signed.mr", "--machine", "jftt2024", "--html", "a.html", stdin="-2").status == 0


def test_the_debugger_takes_signed_cells(frugalc):
    script = "b @7 if [1] > -3; c; bt; set [-5] = -9; mem -5; rc; p [-5]; c; trace; s 2"
    result = frugalc("debug", "signed.mr", "--machine", "jftt2024", "-c", script, stdin="-3", files=FILES)
    for shown in ("@7 (line 10): PUT 1\n@3 (line 5): JUMP 4", "mem -5\n[-5] = -9", "p [-5]\n[-5] = 0", "[0] = 1\n"):
        assert shown in result.stdout
    assert result.status == 0


def test_a_description_can_be_given_by_its_path(frugalc):
    options = ["own.mr", "--machine", "own.machine"]
    assert "\n-5\n" in frugalc("debug", *options, "-c", "s; set r10 = $r10 + 1; c", stdin="4", files=FILES).stdout
    profiled = frugalc("profile", *options, "--group", stdin="4")
    assert ("| flip" in profiled.stdout, profiled.stderr) == (True, "cost 17 (i/o 16), 4 instructions\n")
    assert frugalc("profile", *options, "--source", "own.mr").status == 2


def test_a_failure_that_depends_on_the_start_names_the_register(frugalc):
    files = {"a.mr": "RST a\nADD h\nJPOS 9\nHALT\n"}
    for command in (["profile"], ["debug", "-c", "c"]):
        assert frugalc(*command, "a.mr", files=files).status == 0
        result = frugalc(*command, "a.mr", "--start", "course")
        assert (result.status, "register h is read before it is set" in result.stdout + result.stderr) == (3, True)
