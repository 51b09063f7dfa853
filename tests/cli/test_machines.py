"""Choosing a machine, and standing in for the course's: the start, strictness and the warnings."""

import pytest

import compiler
import machine
from machine.register import drop_in
from tests.support.register_code import every_engine

TINY = "frugalc machine 1\nnumbers integer\nregisters a\nGET | 3 | a = input\nPUT | 4 | output = -a\nHALT | 0 | halt\n"
FAR = f"READ STORE {2**62 + 1}\nRST a LOAD {2**62 + 1} WRITE HALT\n"


def test_every_command_takes_a_description(frugalc):
    files, options = {"m.machine": TINY, "a.mr": "GET PUT HALT"}, ["a.mr", "--machine", "m.machine"]
    assert frugalc("exec", *options, stdin="5", files=files) == (0, "-5\n", "cost 7 (i/o 7), 3 instructions\n")
    assert "PUT" in frugalc("profile", *options, stdin="5").stdout
    assert "-5" in frugalc("debug", *options, "-c", "continue", stdin="5").stdout
    ending = "? > -5\n\x1b[34mSkończono program (koszt: \x1b[31m7\x1b[34m; w tym i/o: 7).\x1b[0m\n"
    assert frugalc(*options, stdin="5", entry=drop_in.main).stdout.endswith(ending)
    assert compiler.run("GET PUT HALT", "5", machine="m.machine") == ("-5\n", 7, 7)


def test_what_machines_prints_is_the_same_machine(frugalc):
    listed = frugalc("machines").stdout
    for name in machine.SHIPPED:
        frugalc("machines", "copy", files={"copy": frugalc("machines", name).stdout})
        assert name in listed and machine.load("copy") == machine.load(name)


def test_a_bad_machine_is_reported(frugalc):
    files = {"m": TINY.replace("-a", "-b"), "a.mr": "HALT", "binary": b"\0\1\0\0"}
    for words, status in ((["machines", "m"], 1), (["exec", "a.mr", "--machine", "m"], 2)):
        result = frugalc(*words, files=files)
        heading, line, caret = result.stderr.split("\n")[:3]
        assert (result.status, heading, line[caret.index("^")]) == (status, "m:5:21: error: unknown name 'b'", "b")
    for name, message in (("jftt2016", "jftt2017 to jftt2025"), (".", "cannot read"), ("binary", "cannot read")):
        result = frugalc("exec", "a.mr", "--machine", name)
        assert result.status == 2 and message in result.stderr
        assert frugalc("a.mr", "--machine", name, entry=drop_in.main).status == 255


def test_each_start(frugalc):
    files = {"a.mr": "WRITE SWP b WRITE LOAD 0 WRITE HALT"}
    zero, course, junk = (
        frugalc("exec", "a.mr", "--start", each, files=files).stdout.split() for each in machine.STARTS
    )
    assert zero == frugalc("exec", "a.mr").stdout.split() == ["0", "0", "0"]
    assert 0 < int(course[0]) != int(course[1]) < 2**31 and course[2] == "0"
    assert "0" not in junk and junk == frugalc("exec", "a.mr", "--junk").stdout.split()
    assert f"> {course[0]}\n" in frugalc("a.mr", entry=drop_in.main).stdout


@pytest.mark.parametrize(
    ("name", "text", "start", "place", "instruction"),
    [
        ("acc8", "READ SWP c SWP h WRITE HALT", "course", "register h", 2),
        ("acc8", "READ ADD g STORE 4 RST a LOAD 4 SHR a JZERO 8 JUMP 7 HALT", "course", "register g", 1),
        ("acc8", "LOAD 9 WRITE HALT", "junk", "cell 9", 0),
        ("acc8", "READ RSTORE b LOAD 0 WRITE HALT", "course", "register b", 1),
        ("jftt2019", "INC PUT HALT", "course", "cell 0", 0),
        ("acc8", "LOAD 9 WRITE HALT", "course", None, None),
        ("reg6", "GET a PUT a SUB b b STORE b a PUT a HALT", "course", None, None),
    ],
)
def test_the_read_that_matters_is_found(name, text, start, place, instruction):
    found = machine.find_unset_read(machine.assemble(text, name), "1", start, machine.Limits(max_cost=1000))
    assert ((found.place, found.instruction) if found else (None, None)) == (place, instruction)


