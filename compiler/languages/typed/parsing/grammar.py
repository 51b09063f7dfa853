"""The productions that nova and StarLight have in common, and their recovery from syntax errors.

After an error PLY unwinds to the nearest list of statements. `recovery` then picks the token to go on with, and the
text in between reaches the grammar as one made-up token: `SKIPPED`, or `SKIPPED_HEAD` if a block follows. It becomes a
`Skipped` node, so the checker can still go through the rest of the program.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, ClassVar

from compiler.diagnostics import Report, quote
from compiler.languages.parsing import Grammar, Production, pass_on, rule
from compiler.languages.typed import syntax
from compiler.languages.typed.parsing.recovery import Recovery, declared_names
from compiler.languages.typed.types import BOOL, FLOAT, INT, STR, Scalar


def one_of(symbol: str, spellings: str) -> list[str]:
    """A production of `symbol` for each of these tokens."""
    return [f"{symbol} : '{spelling}'" for spelling in spellings.split()]


class StatementGrammar(Grammar):
    """A subclass adds `program`, `block`, `type`, `expression`, `argument`, the precedence, and the rest."""

    opening = "START"
    mends = False  # a mended statement would reach the checker as something that nobody wrote
    functions_nest: ClassVar[bool]
    type_names: ClassVar[dict[Scalar, str]]
    phrases: ClassVar[dict[str, str]] = {"statement": "a statement", "expression": "an expression", "type": "a type"}

    def __init__(self, report: Report) -> None:
        super().__init__(report)
        self.skipped_names: list[str] = []
        self._recovery: Recovery | None = None

    def parse(self) -> syntax.Block | None:
        """None also if a `}` is missing at the end: the scopes are then unknown, and checking would only mislead."""
        program: syntax.Block | None = super().parse()
        return None if self._recovery and self._recovery.lost_nesting else program

    # Lists

    @rule("statements :")
    def p_no_statements(self, p: Production) -> None:
        p[0] = []

    @rule("statements : statements statement")
    def p_statements(self, p: Production) -> None:
        p[0] = appended(p[1], p[2])

    @rule("arguments : '(' ')'", "parameters : '(' ')'")
    def p_empty_parentheses(self, p: Production) -> None:
        p[0] = []

    @rule("arguments : '(' argument_list ')'", "parameters : '(' parameter_list ')'")
    def p_parenthesised_list(self, p: Production) -> None:
        p[0] = p[2]

    @rule("argument_list : argument", "parameter_list : parameter")
    def p_first_in_list(self, p: Production) -> None:
        p[0] = [p[1]]

    @rule("argument_list : argument_list ',' argument", "parameter_list : parameter_list ',' parameter")
    def p_next_in_list(self, p: Production) -> None:
        p[0] = appended(p[1], p[3])

    # Declarations

    @rule("name : NAME")
    def p_name(self, p: Production) -> None:
        p[0] = syntax.Name(self.span(p), p[1])

    @rule("parameter : name ':' type")
    def p_parameter(self, p: Production) -> None:
        p[0] = syntax.Declaration(self.span(p), "parameter", p[1], p[3])

    @rule("variable : LET name ':' type", "         | LET name ':' type '=' argument")
    def p_variable(self, p: Production) -> None:
        p[0] = syntax.Declaration(self.span(p), "variable", p[2], p[4], p[6] if len(p) > 5 else None)

    @rule("constant : CONST name ':' type '=' argument")
    def p_constant(self, p: Production) -> None:
        p[0] = syntax.Declaration(self.span(p), "constant", p[2], p[4], p[6])

    # Statements

    p_statement = pass_on(
        "statement : variable ';'", "          | constant ';'", "          | block", "          | skipped"
    )

    @rule("statement : arms", "          | arms ELSE block")
    def p_if(self, p: Production) -> None:
        p[0] = syntax.If(self.span(p), p[1], p[3] if len(p) > 2 else None)

    @rule("arms : IF '(' expression ')' block")
    def p_first_arm(self, p: Production) -> None:
        p[0] = [(p[3], p[5])]

    @rule("statement : WHILE '(' expression ')' block")
    def p_while(self, p: Production) -> None:
        p[0] = syntax.Loop(self.span(p), None, p[3], None, p[5])

    @rule("optional_expression : expression", "                    |")
    def p_optional_expression(self, p: Production) -> None:
        p[0] = p[1] if len(p) > 1 else None

    @rule("statement : BREAK ';'", "          | CONTINUE ';'")
    def p_jump(self, p: Production) -> None:
        p[0] = syntax.Jump(self.span(p, 1), p.slice[1].type.lower())

    @rule("statement : RETURN ';'", "          | RETURN argument ';'")
    def p_return(self, p: Production) -> None:
        p[0] = syntax.Return(self.span(p), p[2] if len(p) > 3 else None)

    # Expressions

    @rule("primary : NUMBER", "        | STRING")
    def p_literal(self, p: Production) -> None:
        p[0] = syntax.Literal(self.span(p), p[1])

    @rule("primary : TRUE", "        | FALSE")
    def p_boolean(self, p: Production) -> None:
        p[0] = syntax.Literal(self.span(p), p.slice[1].type == "TRUE")

    p_use = pass_on("primary : name")

    @rule("primary : '(' argument ')'")
    def p_parenthesised(self, p: Production) -> None:
        p[0] = syntax.Parenthesised(self.span(p), p[2])

    @rule(
        "operation : operation OR operation",
        "          | operation AND operation",
        "          | operation equality operation %prec EQUAL",
        "          | operation ordering operation %prec LESS",
        "          | operation additive operation %prec PLUS",
        "          | operation multiplicative operation %prec TIMES",
        "          | operation '**' operation",
    )
    def p_binary(self, p: Production) -> None:
        p[0] = syntax.Binary(self.span(p), p[1], self.operator(p, 2), p[3])

    # A symbol for each level, and not a production for each operator, keeps down the time to build the tables.
    p_operator = pass_on(
        *one_of("equality", "== !="),
        *one_of("ordering", "< <= > >="),
        *one_of("additive", "+ -"),
        *one_of("multiplicative", "* / %"),
    )

    def operator(self, p: Production, position: int) -> syntax.Name:
        return syntax.Name(self.span(p, position), p[position].lower())

    # Recovery

    @rule("skipped : error SKIPPED", "skipped_head : error SKIPPED_HEAD")
    def p_skipped(self, p: Production) -> None:
        p[0] = syntax.Skipped(self.span(p), p[2])

    @rule("arms : skipped_head block")
    def p_block_without_head(self, p: Production) -> None:
        # Taken for an `if`, because only then can an `else` follow without a second error.
        p[0] = [(p[1], p[2])]

    def resume(self, context: str, first: int, offending: int) -> tuple[str, Any, int]:
        self._recovery = self._recovery or Recovery(self.tokens, self.functions_nest)
        if context == "CASE":
            end, is_head = self._recovery.end_of_label(offending), False
        else:
            end, is_head = self._recovery.end_of_statement(first, offending, has_blocks=context != "fields")
        skipped = self.tokens[first:end]
        self.skipped_names += [token.text for token in skipped if token.type == "NAME"]
        declares = [syntax.Name(token.span, token.text) for token in declared_names(skipped)]
        return "SKIPPED_HEAD" if is_head else "SKIPPED", declares, end

    def types_around(self, index: int) -> tuple[str, str]:
        """The types of the token before the offending one, and of that one."""
        before = self.tokens[index - 1].type if index else ""
        return before, self.tokens[index].type if index < len(self.tokens) else ""

    def declaration(self, name: int, type: str = "") -> str:
        """How to declare the name at this index. Without a `type`, that of its value is guessed."""
        following = self.tokens[name + 1 : name + 4]
        if not following or following[0].type != "ASSIGN":
            return f"{self.tokens[name].text}:{type or self.type_names[INT]};"
        first = following[1] if len(following) > 1 else following[0]
        guess = {"STRING": STR, "TRUE": BOOL, "FALSE": BOOL}.get(
            first.type, FLOAT if isinstance(first.value, float) else INT
        )
        is_literal = first.type in ("NUMBER", "STRING", "TRUE", "FALSE")
        value = first.text if is_literal and following[-1].type == "SEMICOLON" else "..."
        return f"{self.tokens[name].text}:{type or (self.type_names[guess] if is_literal else 'TYPE')} = {value};"

    def explain(self, index: int, expected: Sequence[str]) -> str | None:
        before, found = self.types_around(index)
        if not found:
            return None
        token = self.tokens[index]
        if before in ("LET", "CONST", "FUNCTION", "STRUCT") and found in self.lexer.keywords.values():
            return f"{quote(token.text)} is a keyword, so it cannot be a name"
        if found in ("ASSIGN", "SEMICOLON") and index > 1 and self.tokens[index - 2].type in ("LET", "CONST"):
            example = f"{self.tokens[index - 2].text} {self.declaration(index - 1)}"
            return f"a declaration needs a type; write {quote(example)}"
        if list(expected) == ["ASSIGN"] or (set(expected) == {"ASSIGN", "LEFT_BRACKET"} and found == "SEMICOLON"):
            return f"found {quote(token.text)}, expected '=': a constant needs a value"
        if "SEMICOLON" in expected and "NAME" not in expected and token.span.line > self.tokens[index - 1].span.line:
            return f"found {quote(token.text)}; is a ';' missing at the end of line {self.tokens[index - 1].span.line}?"
        return None


def appended(items: list[Any], item: Any) -> list[Any]:
    """Grows the list in place: building a new one for each item would be quadratic."""
    items.append(item)
    return items
