"""What imp and alpha accept and reject. In a rejected program, `§` stands before each place that must be reported."""

import pytest

from compiler.diagnostics import CompileError
from compiler.languages.natural import alpha, imp
from compiler.source import Source

SETS = "PROCEDURE sets(x) IS IN x := 1; END "
SHOWS = "PROCEDURE shows(I x) IS IN WRITE x; END "
FILLS = "PROCEDURE fills(T x) IS IN x[0] := 1; END "


def main(commands, procedures=""):
    return f"{procedures}PROGRAM IS a, b, total, t[5:9] IN\nREAD b;\n{commands}\nEND"


def procedure(parameters, commands, before=""):
    return main("WRITE b;", f"{before}PROCEDURE p({parameters}) IS IN {commands} END ")


def analyse(text):
    return (imp if "PROGRAM" in text else alpha).analyse(Source("test", text))


def errors(marked):
    """The errors of a program, which must be at its marks."""
    with pytest.raises(CompileError) as raised:
        analyse(marked.replace("§", ""))
    places = [offset for offset, character in enumerate(marked) if character == "§"]
    found = raised.value.errors
    assert [error.span.start for error in found] == [place - n for n, place in enumerate(places)], str(raised.value)
    return found


@pytest.mark.parametrize(
    "text",
    [
        "DECLAREn,t(1:2)BEGINREADn;FORiFROMnDOWNTO0DOIFi>nTHENWRITEi;ELSEWHILEn>1DOn:=n-1;ENDWHILEENDIFENDFOREND",
        "PROCEDUREp(Tt,Ia,Ob)ISINb:=t[a];ENDPROGRAMISt[0:1],aINa:=0;p(t,a,a);FORiFROMaTOaDOWRITEi;ENDFOREND",
        "[ any ż $ text\n[ over lines ]BEGIN[]WRITE 1;END[ end ]",
        "# any ż $ text\nPROGRAM IS IN WRITE 1; END # no final newline",
        f"BEGIN WRITE {10**100}; END",
        main("WRITE 00018446744073709551615;"),
        main("WRITE t[5]; WRITE t[9]; WRITE t[b];"),
        main("FOR b FROM b TO b DO FOR b FROM 1 TO b DO WRITE b; ENDFOR WRITE b; ENDFOR b := 1;"),
        main("FOR t FROM 1 TO 2 DO WRITE t; ENDFOR WRITE t[5];"),
        main("a(a);", "PROCEDURE a(a) IS IN a := a + 1; END "),
        main("FOR i FROM 1 TO 2 DO peeks(i); ENDFOR", "PROCEDURE peeks(x) IS IN WRITE x; END "),
        main("sets(a); shows(a);", SETS + SHOWS),
        procedure("I x", "shows(x);", SHOWS),
        procedure("O x", "sets(x); WRITE x;", SETS),
        procedure("T x", "x[1000] := 1; fills(x);", FILLS),
        f"DECLARE t(1:{2**61}), u(1:{2**61}) BEGIN WRITE 1; END",
    ],
)
def test_accepted(text):
    assert analyse(text)[1] == []


