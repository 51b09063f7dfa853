"""The engines as users meet them, through `machine.run`, on runs long enough for translation to start."""

import _thread
import sys
import threading

import pytest

import machine
from machine import Console, EngineError, LimitError, Limits, RunError
from machine.register.engines import policy
from machine.register.engines.native.engine import NativeEngine
from machine.register.engines.python.engine import PythonEngine
from machine.register.state import JUNK
from tests.support.register_code import code, every_engine, impatient, needs_llvmlite, run  # noqa: F401 - a fixture


@pytest.fixture
def native_costs(monkeypatch):
    """The cost of each turn that the native engine is given."""
    costs, original = [], NativeEngine.run

    def recorded(self):
        before = self.state.cost
        original(self)
        costs.append(self.state.cost - before)

    monkeypatch.setattr(NativeEngine, "run", recorded)
    return costs


SUM = code("READ SWP b again: SWP c ADD b SWP c DEC b RST a ADD b JPOS @again SWP c WRITE HALT")
# Reads an address, a stride, a count and a value. Fills the cells with value + count, ..., value + 1, and sums them.
FILL_AND_SUM = code("""
    READ SWP b READ SWP c READ STORE 0 SWP d READ SWP e RST a ADD b SWP f
    fill: RST a ADD d ADD e RSTORE b SWP b ADD c SWP b DEC d RST a ADD d JPOS @fill
    LOAD 0 SWP d RST e
    sum: RLOAD f ADD g SWP g SWP f ADD c SWP f DEC d RST a ADD d JPOS @sum
    SWP g WRITE HALT""")


