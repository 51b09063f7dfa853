"""The rule for unset variables, against a search of the paths of the lowered program."""

import random

from compiler.diagnostics import Report
from compiler.languages.natural import alpha
from compiler.languages.natural.checker import check
from compiler.source import Source


def random_commands(generator, depth):
    commands = []
    for _ in range(generator.randint(1, 3)):
        condition = generator.choice(["1 > 0"] * 9 + ["a > 0"])
        if depth and generator.random() < 0.7:
            body, other = random_commands(generator, depth - 1), random_commands(generator, depth - 1)
            choices = [
                f"IF {condition} THEN {body} ENDIF",
                f"IF {condition} THEN {body} ELSE {other} ENDIF",
                f"WHILE {condition} DO {body} ENDWHILE",
                f"REPEAT {body} UNTIL {condition};",
                f"FOR i FROM 1 TO 2 DO {body} ENDFOR",
            ]
        else:
            choices = ["WRITE 0;", "WRITE 0;", "WRITE 0;", "WRITE a;", "READ a;", "READ a;", "a := a + 1;"]
        commands.append(generator.choice(choices))
    return "\n".join(commands)


def is_set_on_some_path(function, read):
    """Whether a path that has stored the variable can be the first to reach `read`."""
    pending, seen = [(function.blocks[0], False)], set()
    while pending:
        block, is_set = state = pending.pop()
        if state in seen:
            continue
        seen.add(state)
        for instruction in block.body:
            if instruction is read:
                break
            is_set |= instruction.op == "store" and instruction.args[0] is read.args[0]
        else:
            pending += [(successor, is_set) for successor in block.successors]
            continue
        if is_set:
            return True
    return False


def test_a_read_is_rejected_exactly_when_no_path_sets_it_first():
    rejected = 0
    for seed in range(500):
        text = f"DECLARE a BEGIN {random_commands(random.Random(seed), 2)} END"
        program = alpha.AlphaGrammar(Report(Source("random", text))).parse()
        found = [finding.span.line for finding in check(program)]
        function = alpha.lower(program).main
        reads = [load for load in function.instructions() if load.op == "load" and load.args[0].name == "a"]
        expected = [read.span.line for read in reads if not is_set_on_some_path(function, read)]
        assert found == expected[:1], text
        rejected += bool(found)
    assert 100 < rejected < 400
