"""Translate a routine of the runtime from Python to LLVM's language.

The subset has assignment, `if`, `while`, `for` over a `range` that counts up, `break`, `continue`, `return`, integer
operators, comparisons, `and`, `or`, `not`, `min`, `max` and calls. A result is a word or a pair of them. `//` and `%`
truncate. A name that is not local is a constant, a routine or a word of `vocabulary`.

Each routine has two hidden first parameters, which it passes on: the state of the run, and its `current_place`.
"""

from __future__ import annotations

import ast
import builtins
import sys
from functools import cache

from machine.typed.engines.native.runtime.vocabulary import RawMemory, chars, offset_of, state
from machine.typed.engines.native.writer import CHARACTER_ACCESS, STATE_ACCESS, LlvmWriter

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from machine.typed.engines.native.runtime.vocabulary import Routine

_OPERATORS = {
    ast.Add: "add",
    ast.Sub: "sub",
    ast.Mult: "mul",
    ast.FloorDiv: "sdiv",
    ast.Mod: "srem",
    ast.LShift: "shl",
    ast.RShift: "ashr",
    ast.BitAnd: "and",
    ast.BitOr: "or",
    ast.BitXor: "xor",
}
_RELATIONS = {ast.Eq: "eq", ast.NotEq: "ne", ast.Lt: "slt", ast.LtE: "sle", ast.Gt: "sgt", ast.GtE: "sge"}
_RESULTS = {"None": "void", "NoReturn": "void", "tuple[int, int]": "{i64, i64}"}
_FOREIGN_TYPES = {"None": "void", "int": "i64", "bool": "i32", "FloatBits": "double"}


def symbol(routine: Routine) -> str:
    return f"frugalc.{routine.__name__}"


def is_marked(routine: Routine, mark: str) -> bool:
    return hasattr(routine, mark)


def result_type(routine: Routine) -> str:
    result = routine.__annotations__["return"]
    return _FOREIGN_TYPES[result] if is_marked(routine, "is_foreign") else _RESULTS.get(result, "i64")


def callee(routine: Routine) -> str:
    """What follows `call`, `declare` or `define`, up to the parameters."""
    convention = "preserve_mostcc " if is_marked(routine, "is_rare") else ""
    return f"{convention}{result_type(routine)} @{symbol(routine)}"


def declaration(routine: Routine) -> str:
    types = [_FOREIGN_TYPES[type] for name, type in routine.__annotations__.items() if name != "return"]
    if not is_marked(routine, "is_foreign"):
        types = ["ptr", "i64", *types]
    return f"declare {callee(routine)}({', '.join(types)}) {_attributes(routine)}"


def _attributes(routine: Routine) -> str:
    marks = {"is_inline": "alwaysinline", "is_rare": "cold", "only_reads": "memory(read, inaccessiblemem: readwrite)"}
    attributes = ["nounwind", *(attribute for mark, attribute in marks.items() if is_marked(routine, mark))]
    if routine.__annotations__["return"] == "NoReturn":
        attributes += ["noreturn", "cold"]
    return " ".join(attributes)


@cache
def _definitions(module: str) -> dict[str, ast.FunctionDef]:
    loader: Any = sys.modules[module].__loader__
    return {node.name: node for node in ast.parse(loader.get_source(module)).body if isinstance(node, ast.FunctionDef)}


@cache
def translate(routine: Routine) -> RoutineTranslation:
    return RoutineTranslation(routine)


