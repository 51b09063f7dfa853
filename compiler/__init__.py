"""frugalc: an optimising compiler for imp, alpha, func, nova and StarLight.

    code = compiler.compile("PROGRAM IS n IN READ n; n := n * n; WRITE n; END")
    print(compiler.run(code, "12").output)

The names in `__all__` are the whole public API. They live in `compiler.api`, which is imported on first use: the
command line imports this package too, and running a code file needs no compiler.
"""

__version__ = "0.2.0"
__all__ = [
    "Code",
    "CodeError",
    "CompileError",
    "Diagnostic",
    "LimitError",
    "MachineError",
    "Outcome",
    "RunError",
    "check",
    "compile",
    "run",
]

TYPE_CHECKING = False
if TYPE_CHECKING:
    from compiler.api import Code, Outcome, check, compile, run
    from compiler.diagnostics import CompileError, Diagnostic
    from machine import CodeError, LimitError, MachineError, RunError
else:

    def __getattr__(name):
        if name not in __all__:
            raise AttributeError(f"module 'compiler' has no attribute {name!r}")
        from compiler import api

        return getattr(api, name)

    def __dir__():
        return [*__all__, "__version__"]
