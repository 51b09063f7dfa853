"""How native code asks Python for something.

It runs on a stack of its own. To ask, it sets `state.reason`, `state.place` and `state.operands`, and switches to
Python's stack, where the `ctypes` call that started or resumed it returns. So Python is never called back: its
exceptions, Ctrl-C among them, are raised in ordinary Python code, and a run that fails is just never resumed.

A *place* has the number of an instruction in its low 32 bits. The high ones are the low bits of the address at which
the list of calls in progress ends.
"""

from __future__ import annotations

from machine.typed.engines.native.runtime.vocabulary import current_place, inline, offset_of, rare, state, suspend

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import NoReturn

# Reasons after which native code goes on.
PAUSE = 1  # look at the limits, and take the output
CALLING = 2  # the same, before a call that may be too deep
INPUT = 3  # bring more lines
COMPUTE = 4  # apply the instruction's primitive to the operands, and put the result in their place

# Reasons that end the run.
HALT = 5
NO_FUEL = 6
NO_MEMORY = 7
OVERFLOW = 8
ZERO_DIVISOR = 9
NOT_REAL = 10  # the operand is a last one with which the primitive fails for the same cause, or 1 if that is overflow
BAD_INDEX = 11  # the operands are the index and the length
NO_OBJECT = 12
UNSET = 13
NO_INPUT = 14
NO_STACK = 15

CALL_BYTES = 4  # an entry in the list of calls is the number of a `call` instruction
REASON_BITS = 8
LOW_HALF = 0xFFFF_FFFF


def code_of(number: int, reason: int, unpaid: int) -> int:
    """What a program tells `report`, in one constant. `unpaid` instructions have run since it last counted its fuel."""
    return (unpaid << REASON_BITS | reason) << 32 | number


def report(code: int, fuel: int, first: int, second: int) -> None:
    """A request of the program's own, whose place lacks the instruction."""
    state.fuel, state.operands[0], state.operands[1] = fuel, first, second
    state.reason, state.place = code >> 32, current_place() | code & LOW_HALF
    suspend()


@rare
def request(reason: int) -> None:
    state.reason, state.place = reason, current_place()
    suspend()


def give_up(reason: int) -> NoReturn:
    while True:
        request(reason)


@inline
def poll() -> None:
    """Any routine that can take long does this now and then."""
    if state.horizon == 0:
        request(PAUSE)


@rare
def compute(first: int, second: int, third: int, fourth: int) -> int:
    """Leave the instruction to Python, given the words of its operands: a rare case, or a failure to put in words."""
    state.operands[0], state.operands[1], state.operands[2], state.operands[3] = first, second, third, fourth
    request(COMPUTE)
    return state.operands[0]


def _switch(name: str, parameters: str, saved: str, onward: str) -> str:
    """A function that saves its registers in one of the state's buffers and goes onward, to return when resumed."""
    return f"""
define void @frugalc.{name}({parameters}) noinline "frame-pointer"="all" {{
  %saved = getelementptr i8, ptr %state, i64 {offset_of(saved)}
  %resumed = call i32 @frugalc._setjmp(ptr %saved) returns_twice
  %leaving = icmp eq i32 %resumed, 0
  br i1 %leaving, label %leave, label %return
leave:
  {onward}
  unreachable
return:
  ret void
}}"""


def _jump_to(buffer: str) -> str:
    return f"""%other = getelementptr i8, ptr %state, i64 {offset_of(buffer)}
  call void @frugalc._longjmp(ptr %other, i32 1)"""


# With the slot of unknown size, LLVM reaches this function's own slots through the frame pointer, which stays put.
_CALL_ON_OWN_STACK = f"""%unknown = alloca i8, i32 %resumed
  store volatile ptr %unknown, ptr %calls
  %field = getelementptr i8, ptr %state, i64 {offset_of("stack_top")}
  %top = load ptr, ptr %field
  call void @llvm.stackrestore.p0(ptr %top)
  call void %main(ptr %calls)"""

SWITCHES = "\n".join(
    [
        "declare i32 @frugalc._setjmp(ptr) returns_twice",
        "declare void @frugalc._longjmp(ptr, i32) noreturn",
        _switch("start", "ptr %state, ptr %main, ptr %calls", "host", _CALL_ON_OWN_STACK),
        _switch("resume", "ptr %state", "host", _jump_to("guest")),
        _switch("suspend", "ptr %state", "guest", _jump_to("host")),
    ]
)
