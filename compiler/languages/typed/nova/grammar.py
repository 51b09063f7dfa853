"""nova's grammar. Lists, variables, `if`, `while`, jumps, literals and binary operators are inherited.

It departs from the EBNF in these ways, to be LALR(1):
- `main` is parsed as any other function, and an assignment statement as an expression. The checker tells them apart.
- A struct literal without a name is an `argument`, not a `primary`. It needs a type from its context and an operand has
  none, so nothing is lost, and a `{` that starts a statement can only be a block.
"""

from __future__ import annotations

from collections.abc import Sequence

from compiler.diagnostics import quote
from compiler.languages.parsing import Production, pass_on, rule
from compiler.languages.typed import syntax
from compiler.languages.typed.nova.lexer import TYPE_NAMES, NovaLexer
from compiler.languages.typed.parsing.grammar import StatementGrammar, appended, one_of
from compiler.languages.typed.parsing.lexer import OPERATORS
from compiler.languages.typed.types import Scalar

_BEFORE_STATEMENT = ("", "SEMICOLON", "LEFT_BRACE", "RIGHT_BRACE", "FOR")
_OTHER_LETS = ("var", "val", "auto")
_OTHER_FUNCS = ("function", "def", "fn", "fun")
_LONGEST_HEAD = 60  # tokens


