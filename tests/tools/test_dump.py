"""`frugalc dump`: every stage of every language."""

import re

import pytest

import machine
from compiler.ir.printer import format_module
from compiler.ir.reader import read_module
from compiler.passes import manager
from compiler.passes.table import RETIRED, SUMMARIES
from tests.support.samples import INPUT, PROGRAMS

each_program = pytest.mark.parametrize("name", PROGRAMS)


@each_program
def test_tokens_are_the_text_at_their_places(frugalc, name):
    rows = [row.split() for row in frugalc("dump", name, "--stage", "tokens", files=PROGRAMS).stdout.splitlines()]
    words = [(place, text[0]) for place, _, *text in rows if text and text != ["\\n"]]
    assert "".join(text for _, text in words) == "".join(PROGRAMS[name].split())
    for place, text in words:
        line, column = map(int, place.split(":"))
        assert PROGRAMS[name].split("\n")[line - 1][column - 1 :].startswith(text)


def test_the_tree(frugalc):
    dumped = frugalc("dump", "-", "--stage", "ast", stdin="PROGRAM IS n IN\nREAD n;\nn := n + 1;\nEND").stdout
    assert dumped.endswith(
        "      Assign  @3:1\n"
        "        target: Name name='n'  @3:1\n"
        "        expression: Binary operator='+'  @3:6\n"
        "          left: Name name='n'  @3:6\n"
        "          right: Number value=1  @3:10\n"
    )


@each_program
def test_the_tree_names_the_program_s_variables(frugalc, name):
    dumped = frugalc("dump", name, "--stage", "ast", files=PROGRAMS).stdout
    assert re.search("name='(sum|сумма)'", dumped)
    assert " at 0x" not in dumped


def test_a_very_deep_tree_takes_space_in_proportion(frugalc):
    text = f"func main:void() {{ let x:int = input(); print({' + '.join(['x'] * 2000)}); }}"
    status, stdout, _ = frugalc("dump", "-", "--stage", "ast", stdin=text)
    assert status == 0
    assert 2000 < len(stdout) < 2000 * 1000


@pytest.mark.parametrize(("name", "family"), [("a.imp", "natural"), ("a.nova", "typed")])
def test_the_ir_after_any_pass_reads_back(frugalc, name, family):
    stages = ["lowering", *dict.fromkeys(manager.scheduled(family, "2"))]
    dumps = [frugalc("dump", name, "--after", stage, files=PROGRAMS).stdout for stage in stages]
    assert [format_module(read_module(text)) for text in dumps] == dumps
    assert "store" in dumps[0] and "phi" not in dumps[0]
    assert dumps[stages.index("promote")].count("load") < dumps[0].count("load")


def test_stopping_after_a_later_turn(frugalc):
    text = "PROCEDURE p(a) IS IN a := a + a; END PROGRAM IS n IN READ n; p(n); WRITE n; END"
    first, also_first, second = (
        frugalc("dump", "-", "--after", step, stdin=text).stdout for step in ("promote", "promote:1", "promote:2")
    )
    assert first == also_first and "load" in first
    assert "read" in second and "load" not in second


@pytest.mark.parametrize("number", ["0", "99", "x", "", "-1"])
def test_a_turn_that_does_not_exist(frugalc, number):
    status, _, stderr = frugalc("dump", "a.imp", "--after", f"promote:{number}", files=PROGRAMS)
    assert status == 2 and f"'promote' has no turn '{number}'" in stderr


@pytest.mark.parametrize("name", ["lowering", "tabulate"])
def test_what_is_no_pass_has_no_turns(frugalc, name):
    status, _, stderr = frugalc("dump", "a.imp", "--after", f"{name}:1", files=PROGRAMS)
    assert status == 2 and f"write --after {name}" in stderr


@pytest.mark.parametrize("name", RETIRED)
def test_a_retired_pass_may_still_be_named(frugalc, name):
    assert frugalc("dump", "a.imp", "--after", name, files=PROGRAMS).stdout.startswith("module imp")
    assert frugalc("dump", "a.imp", "--disable", name) == frugalc("dump", "a.imp")


def test_times_count_the_turns_of_each_pass(frugalc):
    rows = [row.split() for row in frugalc("dump", "a.imp", "-O1", "--times", files=PROGRAMS).stdout.splitlines()[2:]]
    turns = {name: int(count) for name, count, _, _ in rows}
    assert turns["promote"] == 2 and turns.pop("total") == sum(turns.values()) == len(manager.steps("natural", "1"))


def test_verify_names_the_pass_at_fault(frugalc, monkeypatch):
    def lose_the_read(function, costs):
        function.blocks[0].body[:] = [each for each in function.blocks[0].body if each.op != "read"]
        return True

    monkeypatch.setattr("compiler.passes.memory.promote.promote", lose_the_read)
    with pytest.raises(manager.PassError, match="the pass promote broke the IR"):
        frugalc("dump", "-", "--verify", stdin="PROGRAM IS n IN READ n; WRITE n; END")


def test_passes_are_listed_and_can_be_left_out(frugalc):
    def names(*words):
        return [row.split()[0] for row in frugalc("dump", "--passes", *words, files=PROGRAMS).stdout.splitlines()]

    assert names() == list(SUMMARIES)
    assert names("a.imp", "-O1") == manager.scheduled("natural", "1")
    assert "promote" not in names("a.imp", "--disable", "promote")
    everything = ",".join(SUMMARIES)
    assert frugalc("dump", "a.imp", "--stage", "ir", "--disable", everything) == frugalc(
        "dump", "a.imp", "--after", "lowering"
    )


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("a.imp --after nothing", "unknown pass 'nothing'; choose from lowering, "),
        ("a.imp --after promote -O0", "does not run"),
        ("a.imp --after promote --stage asm", "--stage ir"),
        ("", "name a FILE"),
    ],
)
def test_wrong_usage(frugalc, words, complaint):
    status, _, stderr = frugalc("dump", *words.split(), files=PROGRAMS)
    assert status == 2
    assert complaint in stderr


@each_program
def test_the_graph_has_the_blocks_and_edges_of_the_ir(frugalc, name):
    module = read_module(frugalc("dump", name, "--stage", "ir", "-O0", files=PROGRAMS).stdout)
    blocks = [block for function in module.functions.values() for block in function.blocks]
    graph = re.sub(r'"(?:[^"\\\n]|\\.)*"', "", frugalc("dump", name, "--stage", "cfg", "-O0").stdout)
    assert graph.startswith("digraph") and '"' not in graph
    assert len(re.findall(r"^ *\w+ \[label=", graph, re.MULTILINE)) == len(blocks)
    assert graph.count("->") == sum(len(block.successors) for block in blocks)


@pytest.mark.parametrize("words", [*PROGRAMS, "a.imp --target reg6", "a.alpha --target acc8"])
def test_annotated_assembly_is_still_the_code(frugalc, words):
    annotated = frugalc("dump", *words.split(), "-O0", files=PROGRAMS).stdout
    assert frugalc("exec", "b.mr", stdin=INPUT, files={"b.mr": annotated}) == frugalc(
        "run", *words.split(), "-O0", stdin=INPUT
    )
    costs = [str(instruction.cost) for instruction in machine.assemble(annotated).instructions]
    assert re.findall(r" cost (\d+)", annotated) == costs
    assert re.search(r"line \d+: .*(sum|сумма)", annotated)
