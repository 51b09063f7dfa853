"""The kinds of code that passes look for, as pieces of imp. To add one, add a string to `SHAPES`.

`{A|B}` is one of A and B, and choices may nest. `$rel` is any relation and `$op` any operator, drawn anew each time;
`$lo` and `$hi` are the bounds of the arrays and `$cell` is one constant between them. A name says what a variable is:

    n m       inputs that count trips            s r          results, which are written at the end
    k e       inputs that index arrays           x y z d q    temporaries
    a b c     any other inputs                   t u          arrays          i j h   iterators

The declarations, the reads of the inputs, the filling of the arrays and the last writes are added for you. A shape need
not end or stay in bounds on every input: the inputs on which it does not are skipped.
"""

_TRIPS = "FOR i FROM {1 TO n|1 TO n|0 TO n|m TO n|n DOWNTO 1|n DOWNTO m} DO"
_INNER_TRIPS = "FOR j FROM {1 TO n|1 TO m|1 TO i|i TO n|m DOWNTO 1} DO"
_INVARIANT = (
    "{x := a / b;|x := a % b;|x := a * b;|x := a / b; x := x * x;|x := t[k];|x := t[$cell] / {10|a};"
    "|d := {k|n} - 1; x := t[d];|x := t[k] * t[e];|d := t[k] % 4; x := t[d];|x := a * a; x := x * x; x := x * x;}"
)
_DEAR_FUNCTION = "{y := d * d; y := y * d;|y := 1000 / d; y := y * y;|y := d * d; y := y * y;} {|y := y % {7|11|b};}"