class NovaGrammar(StatementGrammar):
    lexer = NovaLexer
    start = "program"
    functions_nest = False
    type_names = TYPE_NAMES
    precedence = (
        ("left", "or"),
        ("left", "and"),
        ("left", "==", "!="),
        ("left", "<", "<=", ">", ">="),
        ("left", "+", "-"),
        ("left", "*", "/", "//", "%"),
        ("right", "PREFIX"),
        ("right", "**"),
    )
    phrases = {
        "declaration": "a declaration",
        "statement": "a statement",
        "argument": "an expression",
        "expression": "an expression",
        "type": "a type",
    }
    groups = {
        "an operator": (
            *OPERATORS.values(),
            *("OR", "AND", "FLOOR_DIVIDE", "ASSIGN", "QUESTION", "INCREMENT", "DECREMENT", "DOT", "LEFT_BRACKET"),
            "LEFT_PARENTHESIS",
        )
    }

    # Declarations

    @rule("program : START declarations")
    def p_program(self, p: Production) -> None:
        p[0] = syntax.Block(self.span(p), p[2])

    @rule("declarations :", "fields :", "cases :")
    def p_empty_list(self, p: Production) -> None:
        p[0] = []

    @rule(
        "declarations : declarations declaration",
        "fields : fields field",
        "       | fields skipped",
        "cases : cases case",
    )
    def p_longer_list(self, p: Production) -> None:
        p[0] = appended(p[1], p[2])

    p_declaration = pass_on("declaration : variable ';'", "            | constant ';'", "            | skipped")

    @rule("declaration : FUNCTION name ':' type parameters block")
    def p_function(self, p: Production) -> None:
        p[0] = syntax.FunctionDeclaration(self.span(p), p[2], p[5], p[4], p[6])

    @rule("declaration : FUNCTION name ':' type parameters ';'")
    def p_prototype(self, p: Production) -> None:
        p[0] = syntax.FunctionDeclaration(self.span(p), p[2], p[5], p[4], None)

    @rule("declaration : skipped_head block")
    def p_function_without_head(self, p: Production) -> None:
        p[0] = syntax.If(self.span(p), [(p[1], p[2])], None)

    @rule("declaration : STRUCT name '{' fields '}'")
    def p_struct(self, p: Production) -> None:
        p[0] = syntax.StructDeclaration(self.span(p), p[2], p[4])

    @rule("field : name ':' type ';'")
    def p_field(self, p: Production) -> None:
        p[0] = syntax.Declaration(self.span(p), "field", p[1], p[3])

    @rule("type : TYPE")
    def p_scalar_type(self, p: Production) -> None:
        p[0] = syntax.TypeName(self.span(p), Scalar(p[1].lower()))

    @rule("type : name")
    def p_struct_type(self, p: Production) -> None:
        p[0] = syntax.TypeName(self.span(p), p[1])

    @rule("type : type '[' ']'")
    def p_array_type(self, p: Production) -> None:
        p[0] = syntax.TypeName(self.span(p), p[1].base, p[1].dimensions + 1)

    # Statements

    @rule("block : '{' statements '}'")
    def p_block(self, p: Production) -> None:
        p[0] = syntax.Block(self.span(p), p[2])

    @rule("statement : ';'")
    def p_empty_statement(self, p: Production) -> None:
        p[0] = syntax.Block(self.span(p), [])

    p_expression_statement = pass_on("statement : action ';'")

    @rule("action : expression")
    def p_action(self, p: Production) -> None:
        p[0] = syntax.ExpressionStatement(self.span(p), p[1])

    @rule("arms : arms ELIF '(' expression ')' block")
    def p_next_arm(self, p: Production) -> None:
        p[0] = appended(p[1], (p[4], p[6]))

    @rule("statement : FOR '(' for_initial ';' optional_expression ';' for_update ')' block")
    def p_for(self, p: Production) -> None:
        p[0] = syntax.Loop(self.span(p), p[3], p[5], p[7], p[9])

    p_for_part = pass_on(
        "for_initial : variable", "            | action", "for_update : action", "           | action ';'"
    )

    @rule("for_initial :", "for_update :", "           | ';'")
    def p_no_for_part(self, p: Production) -> None:
        p[0] = None

    @rule("statement : SWITCH '(' expression ')' '{' cases '}'")
    def p_switch(self, p: Production) -> None:
        p[0] = syntax.Switch(self.span(p), p[3], p[6])

    @rule("statement : SWITCH '(' expression ')' '{' cases DEFAULT ':' statements '}'")
    def p_switch_with_default(self, p: Production) -> None:
        p[0] = syntax.Switch(self.span(p), p[3], appended(p[6], (None, p[9])))

    @rule("case : CASE expression ':' statements")
    def p_case(self, p: Production) -> None:
        p[0] = (p[2], p[4])

    @rule("case : CASE skipped statements")
    def p_case_without_label(self, p: Production) -> None:
        p[0] = (p[2], p[3])

    # Expressions, loosest first

    p_tighter = pass_on(
        "argument : expression",
        "         | nameless_struct",
        "expression : choice",
        "choice : operation",
        "last_arm : choice",
        "         | nameless_struct",
        "operation : postfix",
        "postfix : primary",
    )

    @rule("expression : choice '=' argument")
    def p_assignment(self, p: Production) -> None:
        p[0] = syntax.Assignment(self.span(p), p[1], self.operator(p, 2), p[3])

    @rule("choice : operation '?' argument ':' last_arm")
    def p_choice(self, p: Production) -> None:
        p[0] = syntax.Choice(self.span(p), p[1], p[3], p[5])

    @rule("multiplicative : '//'", *one_of("prefix", "+ - not ++ --"))
    def p_own_operator(self, p: Production) -> None:
        p[0] = p[1].lower()

    @rule("operation : prefix operation %prec PREFIX")
    def p_prefix(self, p: Production) -> None:
        if p[1] in ("++", "--"):
            p[0] = syntax.Increment(self.span(p), p[1], p[2], is_postfix=False)
        else:
            p[0] = syntax.Unary(self.span(p), p[1], p[2])

    @rule("postfix : postfix '++'", "        | postfix '--'")
    def p_postfix_step(self, p: Production) -> None:
        p[0] = syntax.Increment(self.span(p), p[2], p[1], is_postfix=True)

    @rule("postfix : postfix arguments")
    def p_call(self, p: Production) -> None:
        p[0] = syntax.Call(self.span(p), p[1], p[2])

    @rule("postfix : postfix '.' name")
    def p_member(self, p: Production) -> None:
        p[0] = syntax.Member(self.span(p), p[1], p[3])

    @rule("postfix : postfix '[' expression ']'")
    def p_index(self, p: Production) -> None:
        p[0] = syntax.Index(self.span(p), p[1], p[3])

    @rule("primary : INPUT arguments")
    def p_input(self, p: Production) -> None:
        p[0] = syntax.Input(self.span(p), p[2])

    @rule("primary : PRINT arguments")
    def p_print(self, p: Production) -> None:
        p[0] = syntax.Output(self.span(p), p[2])

    @rule("primary : '[' ']'", "        | '[' argument_list ']'")
    def p_array(self, p: Production) -> None:
        p[0] = syntax.ArrayLiteral(self.span(p), p[2] if len(p) > 3 else [])

    @rule("primary : name nameless_struct")
    def p_named_struct(self, p: Production) -> None:
        p[0] = syntax.StructLiteral(self.span(p), p[1], p[2].fields)

    @rule("nameless_struct : '{' '}'", "                | '{' field_values '}'")
    def p_nameless_struct(self, p: Production) -> None:
        p[0] = syntax.StructLiteral(self.span(p), None, p[2] if len(p) > 3 else [])

    @rule("field_values : name ':' argument")
    def p_first_field_value(self, p: Production) -> None:
        p[0] = [(p[1], p[3])]

    @rule("field_values : field_values ',' name ':' argument")
    def p_next_field_value(self, p: Production) -> None:
        p[0] = appended(p[1], (p[3], p[5]))

    def explain(self, index: int, expected: Sequence[str]) -> str | None:
        before, found = self.types_around(index)
        if advice := self.explain_declaration(index):
            return advice
        if (before, found) == ("ELSE", "IF"):
            return "there is no 'else if'; write 'elif'"
        if found == "FLOOR_DIVIDE":
            return "'//' is floor division; a comment starts with '///'"
        if found == "ASSIGN" and before in ("PLUS", "MINUS", "TIMES", "DIVIDE", "FLOOR_DIVIDE", "REMAINDER", "POWER"):
            operator = self.tokens[index - 1].text
            return f"there is no '{operator}='; write 'x = x {operator} ...'"
        if found in ("FUNCTION", "STRUCT") and "RETURN" in expected:
            return "functions and structs are declared only at the top level; is a '}' missing above?"
        if found in ("CASE", "DEFAULT") and "RETURN" in expected:
            return "a label stands directly in a 'switch', and 'default' is the last one"
        if found == "LEFT_BRACE" and "NAME" in expected:
            return "a struct literal without a name cannot stand here, where nothing gives it a type"
        return super().explain(index, expected)

    def type_at(self, index: int) -> str:
        return self.tokens[index].type if 0 <= index < len(self.tokens) else ""

    def explain_declaration(self, index: int) -> str | None:
        """For declarations as other languages write them."""
        if [self.type_at(index + offset) for offset in (-2, -1, 0)] == ["FUNCTION", "NAME", "LEFT_PARENTHESIS"]:
            return f"the result type comes after a function's name; write {self.function_head(index - 1)}"
        first = index - 1 if self.type_at(index - 1) == "NAME" else index  # a statement can start with a name
        is_in_for = self.type_at(first - 1) == "LEFT_PARENTHESIS"
        if self.type_at(first - 2 if is_in_for else first - 1) not in _BEFORE_STATEMENT:
            return None
        name = first + 1
        while (self.type_at(name), self.type_at(name + 1)) == ("LEFT_BRACKET", "RIGHT_BRACKET"):
            name += 2
        if self.type_at(first) not in ("TYPE", "NAME") or self.type_at(name) != "NAME":
            return None
        word = "".join(token.text for token in self.tokens[first:name])
        if self.tokens[name].span.line > self.tokens[first].span.line:
            return None
        if word.lower() in _OTHER_LETS:
            example = "let" if self.type_at(name + 1) == "COLON" else f"let {self.declaration(name)}"
            return f"there is no {quote(word)}; write {quote(example)}"
        if word.lower() in _OTHER_FUNCS:
            return f"there is no {quote(word)}; write {self.function_head(name)}"
        if self.type_at(first) == "NAME" and (word.islower() or self.type_at(name + 1) not in ("ASSIGN", "SEMICOLON")):
            return None  # more likely a misspelt keyword than the name of a struct
        if self.type_at(name + 1) == "LEFT_PARENTHESIS":
            return f"a function starts with 'func'; write {self.function_head(name, word)}"
        example = self.declaration(name, word)
        is_field = self.type_at(name + 1) == "SEMICOLON" and self.is_in_struct(first)
        return f"the type comes after the name; write {quote(example if is_field else f'let {example}')}"

    def is_in_struct(self, index: int) -> bool:
        while index > 0 and self.type_at(index) not in ("LEFT_BRACE", "RIGHT_BRACE"):
            index -= 1
        return (self.type_at(index - 2), self.type_at(index)) == ("STRUCT", "LEFT_BRACE")

    def function_head(self, name: int, result: str = "void") -> str:
        """How to write the function whose name is at this index, with any result type from after its parameters."""
        tokens = self.tokens[name + 1 : name + _LONGEST_HEAD]
        end = next((at for at, token in enumerate(tokens) if token.type in ("LEFT_BRACE", "SEMICOLON")), len(tokens))
        parameters, _, rest = "".join(token.text for token in tokens[:end]).partition(")")
        written = self.tokens[name].text
        result = "void" if written.lower() == "main" else rest.lstrip(":->") or result
        if parameters != "(" and (":" not in parameters or len(parameters) > 18):
            parameters = "(name:type,..."
        return quote(f"func {written}:{result}{parameters.replace(',', ', ')})")
