"""A user's script, written against docs/api.md of commit 95e641e. It uses every public name, argument and attribute."""

import compiler
from compiler import Code, CodeError, CompileError, Diagnostic, LimitError, MachineError, Outcome, RunError

DOUBLE = "PROGRAM IS n IN\nREAD n;\nn := n + n;\nWRITE n;\nEND\n"
UNDECLARED = "PROGRAM IS IN WRITE x; END"
DIVIDE = 'func main:void() {\nprint("before");\nprint(1 / toInt(input()));\n}\n'


def raised(kind, function, *arguments, **keywords):
    try:
        function(*arguments, **keywords)
    except kind as error:
        return error
    raise AssertionError(f"no {kind.__name__}")


code = compiler.compile(DOUBLE, lang="imp", target="reg6", level="s", name="double.imp", disabled=["inline"])
print(isinstance(code, Code), code.language, code.machine, list(code.warnings))
print(code.size == len(code.spans) == len(code.text.splitlines()), 4 in [span.line for span in code.spans if span])
print([compiler.run(compiler.compile(DOUBLE, level=level), "21").output for level in ("0", "1", "2", "s", 0)])

outcome = compiler.run(
    "READ INC a WRITE HALT", input="41", machine="acc8", engine="loop", max_cost=1000, timeout=60, max_memory=4096
)
print(isinstance(outcome, Outcome), outcome, repr(outcome.output), outcome.cost, outcome.io_cost)

(found,) = compiler.check(UNDECLARED, lang="imp", name="a.imp")
print(isinstance(found, Diagnostic), found.severity, found.kind, found.message)
print(found.span.line, found.span.column, found.span.start, found.span.end)

error = raised(CompileError, compiler.compile, UNDECLARED, name="a.imp")
print([each.kind for each in error.diagnostics], str(error).splitlines()[0])

error = raised(CodeError, compiler.run, "READ\nINC z\nHALT\n", machine="acc8")
print(isinstance(error, MachineError), error.line, error.column)

error = raised(RunError, compiler.run, compiler.compile(DIVIDE), "0")
print(isinstance(error, MachineError), error.line, repr(error.output), error.message)

error = raised(RunError, compiler.run, "INC a\nWRITE\nREAD\nHALT\n")
print(error.line, error.instruction, error.cost, repr(error.output))

error = raised(LimitError, compiler.run, "JUMP 0", machine="acc8", max_cost=50)
print(isinstance(error, MachineError), error.cost)

for wrong in ({"lang": "cobol"}, {"target": "typed"}, {"level": "9"}, {"disabled": ["nothing"]}):
    raised(ValueError, compiler.compile, DOUBLE, **wrong)
raised(ValueError, compiler.run, code, engine="steam")
print(type(compiler.__version__).__name__)