SHAPES = {
    "sums": (
        f"{_TRIPS} s := s {{+|+|-}} {{i|a|1|3}}; {{|r := r + s;}} ENDFOR",
        f"{_TRIPS} x := i * {{i|a|3}}; {{|x := x * {{i|x}};}} s := s + x; ENDFOR",
        f"{_TRIPS} {_INVARIANT} {{s := s + x;|s := s + x;|s := x;|s := s + x; r := r + s;}} ENDFOR",
        f"{_TRIPS} {_INNER_TRIPS} {{s := s + {{1|i|j|a}};|{_INVARIANT} s := s + x;}} ENDFOR {{|r := r + s;}} ENDFOR",
        f"{_TRIPS} s := s - a; s := s + {{b|i}}; {{|r := i $op a;}} ENDFOR",
        "x := a; WHILE x {<|<=|!=} b DO x := x + {1|2|3|c}; s := s + {x|1|c}; ENDWHILE {|r := x;}",
        "x := n; WHILE x {>|>=|!=} {0|1|m} DO x := x - {1|2|3|m}; s := s + {x|1|a}; ENDWHILE {|r := x;}",
        "x := a + b; x := x + c; y := x + n; FOR i FROM x TO y DO z := i * i; z := z * {z|i}; s := s + z; ENDFOR",
    ),
    "invariants": (
        f"{_TRIPS} {_INVARIANT} {{WRITE x;|y := x + i; WRITE y;|s := s + x; WRITE s;}} ENDFOR",
        f"{_TRIPS} {{READ y;|y := i;|y := {{a|k|m}};}} IF y $rel {{0|2|c|$hi}} THEN {_INVARIANT} WRITE x; ENDIF ENDFOR",
        f"{_TRIPS} {_INNER_TRIPS} {_INVARIANT} y := x + j; WRITE y; ENDFOR ENDFOR",
        f"{_TRIPS} IF a < {{2|4}} THEN x := a * a; x := x * x; x := x * x; x := x * x; x := x * x;"
        " WRITE x; ENDIF ENDFOR",
        f"{_TRIPS} x := t[k] {{+|*|/}} a; {{t|u}}[{{i|e|$cell}}] := x + i; s := s + x; ENDFOR",
    ),
    "small functions": (
        f"{_TRIPS} {_INNER_TRIPS} READ x; d := x % {{3|5|10}}; {_DEAR_FUNCTION} {{WRITE y;|s := s + y;}} ENDFOR ENDFOR",
        f"{_TRIPS} {_INNER_TRIPS} READ d; IF d < {{4|16}} THEN {_DEAR_FUNCTION} WRITE y; ENDIF ENDFOR ENDFOR",
        f"{_TRIPS} x := m + i; WHILE x > 0 DO d := x % 10; {_DEAR_FUNCTION} s := s + y; x := x / 10; ENDWHILE ENDFOR",
    ),
    "repeated subtraction": (
        "s := a; WHILE s {>=|>} b DO s := s - b; {|r := r + {1|2|c|s|b};} ENDWHILE",
        "s := a + 1; r := b + 1; WHILE s != r DO IF s > r THEN s := s - r; ELSE r := r - s; ENDIF ENDWHILE",
        "s := a; r := b; WHILE r > 0 DO IF s >= r THEN s := s - r; ELSE x := s; s := r; r := x; ENDIF ENDWHILE",
        f"{_TRIPS} s := s + {{a|i|m}}; WHILE s {{>=|>}} b DO s := s - b; {{|r := r + {{1|a}};}} ENDWHILE ENDFOR",
    ),
    "routines": (
        f"{_TRIPS} {_INNER_TRIPS} {{READ x;|x := a + j;}} y := x * {{x|b|i}}; {{s := s + y;|s := y % c;|WRITE y;}}"
        " ENDFOR ENDFOR",
        f"{_TRIPS} d := {{a|i}} % {{3|10|16|17}}; y := {{b|d|i}} * d; s := s + y; ENDFOR",
        f"s := {{a|0|1}}; {_TRIPS} s := s * i; {{|WRITE s;}} ENDFOR",
        "s := a; r := b; WHILE r > 0 DO x := s % r; {|y := s / r; {|y := y * c;} WRITE y;} s := r; r := x; ENDWHILE",
        f"{_TRIPS} x := {{a|i}} % {{b|i|m|6|7}}; IF x {{=|!=|$rel}} {{0|0|1}} THEN s := s + {{1|1|x}}; ENDIF ENDFOR",
        "x := a % b; WHILE x = 0 DO s := s + 1; a := a / b; a := a + {0|s}; x := a % b;"
        " IF s > n THEN x := 1; ENDIF ENDWHILE {||r := x;}",
        f"{_TRIPS} x := a + i; {{|x := x % {{50|1000|70000}};}} y := x / {{3|7|10|60|100}};"
        " z := x % {3|7|10|60|100|4|256}; s := s + y; r := r + z; {|WRITE x;} ENDFOR",
    ),
    "products": (
        f"{_TRIPS} x := i * {{i|a|n|7}}; {{WRITE x;|IF x $rel b THEN s := s + 1; ENDIF|t[x] := i;}} ENDFOR",
        f"x := b; {_TRIPS} y := x * {{x|a}}; WRITE y; {{x := x {{+|-}} {{1|3|c}};"
        "|IF y $rel c THEN x := x + 1; ELSE x := x - 2; ENDIF} ENDFOR",
        "x := {0|1|m}; y := x * x; WHILE y {<|<=} a DO x := x + {1|2}; y := x * x; ENDWHILE s := x;",
    ),
    "remainders": (
        f"{_TRIPS} x := i {{%|/}} {{a|m|3|7}}; {{WRITE x;|s := s + x;|IF x = 0 THEN WRITE i; ENDIF}} ENDFOR",
        "{|a := a + 1;} FOR i FROM {0|1|m} TO n DO x := i % a; {|y := i / a; WRITE y;} WRITE x; ENDFOR",
        f"y := b; {{|a := a + 1;}} {_TRIPS} x := y % a; {{|z := y / a; s := s + z;}} WRITE x; y := y + {{1|2|5|c}};"
        " ENDFOR",
        f"{_TRIPS} {{READ x;|x := a / i;|x := i * i;}} s := s {{+|+|-}} x;"
        " {s := s % {b|10};|s := s % b;|IF x $rel c THEN s := s % b; ENDIF} ENDFOR",
    ),
    "divisors": (
        "FOR i FROM {0|1|2|m} TO {n|12} DO x := a {%|%|/} i; {s := s + x;|IF x = 0 THEN WRITE i; ENDIF} ENDFOR",
        "d := {1|2|3|m}; y := d * d; WHILE y <= a DO x := a % d; IF x = 0 THEN {WRITE d;|s := a / d;|a := a / d;} ENDIF"
        " d := d + {1|2}; y := d * d; ENDWHILE",
        "d := 2; WHILE a > 1 DO x := a % d; IF x = 0 THEN a := a / d; WRITE d; ELSE d := d + 1; ENDIF ENDWHILE",
    ),
    "searches": (
        f"s := {{0|1}}; {_TRIPS} x := {{a % i|t[i]|i + a}}; IF x $rel {{0|b}} THEN s := {{0|1|1|i}};"
        " {||r := 1;|ELSE s := {0|1};} ENDIF ENDFOR",
        f"q := {{0|0|m}}; {_TRIPS} x := {{a % i|t[i]}}; IF x $rel {{0|b}} THEN q := q {{+|+|-}} {{1|2|c}}; ENDIF ENDFOR"
        " IF q {=|>|!=} {0|0|1} THEN s := a; ELSE s := b; ENDIF {||r := q;}",
        f"q := 0; {_TRIPS} IF t[i] $rel b THEN q := q + {{1|2}}; ENDIF ENDFOR IF q {{=|>}} 0 THEN s := a; ENDIF",
        "q := 1; x := {0|m}; WHILE q {= 1|> 0} DO x := x + 1; IF x > n THEN q := 0; ELSE"
        " IF {a|t[x]} $rel {x|b} THEN q := {0|2}; s := x; ENDIF ENDIF ENDWHILE",
        "x := 0; y := n; WHILE x < y DO d := x + y; d := d / 2; IF {d|t[d]} $rel a THEN x := d + 1; ELSE y := d; ENDIF"
        " ENDWHILE s := x;",
    ),
    "inductions": (
        f"{_TRIPS} x := i {{+|-}} {{k|1|m}}; {{t[x] := i;|s := s + t[x];|WRITE x;|t[x] := t[i] + 1;}} ENDFOR",
        f"{_TRIPS} x := {{n|a|$hi}} - i; y := x {{+|-}} {{1|2|b}}; WRITE {{x|y}}; s := s + y; ENDFOR",
        f"{_TRIPS} {_INNER_TRIPS} x := i * {{2|m}}; x := x + j; {{WRITE x;|t[x] := j;|s := s + t[x];}} ENDFOR ENDFOR",
        "FOR i FROM {$hi|n} DOWNTO k DO d := i - k; x := t[d] + a; IF x > t[i] THEN t[i] := x; ENDIF ENDFOR",
        "x := {a|m}; WHILE x {<|<=|!=} {b|n} DO WRITE {c|x|1}; x := x + {1|2|3|c}; ENDWHILE {|s := x;}",
        "x := {a|n}; REPEAT WRITE {c|x|1}; x := x - {1|2|m}; UNTIL x {<|<=|=} {b|m|0}; {|s := x;}",
    ),
    "cells": (
        f"{_TRIPS} t[k] := t[k] + {{1|i|t[i]|u[i]}}; {{|t[{{e|i|$cell}}] := i;|s := s + t[{{e|i|$cell}}];}} ENDFOR",
        f"{_TRIPS} IF k $rel {{e|$cell|i}} THEN t[{{k|e|$cell}}] := t[{{k|e|$cell}}] + i; ENDIF ENDFOR",
        f"{_TRIPS} t[k] := t[k] + 1; {_INNER_TRIPS} IF k {{=|$rel}} $cell THEN t[$cell] := t[$cell] + j; ENDIF"
        " IF k $rel $cell THEN t[$cell] := t[$cell] + a; ENDIF ENDFOR ENDFOR",
        f"{_TRIPS} t[k] := t[k] + 1; {_INNER_TRIPS} IF k {{=|$rel}} e THEN t[e] := t[e] + j;"
        " {ELSE|ENDIF IF k $rel e THEN} {t[e] := t[e] + a;|s := s + t[e];} ENDIF ENDFOR ENDFOR",
        f"{_TRIPS} d := i {{-|+}} 1; t[{{i|d}}] := t[d] {{+|-}} {{t[i]|a|u[i]}}; ENDFOR",
        "t[k] := a; {t|u}[{e|$cell}] := b; {|IF a $rel b THEN t[e] := c; ENDIF} s := t[k]; {|t[k] := {s|c};}",
        "IF k $rel e THEN s := t[k]; {|ELSE t[e] := a;} ENDIF d := k {+|-} {0|1}; t[d] := b; r := t[k];",
        "x := t[k]; t[k] := t[e]; t[e] := x; {|t[k] := t[k];} s := t[{k|e|$cell}];",
    ),
    "travelling items": (
        f"{_TRIPS} FOR j FROM {{k|e}} TO $hi DO y := t[j]; x := j; q := 1; REPEAT d := x - 1;"
        " IF t[d] {>|<} y THEN t[x] := t[d]; x := d; IF x = $lo THEN q := 0; ENDIF ELSE q := 0; ENDIF UNTIL q = 0;"
        " t[x] := {y|y|a}; ENDFOR ENDFOR",
        "x := {k|n}; WHILE x > $lo DO d := x - 1; IF t[d] {>|<|>=} t[x] THEN y := t[x]; t[x] := t[d]; t[d] := y;"
        " x := d; ELSE x := $lo; ENDIF ENDWHILE",
        "x := k; WHILE x {<|<=} n DO d := {x + 1|x + 2|x * 2|x + m}; y := t[x]; t[x] := t[d]; t[d] := y;"
        " {||s := s + t[e];} x := d; ENDWHILE",
        "FOR i FROM $lo TO n DO d := i + 1; IF t[i] > t[d] THEN y := t[i]; t[i] := t[d]; t[d] := y; ENDIF ENDFOR",
    ),
    "running sums": (
        f"{_TRIPS} {{READ x;|x := t[i];|x := a / i;}} x := x * {{i|i|b|y}}; s := s + x; {{||s := s % {{c|7}};}}"
        " y := y {+|-} {1|3}; ENDFOR",
        f"{_TRIPS} {_INNER_TRIPS} READ x; IF x $rel a THEN {{|x := x * {{i|j|b}};}} s := s + x; {{|s := s % c;}} ENDIF"
        " ENDFOR {||r := r + s;|s := s % c;} ENDFOR",
    ),
    "overwritten cells": (
        f"d := k; t[d] := {{0|a}}; {_TRIPS} t[d] := t[d] + {{i|b}}; IF {{t[d]|i}} $rel c THEN d := d {{+|+|-}} 1;"
        " {t[d] := 0;|t[d] := i;|} ENDIF {||s := s + t[e];} ENDFOR",
        f"{_TRIPS} t[{{i|k}}] := {{1|a|u[i]}}; {{|{_INNER_TRIPS} s := s + {{j|t[j]}}; ENDFOR}}"
        " IF {s|u[i]} $rel b THEN t[{i|i|k}] := i; ENDIF ENDFOR",
        f"t[k] := 1; {_TRIPS} IF u[i] $rel a THEN IF i $rel t[k] THEN t[k] := i; ENDIF ENDIF ENDFOR s := t[k];",
        f"{_TRIPS} x := t[k] + u[i]; IF x $rel t[i] THEN t[i] := x; ENDIF ENDFOR",
    ),
    "pairs of loops": (
        "FOR i FROM 1 TO n DO {READ t[i];|t[i] := i + a;|r := r + t[i];} ENDFOR {||READ c;|WRITE r;|s := t[{k|1}];}"
        " FOR i FROM {1|1|1|2} TO n DO d := i {+|-|-} {0|1};"
        " {s := s + t[d];|t[d] := c;|u[i] := t[d];|WRITE t[d];} ENDFOR",
        "FOR i FROM n DOWNTO m DO t[i] := {a|i}; ENDFOR FOR i FROM n DOWNTO m DO d := i {+|-} {0|1};"
        " IF t[d] $rel s THEN s := t[d]; ENDIF ENDFOR",
        f"{_TRIPS} {{|s := {{0|a}};}} FOR j FROM 1 TO m DO"
        " {x := t[j] - i; s := s + x;|IF t[j] $rel i THEN s := s + 1; ENDIF} ENDFOR"
        " {||WRITE s;|u[i] := s;|t[i] := s;} ENDFOR",
        f"{_TRIPS} y := {{s|s|0}}; FOR j FROM 1 TO {{m|11}} DO x := y + t[j]; y := {{s|y}} + 1; s := x; ENDFOR ENDFOR",
    ),
    "parity": (
        "x := {a|n}; {|x := x + 1;} WHILE x {>|!=} 1 DO y := x % 2; IF y = {0|0|1} THEN x := x / 2;"
        " ELSE {|x := x * 3;} x := x {+|+|-} 1; ENDIF s := s + 1; ENDWHILE {|r := x;}",
        f"x := a; {_TRIPS} y := x % 2; IF y = 1 THEN x := x {{+|-|*}} {{1|2|3|b}}; ELSE x := x / 2; s := s + x; ENDIF"
        " ENDFOR r := x;",
        "y := a % 2; IF y = {1|1|0} THEN IF a {=|<=|!=} 1 THEN WRITE b; ENDIF {|ELSE r := b;} ENDIF"
        " x := a {+ 1|* 3|- 1}; s := x / 2;",
        f"q := {{0|m}}; {_TRIPS} IF q = 0 THEN s := s + i; q := 1; ELSE r := r + s; q := {{0|0|k}}; ENDIF ENDFOR",
    ),
    "known trips": (
        "FOR i FROM {0|1|3} TO {0|2|4|12} DO s := s {+|-|*} {i|a|2}; {|r := r {+|-} s;|WRITE s;} ENDFOR",
        f"{_TRIPS} READ x; FOR j FROM 1 TO {{2|3|4|8}} DO IF {{x|j}} $rel {{a|2}} THEN x := x {{+|*}} {{j|x|b}};"
        " ELSE x := x / 2; ENDIF ENDFOR x := a - x; WRITE x; ENDFOR",
        "FOR i FROM $lo TO $hi DO t[i] := i {*|+|%} {2|a}; ENDFOR t[k] := b; s := t[{e|$cell}];",
        "x := {6|27|100}; WHILE x > 1 DO x := x / {2|3}; s := s + {a|x}; r := s - {r|b}; ENDWHILE",
    ),
    "branches": (
        "x := a + b; IF x $rel s THEN s := x; {|ELSE r := x;} ENDIF",
        f"{_TRIPS} {{READ x;|x := t[i] + a;|x := i * a;}} IF {{x > s|x >= s|s < x}} THEN s := x; ENDIF ENDFOR",
        "s := a; IF {b > s|b >= s|s < b} THEN s := b; ENDIF",
        "IF a $rel b THEN x := a $op c; {WRITE x;|t[k] := x;} ELSE {|a := b;|READ c;} x := a $op c;"
        " {WRITE x;|t[{k|e}] := x;} ENDIF",
        "IF a $rel b THEN {s := t[k];|READ s;} WRITE a; ELSE {|t[e] := b;} {s := t[k];|READ s;} WRITE {a|b}; ENDIF",
        "IF a $rel {b|3} THEN IF {b|a} $rel {c|4} THEN IF a $rel {c|2} THEN s := c - a; ENDIF r := b - a; ENDIF ENDIF",
        "IF a $rel b THEN q := {0|1}; ELSE q := {1|c}; ENDIF IF q $rel {0|1} THEN WRITE a; ELSE s := s + q; ENDIF",
        f"{_INVARIANT} {{|t[e] := c;}} IF c $rel {{0|b}} THEN WRITE x; ENDIF",
    ),
    "operands that one arm needs": (
        f"{_TRIPS} {{READ x;|x := t[i];}} IF x $rel {{a|s|2|3|5|40}} THEN {{s := s + x;|t[k] := x;|r := r + 1;}}"
        " {|ELSE s := x;|ELSE WRITE x;|ELSE r := r + a;} ENDIF ENDFOR",
        f"{_TRIPS} x := t[i]; y := u[{{i|k}}]; IF x $rel y THEN z := {{x|y}}; ELSE z := {{x|y|i}}; ENDIF"
        " {s := s + z;|u[i] := z;} ENDFOR",
        "x := a; WHILE x {>|>=} {1|2|4|b} DO s := s + x; x := x / {2|3}; ENDWHILE {|r := x;}",
    ),
    "rotating registers": (
        f"x := a; y := b; {_TRIPS} {{|WRITE x;}} z := x {{+|-|%}} y; x := y; y := z; ENDFOR s := x; {{|r := y;}}",
        f"{_TRIPS} x := a + i; y := {{b|i}}; WHILE y > 0 DO z := x % y; x := y; y := z; {{|r := r + 1;}} ENDWHILE"
        " s := s + x; ENDFOR",
        f"{_TRIPS} x := a; y := i; FOR j FROM 1 TO m DO READ z; IF z $rel y THEN s := s + y; ENDIF"
        " {y := z;|y := x; x := z;|q := x; x := y; y := q; WRITE x;} ENDFOR r := r + y; ENDFOR",
    ),
    "crowded loops": (
        "FOR j FROM 1 TO m DO FOR i FROM $lo TO k DO x := t[i]; y := {u[i]|t[e]|x + a};"
        " IF x $rel y THEN t[i] := y; u[i] := x; {q := 1;|s := s + b;|r := r + j;} ENDIF ENDFOR {|WRITE q;} ENDFOR",
        f"{_TRIPS} d := {{i|a}} {{+|-}} {{4|b|i}}; FOR j FROM 1 TO m DO x := x + a; y := y + x; z := z + y;"
        " q := q + z; s := s + q; r := r + s; {WRITE d;|s := s - d;|IF d $rel j THEN r := r + i; ENDIF}"
        " {|a := a + 1;|b := b + c;} ENDFOR ENDFOR",
    ),
    "multiples in sums": (
        "x := a * {2|3|7|8|10|29|45|1024}; s := {x + b|b + x|b - x|x - b|a + x|a - x}; {|r := x;|r := a;|r := b;}",
        f"{_TRIPS} x := {{s|i|a}} * {{2|4|10|15}}; {{y := b;|READ y;}}"
        " s := {s|y|b} {+|+|-} x; {|r := r + x;} ENDFOR",
    ),
    "algebra": (
        "x := a $op {b|2|3|8}; s := x $op {a|b|c|2|3|8}; {|IF s $rel {0|a|x} THEN r := 1; ENDIF}",
        "s := a + b; r := s - b; s := s - {r|c}; {|r := r + s;}",
        "x := a * {2|3|b}; y := a * {1|5|c}; s := x {+|-} y; r := s {+|-|/} {a|x};",
        "x := a % {c|7}; y := b % {c|7}; s := x {+|+|-|*} y; s := s {%|%|/} {c|7};",
        "{|c := c + 1;} x := a % c; y := b % c; s := x + {y|y|1}; s := s % c;",
        "x := a % 10; y := b % {10|11}; s := x + y; {s := s % 10;|r := s / 10; s := s % 10;}",
        "x := a % {2|3}; s := x {*|/|%} b; r := b {*|/|%} x;",
        "s := a / b; {|a := a + 1;|IF s $rel c THEN WRITE s; ENDIF} {r := a % b;|x := s * b; r := a - x;}",
        "x := a {/|%} {b|2|10}; {s := x / c;|IF x $rel {0|1|c} THEN s := a {/|%} {b|2|10}; ENDIF}",
    ),
}
