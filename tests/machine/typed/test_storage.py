"""Views of strings and windows on arrays behave as the plain values do, and frozen objects stay frozen."""

import random

import pytest

import machine
from machine.support.numbers import never_stop
from machine.typed.primitives import PRIMITIVES
from machine.typed.storage import arrays, frozen, operations
from machine.typed.storage.strings import LONG, TextView, flat
from machine.typed.values import Fault, deep_copy, show, size_in_bytes
from tests.support.typed_code import assembled


def outcome(function, operands):
    try:
        return function(*operands)
    except Fault as fault:
        return str(fault)


def test_every_operation_on_strings_agrees_with_its_primitive(monkeypatch):
    monkeypatch.setattr(operations, "LONG", 4)
    chance, storage = random.Random(1), operations.Storage(never_stop)
    names = [name for name, row in PRIMITIVES.items() if "s" in row.parameters and "o" not in row.parameters]
    names += ["eq", "ne", "lt", "le", "gt", "ge", "show", *["concat", "substring"] * 10]
    pool = [("", ""), ("a", "a"), ("я ", "я "), ("b", "b")]  # each as it is stored, and plain
    for _ in range(8000):
        name = chance.choice(names)
        pairs = [chance.choice(chance.choice([pool[:4], pool[-3:], pool])) for _ in PRIMITIVES[name].parameters]
        for position, kind in enumerate(PRIMITIVES[name].parameters):
            if kind == "i":
                pairs[position] = (chance.choice([-1, 0, 0, 1, 2, len(pairs[0][1]) - 1, len(pairs[0][1])]),) * 2
        stored, plain = zip(*pairs, strict=True)
        result, expected = outcome(storage.operations[name], stored), outcome(PRIMITIVES[name].function, plain)
        assert flat(result) == expected, (name, plain)
        if name in ("concat", "substring") and len(expected) < 30:
            pool.append((result, expected))
    assert all(flat(stored) == plain for stored, plain in pool)
    assert sum(isinstance(stored, TextView) and stored.start < 0 for stored, _ in pool) > 20


def test_a_string_grows_at_both_ends_while_others_hold_it():
    storage, versions = operations.Storage(never_stop), ["x"]
    for _ in range(3000):
        versions.append(storage.concat("(", storage.concat(versions[-1], ")")))
    assert flat(versions[2000]) == "(" * 2000 + "x" + ")" * 2000
    assert storage.copied < 3000


def test_a_queue_behaves_as_a_list(monkeypatch):
    monkeypatch.setattr(arrays, "_SHORT", 2)
    chance, call = random.Random(2), {name: row.function for name, row in PRIMITIVES.items()}
    queue, model, windows = [], [], 0
    for number in range(500):
        if chance.random() < 0.7 or len(model) < 3:
            queue, model = call["append"](queue, [number]), [*model, [number]]
        else:
            start = chance.randint(0, 2)
            queue, model = call["shrink"](queue, start, len(model) - 2), model[start : start + len(model) - 2]
        if len(model) == 5:
            queue, model = call["extend"](queue, queue), model + model
        call["set"](queue, 0, [-number])
        model[0] = [-number]
        assert call["copy"](queue) == deep_copy([queue])[0] == call["slice"](queue, 0, len(queue)) == model
        assert (show([queue]), call["get"](queue, len(model) - 1)) == (show([model]), model[-1])
        windows += isinstance(queue, arrays.Window)
    assert windows > 100


def test_the_table_of_frozen_objects_drops_only_what_nothing_else_holds(monkeypatch):
    monkeypatch.setattr(frozen, "_FIRST_SWEEP", 10)
    storage, kept = operations.Storage(never_stop), [[1], [2]]
    storage.operations["freeze"](kept)
    for _ in range(1000):
        storage.operations["freeze"]([[0], kept[0]])
    assert len(storage.frozen) < 30
    thawed = storage.thaw(kept)
    assert thawed is not kept and storage.thaw(thawed) is thawed
    assert storage.thaw_part(thawed, 1) is thawed[1] is not kept[1]


@pytest.mark.parametrize("walk", [show, deep_copy, size_in_bytes])
def test_an_object_that_contains_itself_is_an_error(walk):
    value = [None, [1]]
    value[1] = [value, value]
    with pytest.raises(Fault, match="contains itself"):
        walk(value)


@pytest.mark.parametrize(
    "step",
    [
        's0 = concat s0 "ab"',
        's1 = concat s0 "a";s0 = concat s1 "b"',
        's1 = move s0;s0 = concat s0 "ab";s2 = concat s1 "!"',  # another register holds it too
        's1 = concat s0 "!";s0 = concat s0 "ab";s2 = move s1',  # it is needed again
        's1 = move "ab";s1 = concat s0 s1;s0 = move s1',
        "s1 = show i0;s0 = concat s1 s0",
    ],
)
def test_the_python_engine_extends_only_strings_that_nothing_else_needs(step):
    program = assembled(f"L:;{step};i0 = add_i32 i0 1;jlt i0 {LONG} L;write_text s0;write_text s2;return")
    consoles = {engine: machine.Console() for engine in ("loop", "python")}
    for engine, console in consoles.items():
        machine.run(program, console, engine)
    assert len(consoles["loop"].output) > LONG
    assert consoles["python"].output == consoles["loop"].output