@every_engine
def test_output_and_cost(engine):
    assert run(SUM, "20000", engine) == ([20000 * 20001 // 2], 210 + 23 * 20000, 200)


@every_engine
@pytest.mark.parametrize(
    ("first", "stride", "value"),
    [(1, 1, 0), (2**24 - 9000, 1, 2**64 - 3000), (2**62 - 19999, 1, 5), (7, 2**45 + 3, 0), (5, 3, 2**100)],
)
def test_cells_anywhere_hold_anything(engine, first, stride, value):
    output, _, _ = run(FILL_AND_SUM, f"{first} {stride} 20000 {value}", engine)
    assert output == [20000 * 20001 // 2 + 20000 * value]


@every_engine
def test_an_address_past_the_last_is_an_error_at_its_instruction(engine):
    with pytest.raises(RunError, match=f"address {2**62 + 1} is past") as caught:
        run(FILL_AND_SUM, f"{2**62 - 19999} 1 20001 0", engine)
    assert str(FILL_AND_SUM.instructions[caught.value.instruction]) == "RSTORE b"
    assert caught.value.cost == 481 + 20000 * 84 + 11


@every_engine
def test_junk_shows_in_what_was_never_written(engine):
    program = code("READ SWP b again: RLOAD b SWP c DEC b RST a ADD b JPOS @again SWP c WRITE SWP h WRITE HALT")
    assert run(program, "30000", engine)[0] == [0, 0]
    assert run(program, "30000", engine, junk=True)[0] == [JUNK, JUNK + 14]


@every_engine
def test_input_and_output_keep_their_order_in_a_hot_loop(engine):
    numbers = [2**64 - 2 + number % 3 if number % 1000 < 3 else number for number in range(1, 6000)]
    console = Console.of_text(" ".join(map(str, numbers)))
    console.read_prompt, console.write_prefix = "? ", "> "
    with pytest.raises(RunError, match="read 6000 failed"):
        machine.run(code("again: READ WRITE JUMP @again"), console, engine)
    assert console.output == "".join(f"? > {number}\n" for number in numbers) + "? "


@every_engine
def test_a_return_may_land_anywhere(engine):
    program = code("""
        READ SWP b
        again: CALL @skip INC c INC c INC c DEC b RST a ADD b JPOS @again SWP c WRITE HALT
        skip: INC a INC a RTRN""")
    assert run(program, "20000", engine)[:2] == ([20000], 210 + 20000 * 13)


@pytest.mark.parametrize("engine", ["python", pytest.param("native", marks=needs_llvmlite)])
def test_deep_nests_and_long_loops_are_translated_in_parts(engine):
    nest = "".join(f"RST a INC a STORE {n} top{n}: " for n in range(40)) + "INC c "
    nest += "".join(f"LOAD {n} DEC a STORE {n} JPOS @top{n} " for n in reversed(range(40)))
    branches = "".join(f"RST a ADD b JZERO @end{n} INC c " for n in range(150))
    branches += "".join(f"end{n}: INC d " for n in reversed(range(150)))
    program = code(
        f"READ SWP b again: {nest} {branches} {'INC c ' * 1500} DEC b RST a ADD b JPOS @again SWP c WRITE HALT"
    )
    assert run(program, "300", engine) == run(program, "300", "loop")


@every_engine
def test_the_cost_limit_is_exact(engine):
    cost = 210 + 23 * 20000
    assert run(SUM, "20000", engine, limits=Limits(max_cost=cost))[1] == cost
    with pytest.raises(LimitError, match="cost limit of 400012") as caught:
        run(SUM, "20000", engine, limits=Limits(max_cost=400_012))
    assert (caught.value.instruction, caught.value.cost) == (3, 105 + 23 * 17387 + 5)


@every_engine
@pytest.mark.parametrize("body", ["", "SHL a", "CALL 4 JUMP 2 RTRN"])
def test_the_time_limit_stops_any_loop_and_keeps_the_output(engine, body):
    console = Console.of_text()
    with pytest.raises(LimitError, match="time limit of 0.05 s"):
        machine.run(code(f"INC a WRITE again: {body} JUMP @again"), console, engine, Limits(timeout=0.05))
    assert console.output == "1\n"


@every_engine
def test_the_time_limit_stops_a_fast_loop_that_turns_slow(engine):
    program = code("READ SWP b again: DEC b RST a ADD b JPOS @again INC a double: SHL a STORE 1 JUMP @double")
    with pytest.raises(LimitError, match="time limit"):
        run(program, "100000", engine, limits=Limits(timeout=0.2))


@every_engine
def test_the_memory_limit_stops_a_program_that_fills_memory(engine):
    with pytest.raises(LimitError, match="memory limit of 2 MB"):
        run(FILL_AND_SUM, f"1 1000 {10**9} {10**15}", engine, limits=Limits(max_memory=2, timeout=60))


@every_engine
def test_an_interrupt_stops_the_run_and_keeps_the_output(engine):
    class Interrupted(Console):
        def tick(self, now, cost):
            if cost and cost > 10**6 and not timer.ident:
                timer.start()

    console, timer = Interrupted(), threading.Timer(0.01, _thread.interrupt_main)
    with pytest.raises(KeyboardInterrupt):
        machine.run(code("WRITE again: JUMP @again"), console, engine, Limits(timeout=60))
    assert console.output == "0\n"


@needs_llvmlite
def test_native_code_takes_over_again_after_big_numbers(native_costs):
    program = code(f"""
        READ SWP d
        round: RST a INC a {"SHL a " * 70} STORE 1 SWP e
        LOAD 0 READ SWP b again: DEC b RST a ADD b JPOS @again
        DEC d RST a ADD d JPOS @round LOAD 1 WRITE HALT""")
    output, cost, _ = run(program, "3" + " 30000000" * 3, "native")
    assert output == [2**70]
    assert sum(native_costs) > 0.6 * cost


@needs_llvmlite
def test_native_code_that_keeps_stopping_is_tried_ever_more_rarely(native_costs):
    program = code(f"READ SWP b again: RST a ADD b {'SHL a ' * 70} STORE 1 DEC b RST a ADD b JPOS @again HALT")
    run(program, "500000", "native")
    assert 0 < len(native_costs) < 100


def test_without_llvmlite_auto_works_and_native_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "llvmlite", None)
    assert run(SUM, "20000")[0] == [20000 * 20001 // 2]
    with pytest.raises(EngineError, match="pip install llvmlite"):
        run(SUM, "1", "native")


def test_a_short_run_translates_nothing(monkeypatch):
    monkeypatch.setattr(policy, "SECONDS_BEFORE_PYTHON", 60)
    monkeypatch.setattr(PythonEngine, "__init__", None)
    assert run(SUM, "100")[0] == [5050]


def test_counts_add_up_to_the_cost_and_survive_an_error():
    assert machine.count(SUM, Console.of_text("3")) == [1, 1, 3, 3, 3, 3, 3, 3, 3, 1, 1, 1]
    with pytest.raises(LimitError) as caught:
        machine.count(SUM, Console.of_text("3"), Limits(max_cost=133))
    assert caught.value.counts == [1, 1, 2, 1, 1, 1, 1, 1, 1, 0, 0, 0]


def test_a_stepper_shows_each_state():
    stepper = machine.Stepper(code("READ STORE 9000 SWP b JUMP 9"), Console.of_text("4"))
    for _ in range(3):
        stepper.step()
    assert (stepper.pc, stepper.cost, stepper.registers[:2], stepper.memory.items()) == (3, 155, [0, 4], [(9000, 4)])
    with pytest.raises(RunError, match="jump to instruction 9"):
        stepper.step()
    assert (stepper.pc, stepper.cost, stepper.halted) == (3, 155, False)


def test_running_off_the_end_is_an_error():
    with pytest.raises(RunError, match="without HALT") as caught:
        run(machine.assemble("INC a\nINC a\n"))
    assert (caught.value.instruction, caught.value.line) == (1, 2)


@every_engine
def test_input_that_arrives_bit_by_bit_is_prompted_and_counted_once(engine):
    lines = [f"{number} {number + 1}\n" for number in range(0, 6000, 2)]

    class Typed(Console):
        read_prompt = "? "

        def receive(self):
            return lines.pop(0)

    console = Typed()
    result = machine.run(
        code(f"READ again: READ WRITE INC c RST a ADD c {'SHR a ' * 12} JZERO @again HALT"), console, engine
    )
    assert console.output == "? " + "".join(f"? {number}\n" for number in range(1, 4097))
    assert result.io_cost == 100 * (1 + 2 * 4096)