@pytest.mark.parametrize(
    ("text", "kind", "message"),
    [
        (main("a := b §^ 2;"), "unknown-character", "unknown character '^'"),
        (main("a := b §– 2;"), "unknown-character", "typographic dash"),
        ("DECLARE §a1 BEGIN READ a1; WRITE a1; END", "unknown-character", "'a1' has a digit"),
        (main("§myTotal := 1;"), "unknown-character", "'myTotal' has a capital"),
        (main("§Temp := 1;"), "syntax", "'Temp' has a capital"),
        (main("§liczbą := 1;"), "unknown-character", "unknown character 'ą'"),
        (main("§WRTIE b;"), "syntax", "did you mean 'WRITE'?"),
        (main("write §b;"), "syntax", "did you mean 'WRITE'?"),
        (main("a := §-3;"), "syntax", "no negative numbers"),
        (main("a := b * b §* b;"), "syntax", "one operator at most"),
        (main("WRITE b §+ 1;"), "syntax", "only between the two values of an assignment"),
        (main("IF b §% 2 = 0 THEN WRITE b; ENDIF"), "syntax", "only between the two values of an assignment"),
        (main("IF §(b > 0) THEN WRITE b; ENDIF"), "syntax", "no parentheses"),
        (main("IF b =§= 0 THEN WRITE b; ENDIF"), "syntax", "write '='"),
        (main("sets(§1);", SETS), "syntax", "put the number in a variable"),
        (main("a §= 1; WRITE a;"), "syntax", "found '=', expected ':=', '(' or '['"),
        (main("a := b + 1\n§WRITE a;"), "syntax", "found 'WRITE', expected ';'"),
        (main("IF b > 0 THEN §ENDIF WRITE b;"), "syntax", "found 'ENDIF', expected a command"),
        (main("WHILE b > 0 DO b := 0; §ENDIF"), "syntax", "expected a command or 'ENDWHILE'"),
        ("BEGIN WRITE 1;§\n\n", "syntax", "found the end of the file, expected a command or 'END'"),
        ("§", "syntax", "expected 'DECLARE' or 'BEGIN'"),
        ("BEGIN WRITE 1; §[ open END", "syntax", "no closing ']'"),
        ("[ a [ b ] §] BEGIN WRITE 1; END", "syntax", "comments do not nest"),
        (main("WRITE §18446744073709551616;"), "constant-too-large", "above 2^64 - 1"),
        (f"BEGIN WRITE §{'9' * 10_001}; END", "limit", "the limit is 10,000"),
        ("DECLARE a,\n§a(1:2) BEGIN READ a; END", "redeclared", "on line 1"),
        (procedure("x, I §x", "WRITE x;"), "redeclared", "'x' is already"),
        (main("WRITE b;", "PROCEDURE p(x) IS §x IN WRITE x; END "), "redeclared", "'x' is already"),
        (main("WRITE b;", SETS + SETS.replace("sets", "§sets")), "redeclared", "procedure 'sets'"),
        (main("§totl := 1; WRITE totl;"), "undeclared", "did you mean 'total'?"),
        (main("§set(a); WRITE a;", SETS), "undeclared", "did you mean 'sets'?"),
        (main("FOR i FROM 1 TO 2 DO WRITE i; ENDFOR WRITE §i;"), "undeclared", "only inside its loop"),
        (main("FOR i FROM 1 TO §i DO WRITE i; ENDFOR"), "undeclared", "'i'"),
        (procedure("x", "x := §b;"), "undeclared", "'b'"),
        (procedure("x", "§p(x);"), "recursive-call", "calls itself"),
        (main("WRITE b;", "PROCEDURE p(x) IS IN §sets(x); END " + SETS), "later-procedure", "declared later"),
        (main("§t := 1;"), "array-as-scalar", "needs an index"),
        (main("WRITE t[§t];"), "array-as-scalar", "needs an index"),
        (main("§b[1] := 1;"), "scalar-as-array", "takes no index"),
        (main("sets(§t);", SETS), "array-as-scalar", "parameter 'x' of 'sets' is a scalar"),
        (main("fills(§b);", FILLS), "scalar-as-array", "parameter 'x' of 'fills' is an array"),
        (main("§sets(a, b);", SETS), "argument-count", "takes 1 argument, not 2"),
        ("DECLARE §t(3:2) BEGIN WRITE t(3); END", "bad-bounds", "first bound"),
        (f"DECLARE t(0:{2**61}), §u(1:{2**61}) BEGIN WRITE 1; END", "arrays-too-large", "2^62"),
        (main("t[§4] := 1;"), "index-out-of-bounds", "index 4 is outside the bounds of 't', 5 to 9"),
        (main("WRITE t[§10];"), "index-out-of-bounds", "index 10"),
        (main("FOR i FROM 1 TO 2 DO §i := 1; ENDFOR"), "iterator-changed", "'i'"),
        (main("FOR b FROM 1 TO 2 DO READ §b; ENDFOR"), "iterator-changed", "'b'"),
        (
            main("FOR i FROM 1 TO 2 DO relays(§i); ENDFOR", SETS + "PROCEDURE relays(y) IS IN sets(y); END "),
            "iterator-changed",
            "may be written",
        ),
        (procedure("I x", "READ §x;"), "input-changed", "cannot be changed"),
        (procedure("I x", "sets(§x);", SETS), "input-changed", "not marked I"),
        (procedure("O x", "x := 1; shows(§x);", SHOWS), "output-as-input", "is marked I"),
        (procedure("O x", "x := §x + 1;"), "unset", "the O parameter 'x'"),
        (main("shows(§a);", SHOWS), "unset", "the variable 'a'"),
        (main("t[§a] := 1; WRITE a;"), "unset", "the variable 'a'"),
        (main("WHILE b > 0 DO a := §a + 1; ENDWHILE"), "unset", "the variable 'a'"),
    ],
    ids=lambda value: value[-24:],
)
def test_rejected(text, kind, message):
    [error] = errors(text)
    assert error.kind == kind
    assert message in error.message


@pytest.mark.parametrize(
    ("text", "kinds"),
    [
        (main("WRITE §x;\na := §;\nWRITE a;\nWRITE §t;"), "undeclared syntax array-as-scalar"),
        (main("IF b §THEN\nWRITE §x; ENDIF\nWHILE b > §DO\nWRITE §y; ENDWHILE"), "syntax undeclared syntax undeclared"),
        (main("FOR i FROM §TO 5 DO\nWRITE i;\nWRITE §x; ENDFOR"), "syntax undeclared"),
        (main("IF b > 0 THEN WRITE b; ENDIF§;\nWRITE §x;"), "syntax undeclared"),
        ("DECLARE a, §a,\nt(1§), c\nBEGIN c := t(1); WRITE §x; END", "redeclared syntax undeclared"),
        (main("p(a); WRITE a; WRITE §x;", "PROCEDURE p(§) IS\nIN WRITE 1; END\n"), "syntax undeclared"),
        ("BEGIN\nWHILE 1 > 0 DO IF 1 > 0 THEN\nWRITE §x;\nWRITE§", "undeclared syntax"),
        ("PROCEDURE p(x) IS IN\nWRITE §y;\nx := §END PROGRAM IS v IN READ v; WRITE v; END", "undeclared syntax"),
        ("DECLARE a, b BEGIN READ b; WHILE b > 0 DO IF b = 1 THEN WRITE a; ENDIF WRITE b;\na := 1;§", "syntax"),
    ],
)
def test_one_run_reports_every_error_and_no_echo(text, kinds):
    assert [error.kind for error in errors(text)] == kinds.split()