def test_a_failure_that_depends_on_the_start_says_so(frugalc):
    files = {"a.mr": "READ\nADD h\nRTRN\nHALT\n", "b.mr": "WRITE JUMP 9\n"}
    note = "note: register h is read before it is set, by instruction 1 (ADD h) on line 2\n"
    assert frugalc("exec", "a.mr", "--start", "course", stdin="3", files=files).stderr.endswith(note)
    assert frugalc("a.mr", stdin="3", entry=drop_in.main).stderr.endswith(note)
    assert "note" not in frugalc("b.mr", entry=drop_in.main).stderr


@pytest.mark.parametrize(
    ("text", "place", "words"),
    [
        ("READ # one\r\nWRITE\r\nHALT\r\n", "2:6", "carriage returns"),
        ("\ufeffREAD WRITE HALT\n", "1:1", "byte-order mark"),
        ("READ WRITE\nHALT # done", "2:6", "last comment"),
        ("READ\u00a0WRITE HALT", "1:5", "U+00A0"),
    ],
)
def test_text_that_the_course_refuses(frugalc, text, place, words):
    assert frugalc("exec", "a.mr", "-q", stdin="5", files={"a.mr": text}) == (0, "5\n", "")
    strict, warned = frugalc("exec", "a.mr", "--strict"), frugalc("a.mr", stdin="5", entry=drop_in.main)
    assert strict.status == 1 and strict.stderr.startswith(f"a.mr:{place}: error: ") and words in strict.stderr
    assert warned.status == 0 and warned.stderr.startswith(f"a.mr:{place}: warning: ") and words in warned.stderr
    assert frugalc("--strict", "a.mr", entry=drop_in.main).status == 255


def test_comments_may_hold_anything():
    assert not machine.assemble("HALT # żółw\u00a0\r\n").warnings
    assert not machine.assemble("RESET a HALT (żółw\r\n)").warnings


def test_an_address_past_the_last(frugalc):
    assert frugalc("exec", "a.mr", stdin="5", files={"a.mr": FAR}).status == 3
    warned = frugalc("a.mr", stdin="+5", entry=drop_in.main)
    assert "> 5\n" in warned.stdout and warned.stderr.startswith("a.mr:1:1: warning: address")
    assert "Adres większy" in frugalc("a.mr", "--strict", stdin="5", entry=drop_in.main).stderr


@every_engine
def test_a_lenient_run_goes_on_past_the_last_address(engine):
    code = (
        "READ SWP b READ SWP c RST a ADD c RSTORE b RLOAD b ADD d SWP d INC b DEC c RST a ADD c JPOS 4 SWP d WRITE HALT"
    )
    console = machine.Console(f"{2**62 - 2000} 3000")
    result = machine.run(machine.assemble(code), console, engine, lenient=True)
    assert (console.output, [warning.instruction for warning in result.warnings]) == (f"{1500 * 3001}\n", [6])


@pytest.mark.parametrize("text", ["READ ADD i", "READ JUMP -1", "READ JUMP main", "GET a JUMP 0", "READ halt"])
def test_a_bad_operand_is_a_syntax_error(frugalc, text):
    assert "Linia 1: syntax error" in frugalc("a.mr", files={"a.mr": text}, entry=drop_in.main).stderr


def test_another_years_code_gets_a_hint(frugalc):
    result = frugalc("exec", "a.mr", files={"a.mr": "GET A COPY B A PUT B HALT", "b.mr": "HALT\r\n"})
    assert result.status == 1 and result.stderr.endswith("add --machine jftt2018\n")
    assert "--machine" not in frugalc("exec", "b.mr", "--strict").stderr