class RoutineTranslation:
    """`text` defines the routine, which calls the `callees`."""

    def __init__(self, routine: Routine) -> None:
        definition = _definitions(routine.__module__)[routine.__name__]
        self.names = {**vars(builtins), **routine.__globals__}
        self.out = out = LlvmWriter()
        self.callees: dict[Routine, None] = {}
        self.loops: list[tuple[str, str]] = []  # where `continue` and `break` go
        self.variables: set[str] = set()
        self.result = result_type(routine)
        parameters = [argument.arg for argument in definition.args.args]
        for name in parameters:
            self._set(name, f"%p.{name}")
        self._statements(definition.body)
        out.emit("ret void" if routine.__annotations__["return"] == "None" else "unreachable")
        linkage = "internal " if is_marked(routine, "is_inline") else ""
        heading = ", ".join(["ptr %state", "i64 %place", *(f"i64 %p.{name}" for name in parameters)])
        self.text = out.definition(f"{linkage}{callee(routine)}({heading}) {_attributes(routine)}")

    # Statements

    def _statements(self, statements: list[ast.stmt]) -> None:
        for statement in statements:
            self._statement(statement)

    def _statement(self, statement: ast.stmt) -> None:
        out = self.out
        match statement:
            case ast.Expr(ast.Constant()):
                pass
            case ast.Expr(ast.Call() as call):
                self._call(call)
            case ast.Assign([ast.Tuple(targets)], value):
                for target, word in zip(targets, self._words(value), strict=True):
                    self._assign(target, word)
            case ast.Assign(targets, value):
                word = self._word(value)
                for target in targets:
                    self._assign(target, word)
            case ast.AugAssign(target, operator, value):
                self._assign(target, self._word(ast.BinOp(target, operator, value)))
            case ast.If(test, body, otherwise):
                then, other, after = out.labels(3)
                self._branch(test, then, other)
                for label, statements in ((then, body), (other, otherwise)):
                    out.begin(label)
                    self._statements(statements)
                    out.jump(after)
                out.begin(after)
            case ast.While(test, body):
                self._loop(test, body, [])
            case ast.For(counter, ast.Call(ast.Name("range") as name, [stop]), body):
                self._statement(ast.For(counter, ast.Call(name, [ast.Constant(0), stop], []), body, []))
            case ast.For(ast.Name() as counter, ast.Call(ast.Name("range"), [start, stop, *step]), body):
                end = ast.Name(out.labels(1)[0])
                self._set(end.id, self._word(stop))
                self._assign(counter, self._word(start))
                advance = ast.AugAssign(counter, ast.Add(), step[0] if step else ast.Constant(1))
                self._loop(ast.Compare(counter, [ast.Lt()], [end]), body, [advance])
            case ast.Continue():
                self._leave(f"br label %{self.loops[-1][0]}")
            case ast.Break():
                self._leave(f"br label %{self.loops[-1][1]}")
            case ast.Return(None):
                self._leave("ret void")
            case ast.Return(ast.expr() as value):
                self._leave(f"ret {out.pack([('i64', word) for word in self._words(value)])}")
            case _:
                raise SyntaxError(f"the runtime cannot say {ast.unparse(statement)}")

    def _loop(self, test: ast.expr, body: list[ast.stmt], advance: list[ast.stmt]) -> None:
        out = self.out
        head, inside, onward, after = out.labels(4)
        out.enter(head)
        self._branch(test, inside, after)
        out.begin(inside)
        self.loops.append((onward, after))
        self._statements(body)
        self.loops.pop()
        out.enter(onward)
        self._statements(advance)
        out.jump(head)
        out.begin(after)

    def _leave(self, terminator: str) -> None:
        self.out.emit(terminator)
        self.out.begin(*self.out.labels(1))  # unreachable, for whatever is written next

    def _set(self, name: str, word: str) -> None:
        if name not in self.variables:
            self.variables.add(name)
            self.out.variable(f"%v.{name}", "i64")
        self.out.emit(f"store i64 {word}, ptr %v.{name}")

    def _assign(self, target: ast.expr, word: str) -> None:
        if isinstance(target, ast.Name):
            self._set(target.id, word)
            return
        bits, address = self._location(target)
        self.out.emit(f"store i{bits} {self.out.convert('trunc', 'i64', word, f'i{bits}')}, {address}")

    def _location(self, node: ast.expr) -> tuple[int, str]:
        """The width of a place in memory, and how a load or a store names it."""
        match node:
            case ast.Attribute(ast.Name(name), field) if self.names[name] is state:
                offset = str(offset_of(field))
            case ast.Subscript(ast.Attribute(ast.Name(name), field), index) if self.names[name] is state:
                offset = self.out.value(f"shl i64 {self._word(index)}, 3")
                offset = self.out.value(f"add i64 {offset}, {offset_of(field)}")
            case ast.Subscript(ast.Name(name), address) if isinstance(memory := self.names[name], RawMemory):
                access = CHARACTER_ACCESS if memory is chars else ""
                return memory.bits, f"ptr {self._pointer(self._word(address))}{access}"
            case _:
                raise SyntaxError(f"the runtime cannot say {ast.unparse(node)}")
        return 64, f"ptr {self.out.offset('%state', offset)}{STATE_ACCESS}"

    # Expressions

    def _branch(self, test: ast.expr, yes: str, no: str) -> None:
        out = self.out
        match test:
            case ast.UnaryOp(ast.Not(), operand):
                self._branch(operand, no, yes)
            case ast.BoolOp(operator, [*earlier, last]):
                for operand in earlier:
                    (onward,) = out.labels(1)
                    self._branch(operand, *((onward, no) if isinstance(operator, ast.And) else (yes, onward)))
                    out.begin(onward)
                self._branch(last, yes, no)
            case ast.Compare(left, [first, second], [middle, right]):  # `middle` is evaluated twice
                both: list[ast.expr] = [ast.Compare(left, [first], [middle]), ast.Compare(middle, [second], [right])]
                self._branch(ast.BoolOp(ast.And(), both), yes, no)
            case ast.Compare(left, [relation], [right]):
                holds = out.value(f"icmp {_RELATIONS[type(relation)]} i64 {self._word(left)}, {self._word(right)}")
                out.branch(holds, yes, no)
            case ast.Call(ast.Name("below"), [left, right]):
                out.branch(out.value(f"icmp ult i64 {self._word(left)}, {self._word(right)}"), yes, no)
            case _:
                out.branch(out.value(f"icmp ne i64 {self._word(test)}, 0"), yes, no)

    def _words(self, node: ast.expr) -> list[str]:
        if isinstance(node, ast.Tuple):
            return [self._word(element) for element in node.elts]
        return self._call(node) if isinstance(node, ast.Call) else [self._word(node)]

    def _word(self, node: ast.expr) -> str:
        out = self.out
        match node:
            case ast.Constant(int(number)):
                return str(int(number))
            case ast.Name(name) if name in self.variables:
                return out.value(f"load i64, ptr %v.{name}")
            case ast.Name(name):
                return str(int(self.names[name]))
            case ast.Call(ast.Name("ord"), [ast.Constant(str(character))]):
                return str(ord(character))
            case ast.Call():
                (word,) = self._call(node)
                return word
            case ast.BinOp(left, operator, right):
                return out.value(f"{_OPERATORS[type(operator)]} i64 {self._word(left)}, {self._word(right)}")
            case ast.UnaryOp(ast.USub(), operand):
                return out.value(f"sub i64 0, {self._word(operand)}")
            case ast.UnaryOp(ast.Invert(), operand):
                return out.value(f"xor i64 {self._word(operand)}, -1")
            case ast.Compare() | ast.BoolOp() | ast.UnaryOp(ast.Not()):  # `and` and `or` give 1 or 0
                return self._word(ast.IfExp(node, ast.Constant(1), ast.Constant(0)))
            case ast.IfExp(test, then, otherwise):
                result = ast.Name(out.labels(1)[0])
                self._statement(ast.If(test, [ast.Assign([result], then)], [ast.Assign([result], otherwise)]))
                return self._word(result)
        bits, address = self._location(node)
        volatile = "volatile " if isinstance(node, ast.Attribute) and node.attr == "horizon" else ""  # see `engine`
        return out.convert("sext", f"i{bits}", out.value(f"load {volatile}i{bits}, {address}"), "i64")

    def _pointer(self, word: str) -> str:
        return self.out.convert("inttoptr", "i64", word, "ptr")

    def _call(self, call: ast.Call) -> list[str]:
        assert isinstance(call.func, ast.Name)
        routine, arguments = self.names[call.func.id], [self._word(argument) for argument in call.args]
        if routine in (min, max) or is_marked(routine, "is_intrinsic"):
            return self._intrinsic(routine.__name__, arguments)
        self.callees[routine] = None
        if is_marked(routine, "is_foreign"):
            return self._foreign_call(routine, arguments)
        return call_routine(self.out, routine, "%state", "%place", arguments)

    def _foreign_call(self, routine: Routine, arguments: list[str]) -> list[str]:
        out = self.out
        *types, result = (_FOREIGN_TYPES[type] for type in routine.__annotations__.values())
        passed = [
            f"{type} {out.convert('bitcast', 'i64', word, type)}" for type, word in zip(types, arguments, strict=True)
        ]
        call = f"call {callee(routine)}({', '.join(passed)})"
        if result == "void":
            out.emit(call)
            return []
        return [out.convert("sext" if result == "i32" else "bitcast", result, out.value(call), "i64")]

    def _intrinsic(self, name: str, arguments: list[str]) -> list[str]:
        out = self.out
        match name, arguments:
            case "min" | "max", [left, right]:
                return [out.value(f"call i64 @llvm.s{name}.i64(i64 {left}, i64 {right})")]
            case "below", [left, right]:
                return [out.convert("zext", "i1", out.value(f"icmp ult i64 {left}, {right}"), "i64")]
            case "product_overflows", [left, right]:
                return [out.convert("zext", "i1", out.with_overflow("smul", "i64", left, right)[1], "i64")]
            case "current_place", []:
                return ["%place"]
            case "stack_pointer", []:
                return [out.convert("ptrtoint", "ptr", out.value("call ptr @llvm.stacksave.p0()"), "i64")]
            case "suspend", []:
                out.emit("call void @frugalc.suspend(ptr %state)")
            case "copy_bytes", [target, source, count]:
                target, source = self._pointer(target), self._pointer(source)
                out.emit(f"call void @llvm.memcpy.p0.p0.i64(ptr {target}, ptr {source}, i64 {count}, i1 false)")
            case "set_bytes", [target, value, count]:
                target, value = self._pointer(target), out.convert("trunc", "i64", value, "i8")
                out.emit(f"call void @llvm.memset.p0.i64(ptr {target}, i8 {value}, i64 {count}, i1 false)")
            case _:
                raise SyntaxError(f"the runtime cannot call {name} like this")
        return []


def call_routine(out: LlvmWriter, routine: Routine, state: str, place: str, arguments: list[str]) -> list[str]:
    """Write a call, and give the words of its result. It is never a jump, which would drop the caller's roots."""
    assert len(arguments) == routine.__code__.co_argcount, routine
    passed = ", ".join([f"ptr {state}", *(f"i64 {word}" for word in (place, *arguments))])
    count = {"void": 0, "i64": 1}.get(result_type(routine), 2)
    return out.call(f"notail call {callee(routine)}({passed})", ["i64"] * count)
