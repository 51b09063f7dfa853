"""Programs that would make a careless optimiser explode."""

from itertools import islice, pairwise, product

import pytest

import compiler
from compiler.ir.verifier import verify
from compiler.languages.natural import imp
from compiler.options import Options
from compiler.source import Source
from tests.support.optimiser import optimise, run_pass


def names(count):
    return ["v" + "".join(letters) for letters in islice(product("abcdefghij", repeat=3), count)]


def optimised(text, level="2"):
    module = imp.lower(imp.analyse(Source("test", text))[0])
    optimise(module, Options(level))
    verify(module)
    return module


def size(module):
    return sum(1 for function in module.functions.values() for _ in function.instructions())


@pytest.mark.parametrize("level", "12s")
def test_thirty_procedures_that_each_call_the_last_twice(level):
    procedures = names(30)
    text = f"PROCEDURE {procedures[0]}(a) IS IN READ a; WRITE a; END "
    text += "".join(f"PROCEDURE {new}(a) IS IN {old}(a); {old}(a); END " for old, new in pairwise(procedures))
    assert size(optimised(f"{text} PROGRAM IS a IN {procedures[-1]}(a); END", level)) < 6000


def test_a_hundred_squarings_are_left_to_the_program():
    module = optimised("PROGRAM IS a IN a := 3; " + "a := a * a; " * 100 + "WRITE a; END")
    assert 80 < sum(instruction.op == "mul" for instruction in module.main.instructions()) < 100


def test_copies_of_a_procedure_do_not_multiply_a_huge_array():
    text = f"""
        PROCEDURE p(I i) IS t[0:{2**61 + 2**60}], j IN t[i] := i; j := i / 2; t[j] := 1; WRITE t[i]; END
        PROCEDURE q(I i) IS IN p(i); p(i); END
        PROGRAM IS i IN READ i; p(i); q(i); END"""
    assert compiler.run(compiler.compile(text, lang="imp").text, "5").output.split() == ["5"] * 3


def test_threading_a_row_of_tests_leaves_the_phis_linear():
    def phis(count):
        variables = names(count)
        tests = "".join(f"IF s > {k} THEN {v} := n; ELSE {v} := 1; ENDIF " for k, v in enumerate(variables))
        writes = "".join(f"WRITE {v}; " for v in variables)
        text = f"PROGRAM IS s, n, {', '.join(variables)} IN READ s; READ n; {tests}{writes}END"
        module = imp.lower(imp.analyse(Source("test", text))[0])
        for name in ("promote", "simplify_flow", "thread_jumps"):
            run_pass(name, module, Options())
        return sum(len(block.phis) for block in module.main.blocks)

    assert phis(300) < 3 * phis(150)
