"""-Os is never longer than another level, and its IR is the one that its code came from."""

import pytest

import compiler
from compiler import pipeline
from compiler.ir.printer import format_module
from compiler.options import LEVELS, Options

NESTED = """PROGRAM IS s IN s := 0;
  FOR i FROM 1 TO 9 DO FOR j FROM 1 TO i DO s := s + j; s := s % 7; ENDFOR ENDFOR WRITE s; END"""
TESTS = "PROGRAM IS x IN READ x;" + "".join(f"IF x = 1000 THEN WRITE {n}; ENDIF " for n in range(6)) + "END"
COUNTING = "PROGRAM IS IN FOR i FROM 1 TO 4 DO WRITE i; ENDFOR END"
EUCLID = "common(m,n)={[(n=0)]?(m):(common(n,(m%n)))}\ncommon(84,36)"


@pytest.mark.parametrize(
    ("source", "lang", "target"),
    [(source, "imp", target) for source in (NESTED, TESTS, COUNTING) for target in ("acc8", "reg6")]
    + [(EUCLID, "func", "typed")],
)
def test_no_level_is_shorter(source, lang, target):
    codes = {level: compiler.compile(source, lang=lang, target=target, level=level) for level in LEVELS}
    assert len(codes["s"].spans) == min(len(code.spans) for code in codes.values())


@pytest.mark.parametrize("winner", ["0", "1", "2"])
def test_the_ir_belongs_to_the_code_that_is_kept(winner, monkeypatch):
    checked = pipeline.analyse(*pipeline.decode("a.imp", NESTED.encode()))
    expected = format_module(pipeline.optimise(checked, Options(winner)))
    run_target = pipeline._run_target

    def padded(module, options):
        """Every other level seems very long."""
        assembly = run_target(module, options)
        return assembly if options.level == winner else assembly._replace(spans=(None,) * 10_000)

    monkeypatch.setattr(pipeline, "_run_target", padded)
    assert format_module(pipeline.optimise(checked, Options("s"))) == expected
    assert pipeline.generate(checked, Options("s")) == pipeline.generate(checked, Options(winner))


@pytest.mark.parametrize("target", ["acc8", "reg6"])
def test_the_ir_keeps_its_calls_if_the_code_without_inlining_is_kept(target, monkeypatch):
    source = b"PROCEDURE p(x) IS IN IF x > 5 THEN WRITE x; ENDIF END PROGRAM IS x IN READ x; p(x); END"
    checked = pipeline.analyse(*pipeline.decode("a.imp", source))
    options, without = Options("s", target), Options("s", target, frozenset({"inline"}))
    run_target = pipeline._run_target

    def padded(module, options):
        assembly = run_target(module, options)
        return assembly if options == without else assembly._replace(spans=(None,) * 999)

    monkeypatch.setattr(pipeline, "_run_target", padded)
    module = pipeline.optimise(checked, options)
    assert "call" in format_module(module)
    assert pipeline.generate(checked, options) == run_target(module, without)
