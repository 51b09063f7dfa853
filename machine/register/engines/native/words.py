"""Write LLVM code that computes symbolic values in 64-bit words, and gives up if one does not fit."""

from __future__ import annotations

from abc import ABC, abstractmethod

from machine.register.engines import symbolic
from machine.register.engines.native.runtime import word_range
from machine.register.engines.symbolic import Value

CHECKED = {"+": "add", "-": "sub", "*": "mul"}
DECLARATIONS = "\n".join(
    [
        *(
            f"declare {{i64, i1}} @llvm.{sign}{name}.with.overflow.i64(i64, i64)"
            for name in CHECKED.values()
            for sign in "us"
        ),
        *(f"declare i64 @llvm.{name}.i64(i64, i64)" for name in ("usub.sat", "smax", "umin")),
        '!0 = !{!"branch_weights", i32 1, i32 100000}',
        '!1 = !{!"branch_weights", i32 1, i32 8}',
    ]
)


class WordWriter(ABC):
    """Words are signed or not, as the machine's numbers are."""

    def __init__(self, is_signed: bool) -> None:
        self.is_signed = is_signed
        self.fitting = word_range(is_signed)
        self.lines: list[str] = []
        self.computed: dict[Value, str] = {}
        self.label = ""
        self._names_made = 0

    @abstractmethod
    def giving_up(self) -> str:
        """The label at which the code leaves, for Python to do the latest instructions again."""

    def word(self, value: Value) -> str:
        """An operand with this value."""
        if isinstance(value, str):
            return value
        if isinstance(value, int):
            if value not in self.fitting:
                self.give_up_if("true")
                return "0"
            return str(value)
        if value not in self.computed:
            self.computed[value] = self._operation(*value)
        return self.computed[value]

    def variable(self, value: Value) -> str:
        word = self.word(value)
        return word if word.startswith("%") else self.define(f"add i64 {word}, 0")

    def is_positive(self, value: Value) -> str:
        if isinstance(value, int):
            return "true" if value else "false"
        relation, left, right = symbolic.comparison(value)
        predicate = {">": "sgt" if self.is_signed else "ugt", ">=": "uge", "!=": "ne"}[relation]
        return self.define(f"icmp {predicate} i64 {self.word(left)}, {self.word(right)}")

    def operate(self, operator: str, left: Value, right: Value) -> Value:
        first, second = self.word(left), self.word(right)
        if operator == "*":
            return self._checked("*", first, second)
        if operator in ("//", "%"):
            return self._divide(operator, first, second)
        if operator == "unshift":
            is_long = self.define(f"icmp ugt i64 {second}, 63")
            return self.select(is_long, "0", self.define(f"lshr i64 {first}, {self._at_most_63(second)}"))
        return self._shift(first, second)

    def _operation(self, operator: str, left: Value, right: Value) -> str:
        if operator == "*" and right == 2:
            operator, right = "+", left
        if operator == ">>" and isinstance(right, int):
            if self.is_signed:
                return self.define(f"ashr i64 {self.word(left)}, {min(right, 63)}")
            return self.define(f"lshr i64 {self.word(left)}, {right}") if right < 64 else "0"
        first, second = self.word(left), self.word(right)
        if operator in ("monus", "max"):
            name = "usub.sat" if operator == "monus" else "smax"
            return self.define(f"call i64 @llvm.{name}.i64(i64 {first}, i64 {second})")
        if operator == "&":
            return self.define(f"and i64 {first}, {second}")
        return self._checked(operator, first, second)

    def _checked(self, operator: str, first: str, second: str) -> str:
        name = ("s" if self.is_signed else "u") + CHECKED[operator]
        pair = self.define(f"call {{i64, i1}} @llvm.{name}.with.overflow.i64(i64 {first}, i64 {second})")
        result = self.define(f"extractvalue {{i64, i1}} {pair}, 0")
        self.give_up_if(self.define(f"extractvalue {{i64, i1}} {pair}, 1"))
        return result

    def _divide(self, operator: str, dividend: str, divisor: str) -> str:
        """The processor rounds towards 0, and traps on a zero divisor, and on the least word over -1."""
        is_zero = self.define(f"icmp eq i64 {divisor}, 0")
        divisor = self.select(is_zero, "1", divisor)
        if not self.is_signed:
            name = "udiv" if operator == "//" else "urem"
            return self.select(is_zero, "0", self.define(f"{name} i64 {dividend}, {divisor}"))
        self.give_up_if(self.define(f"icmp eq i64 {dividend}, {self.fitting.start}"))
        remainder = self.define(f"srem i64 {dividend}, {divisor}")
        is_inexact = self.define(f"icmp ne i64 {remainder}, 0")
        differ = self.define(f"icmp slt i64 {self.define(f'xor i64 {remainder}, {divisor}')}, 0")
        rounded_up = self.define(f"and i1 {is_inexact}, {differ}")
        if operator == "%":
            return self.define(f"add i64 {remainder}, {self.select(rounded_up, divisor, '0')}")
        quotient = self.define(f"sdiv i64 {dividend}, {divisor}")
        return self.select(is_zero, "0", self.define(f"sub i64 {quotient}, {self.select(rounded_up, '1', '0')}"))

    def _shift(self, value: str, amount: str) -> str:
        """Each place in a program tends to shift one way only, so a branch costs less than doing both."""
        if not self.is_signed:
            return self._shift_left(value, amount, "lshr")
        down, up, joined = self.new_label(), self.new_label(), self.new_label()
        self.lines.append(f"br i1 {self.define(f'icmp slt i64 {amount}, 0')}, label %{down}, label %{up}")
        self.begin(down)
        lowered = self.define(f"ashr i64 {value}, {self._at_most_63(self.define(f'sub i64 0, {amount}'))}")
        self.lines.append(f"br label %{joined}")
        self.begin(up)
        raised, up = self._shift_left(value, amount, "ashr"), self.label
        self.lines.append(f"br label %{joined}")
        self.begin(joined)
        return self.define(f"phi i64 [{lowered}, %{down}], [{raised}, %{up}]")

    def _shift_left(self, value: str, amount: str, back: str) -> str:
        self.give_up_if(self.define(f"icmp ugt i64 {amount}, 63"))
        result = self.define(f"shl i64 {value}, {amount}")
        self.give_up_if(self.define(f"icmp ne i64 {self.define(f'{back} i64 {result}, {amount}')}, {value}"))
        return result

    def _at_most_63(self, word: str) -> str:
        return self.define(f"call i64 @llvm.umin.i64(i64 {word}, i64 63)")

    def select(self, condition: str, chosen: str, other: str) -> str:
        return self.define(f"select i1 {condition}, i64 {chosen}, i64 {other}")

    # Text

    def give_up_if(self, condition: str) -> None:
        self.rarely_go(condition, self.giving_up())

    def rarely_go(self, condition: str, label: str) -> None:
        following = self.new_label()
        self.lines.append(f"br i1 {condition}, label %{label}, label %{following}, !prof !0")
        self.begin(following)

    def define(self, text: str) -> str:
        self._names_made += 1
        self.lines.append(f"%v{self._names_made} = {text}")
        return f"%v{self._names_made}"

    def new_label(self) -> str:
        self._names_made += 1
        return f"then{self._names_made}"

    def begin(self, label: str) -> None:
        self.label = label
        self.lines.append(f"{label}:")
