"""What is proved of an array holds only for cells that were set. No loop may need such a proof in order to end."""

import pytest

import compiler
import machine

FILLING = "PROGRAM IS n, x, d, t[0:99] IN READ n; FOR i FROM 1 TO n DO READ x; t[i] := x % 1000; ENDFOR READ n;"


def cost_from_junk(source, target, level, given):
    program = machine.assemble(compiler.compile(source, lang="imp", target=target, level=level).text, target)
    return machine.run(program, machine.Console.of_text(given), "loop", machine.Limits(max_cost=10**5), junk=True).cost


@pytest.mark.parametrize("level", ["1", "2", "s"])
@pytest.mark.parametrize(
    "body",
    [
        "d := t[i] / 10;",
        "d := t[i] % 23;",
        "d := 1001 - t[i]; d := 5000 / d;",
        "d := 1001 - t[i]; d := n % d;",
        "d := 1001 - t[i]; d := i % d; IF d > 0 THEN d := 1; ENDIF",
        "d := t[i] / 100; d := d * n; d := n / d;",
    ],
)
def test_a_division_ends_whatever_a_cell_holds(body, level, target):
    source = f"{FILLING} FOR i FROM 1 TO n DO {body} WRITE d; ENDFOR END"
    assert cost_from_junk(source, target, level, "0 5") < 3 * cost_from_junk(source, target, "0", "0 5")
