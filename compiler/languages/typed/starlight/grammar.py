"""StarLight's grammar. Lists, variables, `ЕСЛИ`, `ОРБИТА`, jumps, literals and binary operators are inherited.

The EBNF derives an assignment or a call both as a statement and as an expression, and input and output both as
statements and as calls. To be LALR(1) they are all one `action` here, and the checker refuses the expressions that
cannot be statements. Indented blocks arrive in braces; see `layout`.
"""

from __future__ import annotations

from collections.abc import Sequence

from compiler.diagnostics import quote
from compiler.languages.parsing import Production, pass_on, rule
from compiler.languages.typed import syntax
from compiler.languages.typed.parsing.grammar import StatementGrammar, appended, one_of
from compiler.languages.typed.parsing.lexer import OPERATORS
from compiler.languages.typed.starlight.lexer import ASSIGNMENTS, TYPE_NAMES, StarLightLexer
from compiler.languages.typed.starlight.lookalikes import explain_lookalike
from compiler.source import Span

_TYPES = {name: type for type, name in TYPE_NAMES.items()}
_COMPARISONS = ("EQUAL", "UNEQUAL", "LESS", "AT_MOST", "GREATER", "AT_LEAST")


class StarLightGrammar(StatementGrammar):
    lexer = StarLightLexer
    start = "program"
    functions_nest = True
    type_names = TYPE_NAMES
    precedence = (
        ("left", "||"),
        ("left", "&&"),
        ("nonassoc", "==", "!="),
        ("nonassoc", "<", "<=", ">", ">="),
        ("left", "+", "-"),
        ("left", "*", "/", "%"),
        ("right", "**"),
    )
    phrases = {**StatementGrammar.phrases, "type": f"a type ({', '.join(_TYPES)})"}
    groups = {"an operator": (*OPERATORS.values(), *ASSIGNMENTS.values(), "OR", "AND", "ASSIGN", "LEFT_PARENTHESIS")}

    @rule("program : START BEGIN statements END")
    def p_program(self, p: Production) -> None:
        p[0] = syntax.Block(self.span(p), p[3])

    @rule("block : '{' statements '}'", "      | '{' statements '}' ';'")
    def p_block(self, p: Production) -> None:
        p[0] = syntax.Block(self.span(p, 1, 3), p[2])

    # Declarations

    @rule("statement : FUNCTION name parameters result block")
    def p_function(self, p: Production) -> None:
        p[0] = syntax.FunctionDeclaration(self.span(p), p[2], p[3], p[4], p[5])

    @rule("statement : FUNCTION name parameters result ';'")
    def p_prototype(self, p: Production) -> None:
        p[0] = syntax.FunctionDeclaration(self.span(p), p[2], p[3], p[4], None)

    @rule("parameter : name")
    def p_parameter_without_type(self, p: Production) -> None:
        p[0] = syntax.Declaration(self.span(p), "parameter", p[1], syntax.TypeName(self.span(p), None))

    @rule("result : ':' type", "       |")
    def p_result(self, p: Production) -> None:
        p[0] = p[2] if len(p) > 1 else syntax.TypeName(self.span(p), None)

    @rule("type : TYPE")
    def p_type(self, p: Production) -> None:
        p[0] = syntax.TypeName(self.span(p), _TYPES[p[1].lower()])

    # Statements

    @rule("statement : action ';'")
    def p_action_statement(self, p: Production) -> None:
        p[0] = syntax.ExpressionStatement(self.span(p), p[1])

    @rule("action : PRINT arguments")
    def p_print(self, p: Production) -> None:
        p[0] = syntax.Output(self.span(p), p[2])

    @rule("action : INPUT arguments")
    def p_input(self, p: Production) -> None:
        p[0] = syntax.Input(self.span(p), p[2])

    @rule("arms : arms ELSE IF '(' expression ')' block")
    def p_next_arm(self, p: Production) -> None:
        p[0] = appended(p[1], (p[5], p[7]))

    @rule("statement : FOR '(' for_initial ';' optional_expression ';' for_update ')' block")
    def p_for(self, p: Production) -> None:
        p[0] = syntax.Loop(self.span(p), p[3], p[5], p[7], p[9])

    @rule("for_initial : name ':' type '=' expression")
    def p_short_declaration(self, p: Production) -> None:
        p[0] = syntax.Declaration(self.span(p), "variable", p[1], p[3], p[5])

    @rule("for_initial : variable", "            | action", "            |", "for_update : action", "           |")
    def p_for_part(self, p: Production) -> None:
        p[0] = p[1] if len(p) > 1 else None

    # Expressions, loosest first

    p_tighter = pass_on("action : expression", "argument : expression", "expression : operation", "operation : primary")

    p_own_operator = pass_on(*one_of("assigning", "= += -= *= /= **="), *one_of("prefix", "+ - !"))

    @rule("expression : name assigning expression")
    def p_assignment(self, p: Production) -> None:
        p[0] = syntax.Assignment(self.span(p), p[1], self.operator(p, 2), p[3])

    @rule("operation : prefix primary")
    def p_unary(self, p: Production) -> None:
        p[0] = syntax.Unary(self.span(p), p[1], p[2])

    @rule("primary : name arguments")
    def p_call(self, p: Production) -> None:
        p[0] = syntax.Call(self.span(p), p[1], p[2])

    def explain(self, index: int, expected: Sequence[str]) -> str | None:
        before, found = self.types_around(index)
        for token in self.tokens[max(index - 1, 0) : index + 1]:
            if token.type == "NAME" and (lookalike := explain_lookalike(token.text.upper(), self.lexer.keywords)):
                return f"{quote(token.text)} is not a keyword{lookalike}"
        if advice := self.explain_else(index) or self.explain_block(index, expected):
            return advice
        if found == "TYPE" and "LET" in expected and self.types_around(index + 1)[1] == "NAME":
            example = f"СВЕТ {self.declaration(index + 1, self.tokens[index].text)}"
            return f"the type comes after the name; write {quote(example)}"
        if found in _COMPARISONS and "PLUS" in expected and "NAME" not in expected:
            return "comparisons do not chain; join them with '&&' or add parentheses"
        if found in ("PLUS", "MINUS", "NOT") and "NAME" in expected:
            return "an operand takes one prefix operator; add parentheses"
        if found in ("SEMICOLON", "RIGHT_PARENTHESIS") and before in ("PLUS", "MINUS"):
            sign = self.tokens[index - 1].text
            if self.tokens[index - 2].text == sign:
                return f"there is no '{sign * 2}'; write '{sign}= 1'"
        if found in ("PRINT", "INPUT") and "NAME" in expected:
            return f"{quote(self.tokens[index].text)} is a statement and has no value"
        return super().explain(index, expected)

    def place_of_error(self, index: int) -> Span:
        """A wrong word for `ИЛИ_НЕТ` is itself the place, and the token after it may be on the next line."""
        return super().place_of_error(index - 1 if self.explain_else(index) else index)

    def explain_else(self, index: int) -> str | None:
        """Other words for it parse as names, so the error comes at the token after."""
        words = [token.text.upper() for token in self.tokens[max(index - 1, 0) : index + 1]]
        if words == ["ИЛИ", "НЕТ"]:
            return "'ИЛИ НЕТ' is one word; write 'ИЛИ_НЕТ'"
        if words[:1] in (["ИНАЧЕ"], ["ИЛИНЕТ"], ["ELSE"]):
            return f"there is no {quote(self.tokens[index - 1].text)}; write 'ИЛИ_НЕТ'"
        return None

    def explain_block(self, index: int, expected: Sequence[str]) -> str | None:
        if index >= len(self.tokens):
            return None
        token = self.tokens[index]
        if token.type == "RIGHT_BRACE" and not token.text:
            return "the statement is not finished at the end of its block; is a ';' or a ')' missing?"
        if token.type == "LEFT_BRACE" and not token.text:
            return "the head of this block is not finished; is a ')' missing?"
        if token.type == "ELSE" and "RETURN" in expected:
            return "this 'ИЛИ_НЕТ' belongs to no 'ЕСЛИ'; it follows the block of one, at the depth of that 'ЕСЛИ'"
        if "LEFT_BRACE" in expected and "RETURN" not in expected:
            return (
                f"found {quote(token.text)}, expected a block: '{{', or statements on the next lines, indented deeper"
            )
        return None
