"""The shapes that random programs are made of: pieces of imp with holes.

Purely random statements seldom form what an optimiser looks for, such as a counted loop or a division next to its
remainder. So each idiom is a shape, and chance fills its holes. `{A|B}` is one of A and B. `...` is a few more shapes;
in `...$i` they may use `$i` as an index. A hole keeps one meaning throughout a shape:

    $a $b $c $d   a value: a variable, a cell or a constant     $k $l   a constant from 0 to 6
    $x $y $z      a variable or a cell that may be written      $s      a constant from 1 to 5
    $p            a variable or parameter that may be written   $B      a constant from 2 up
    $n $m $q $r   a local that nested shapes only read          $K $L   any constant
    $u $v         a local that no other shape sees              $rel    a relation
    $i $j $h      an iterator                                   $op     an operator other than `*`
    $w            a sum that no other hole reads                $T $S   an array, set from `$lo` to `$hi`
    $e $f         a safe index                                  $size   the number of those cells, `$rows` by `$width`

Every shape ends, stays in bounds and reads only what is set. Numbers must not be squared over and over, so a product of
two values is reduced, or compared, or goes to `$w`.
"""

ARITHMETIC = (
    "$x := $a $op $b;",
    "$x := $x $op $a;",
    "$x := $a $op $x;",
    "$x := $a;",
    "$x := $a $op $a;",
    "$x := $x {+|-} {1|$k|$K};",
    "$x := {$a * $K|$K * $a|$a * $k};",
    "$x := $a {/|%} {$B|$B|0|10|$K};",
    "$x := {$K|$k} {-|/|%} $a;",
    "$x := $K {+|-|*|/|%} $L;",
    "$x := $a * $b; $x := $x % $B;",
    "$u := $a * $b; $v := $c % $B; $x := $u % $v;",
    "$w := {$a * $b|$a * $a};",
    "$u := $a * $b; $w := $w {+|-} $u;",
    "$n := $a $op $b; ... $x := {$a $op $b|$b $op $a};",
    "$x := $a / $b; {|...} $y := $a % $b;",
    "$n := $a % $B; {|...} $x := $a / $B;",
    "$n := $a / $b; $u := $n * $b; $x := $a - $u;",
    "$u := $a / $B; $u := $u * $B; $x := $a - $u;",
    "$u := $a {/|*|%|+|-} $K; $x := $u {/|*|%|+|-} {$K|$L};",
    "$u := $a {/|*|%} $B; $x := $u {/|*|%} {$B|$s};",
    "$u := $a - $b; $x := $u + {$b|$c};",
    "$u := $a + $b; $x := $u - {$a|$b|$c};",
    "$u := $a * $b; $w := $u {/|%} {$a|$b};",
    "$u := $a * $k; $v := $a * $l; $x := $u {+|-} $v;",
    "$x := $x + $y; $y := $x - $y; $x := $x - $y;",
    "$u := $x; $x := $y; {$y := $u;|$y := $z; $z := $u;}",
    "$n := $a % $B; $m := $b % $B; $x := $n + $m; $x := $x % $B;",
    "$n := $a % {2|$s}; $m := $b % $s; $x := $n {-|*|/|%} $m;",
    "$n := $a % 2; $w := $n * $b;",
    "$n := $a + $b; $m := $b $op $c; $q := $c + $d; $r := $a $op $d; ... $x := $n $op $m; $y := $q $op $r;",
)

INPUT_AND_OUTPUT = ("READ $x;", "READ $n;", "WRITE $a;", "WRITE $x;", "WRITE $w;")

BRANCHES = (
    "IF $a $rel $b THEN ... ENDIF",
    "IF $a $rel $b THEN ... ELSE ... ENDIF",
    "IF $x $rel {0|1|$k} THEN ... {|ELSE ...} ENDIF",
    "IF $a $rel $b THEN $x := $a - $b; ELSE $x := $b - $a; ENDIF",
    "IF $x $rel $a THEN $x := $a; ENDIF",
    "$u := $a {+|+|-} $b; IF {$u > $x|$u >= $x|$x < $u|$u $rel $x} THEN $x := $u; ENDIF",
    "READ $u; READ $v; IF {$u > $v|$v <= $u|$u < $v} THEN $v := $u; {||WRITE $u;} ENDIF $x := $v;",
    "IF $x $rel $k THEN $y := $x {-|/|%} $l; {|ELSE $y := $k - $x;} ENDIF",
    "IF $a $rel $b THEN {|...} IF {$a $rel $b|$b < $a|$a = $b|$a <= $b} THEN ... ELSE ... ENDIF ENDIF",
    "IF $a $rel $b THEN ... ENDIF IF {$a $rel $b|$a > $b|$a != $b} THEN ... ENDIF",
    "IF $a < $b THEN IF $b {<|<=} $c THEN IF $a $rel $c THEN ... ENDIF $x := $c - $a; ENDIF ENDIF",
    "IF $a $rel $b THEN $n := $k; {|...} ELSE $n := {$l|$c}; ENDIF {|...} IF $n {=|!=|>} $k THEN ... {|ELSE ...} ENDIF",
    "IF $a $rel $b THEN {|...} $x := $c $op $d; WRITE $x; ELSE {|...} $x := $c $op $d; WRITE $x; ENDIF",
    "IF $a $rel $b THEN $x := $c $op $d; ... ELSE $y := $c $op $d; ENDIF",
    "$n := $a % 2; IF $n $rel {0|1} THEN {...|$x := $a / 2;} {|ELSE ...} ENDIF",
    "$n := $a % $b; IF $n {=|!=} 0 THEN $x := $a / $b; {|...} ENDIF",
    "$u := $a / 2; $u := 2 * $u; IF $u $rel $a THEN ... ENDIF",
    "$n := $a {-|+|/} $b; IF $n $rel {0|$a|$b|$k} THEN ... {|ELSE ...} ENDIF",
    "$u := $a * {$b|$k}; IF $u $rel {$c|0|$K} THEN ... ENDIF",
    "$n := $a % 4; IF $n = 0 THEN ... ENDIF IF $n = 1 THEN ... ELSE IF $n $rel 2 THEN ... ENDIF ENDIF",
    "$n := $a % 2; IF $n = 1 THEN $u := $b; ENDIF ... IF $n > 0 THEN $x := $u; ENDIF",
)

FOR_LOOPS = (
    "FOR $i FROM $k {TO|DOWNTO} $l DO ... ENDFOR",
    "$n := $a % 7; FOR $i FROM {0 TO $n|1 TO $n|$k TO $n|$n TO $k|$n DOWNTO 0|$n DOWNTO $k} DO ... ENDFOR",
    "$p := $a % 6; FOR $i FROM {$k TO $p|$p DOWNTO $k} DO $p := $p {+|-} $s; {|...} ENDFOR",
    "$n := $a; $m := $n {+|+|-} $k; FOR $i FROM {$n TO $m|$m DOWNTO $n} DO ... ENDFOR",
    "$n := $a % 5; FOR $i FROM {0|1} TO $n DO FOR $j FROM {$i TO $n|0 TO $i|$n DOWNTO $i} DO ... ENDFOR {|...} ENDFOR",
    "FOR $i FROM 1 TO 3 DO FOR $i FROM $i {TO|DOWNTO} 2 DO ... ENDFOR WRITE $i; ENDFOR",
    "$n := $a % 9; FOR $i FROM {$k TO $n|$n DOWNTO $k} DO $u := $i * {$i|$b|$K|$n}; $w := $w + $u; {|...} ENDFOR",
    "$n := $a % 9; FOR $i FROM {$k TO $n|$n DOWNTO $k} DO $m := $i * {$i|$K|$n}; $m := $m {+|-} $b; ... ENDFOR",
    "$n := $a % 9; FOR $i FROM {1 TO $n|$n DOWNTO 1} DO $x := $x * {$i|2|$s}; {|$x := $x % $B;} ENDFOR",
    "$n := $a % 12; FOR $i FROM {$k TO $n|$n DOWNTO $k} DO $m := $i {%|/} {2|$s|$b}; ... ENDFOR",
    "$n := $a % 30; $q := $b % 9; FOR $i FROM {$k TO $n|$n DOWNTO $k} DO $m := $i {%|/} {$q|7|10};"
    " $x := $x + $m; ENDFOR",
    "$n := $a % 60; $q := $b % 9; $q := $q + 1;"
    " FOR $i FROM $k TO $n DO $u := $i {%|%|/} {$q|7|10}; $x := $x + $u; ENDFOR",
    "$n := $a % 12; $q := $b; FOR $i FROM {$s|$k} TO $n DO $m := $q {%|/} $i; {$x := $x + $m;|...} ENDFOR",
    "$n := $a % 12; $m := {0|1}; FOR $i FROM $s TO $n DO $u := $b % $i; IF $u $rel $k THEN $m := {0|1|$i};"
    " {|ELSE $m := {0|1};} ENDIF ENDFOR WRITE $m;",
    "$n := $a % 5; FOR $i FROM 1 TO $n DO $m := $b + $i; $m := $m % 999; WHILE $m > 0 DO $u := $m % {10|$s};"
    " $v := $u * {$u|$c}; $v := $v {*|%|+} $u; $w := $w + $v; $m := $m / 10; ENDWHILE ENDFOR",
    "$n := $a % 6; FOR $i FROM $k TO $n DO $x := $b $op $c; {|...} ENDFOR",
    "$n := $a % 6; $m := $b; FOR $i FROM 1 TO $n DO IF $m $rel $k THEN ... {|ELSE ...} ENDIF ENDFOR",
    "$n := $a % 6; FOR $i FROM 0 TO $n DO IF $i $rel {0|$n|$k} THEN ... ENDIF {|...} ENDFOR",
    "$n := $a % 6; FOR $i FROM 0 TO $n DO IF $i > 0 THEN $x := $x + $u; ENDIF $u := $i + $b; ENDFOR",
)

# Loops that have a closed form, or nearly: saturation spoils some.
RECURRENCES = (
    "$n := $a % 20; FOR $i FROM {$k TO $n|$n DOWNTO $k} DO $x := $x {+|+|-} {$i|$b|$k}; ENDFOR",
    "$n := $a % 12; FOR $i FROM $k TO $n DO $x := $x + $y; $y := $y {+|+|-} {$i|$s|$z}; {|$z := $z + 1;} ENDFOR",
    "$n := $a % 15; $m := $b; FOR $i FROM {$k TO $n|$n DOWNTO $k} DO $u := $i * {$i|$m|$K}; $w := $w + $u; ENDFOR",
    "READ $n; $n := $n % 12; $m := {$a|$B|10}; $u := $b; FOR $i FROM $k TO $n DO {$v := $c / $i;|READ $v;}"
    " $u := $u {+|+|+|-} $v; {$u := $u % $m;|IF $v $rel $d THEN $u := $u % $m; ENDIF|$u := $u % $m;} ENDFOR WRITE $u;",
    "READ $n; $n := $n % 40; $m := $a; FOR $i FROM {$k TO $n|$n DOWNTO $k} DO $u := $i * {$i|$m}; WRITE $u; ENDFOR",
    "$n := $a % 12; FOR $i FROM $k TO $n DO $x := $x - $b; $x := $x + $c; ENDFOR",
    "$n := $a % 12; FOR $i FROM $k TO $n DO $x := $i $op $b; ENDFOR",
    "$n := $a % 12; FOR $i FROM 1 TO $n DO $u := $x + $y; $x := $y; $y := $u; ENDFOR",
    "$n := $a % 6; $m := $b % 6; FOR $i FROM $k TO $n DO FOR $j FROM {1 TO $m|$i TO $m|1 TO $i|$m DOWNTO $i} DO"
    " $x := $x + {1|$i|$j|$c}; ENDFOR {|$y := $y + $x;} ENDFOR",
    "FOR $i FROM 1 TO $k DO FOR $j FROM $i TO 4 DO FOR $h FROM $j DOWNTO $l DO $x := $x + {$h|$b};"
    " ENDFOR ENDFOR ENDFOR",
    "FOR $i FROM $k TO {17|40|100} DO $x := $x {+|-} {$i|$b}; {|$y := $y + $x;} ENDFOR",
    "$n := $a % 30; WHILE $n > $k DO $n := $n - $s; $x := $x + {$n|$b|1}; ENDWHILE",
    "$n := $a % 40; $m := $b % 7; $m := $m + 1; WHILE $n {>=|>} $m DO $n := $n - $m; {|$x := $x + 1;} ENDWHILE",
    "$n := $a % 9; $m := $b % 30; WHILE $n {<|<=} $m DO $n := $n + $s; $x := $x + {$n|$c}; ENDWHILE",
    "$n := $a % 9; REPEAT $x := $x + {$n|$b}; $n := $n + $s; UNTIL $n {>|>=} {$k|20};",
)

OTHER_LOOPS = (
    "$n := $a % 7; WHILE {$n > 0|$n != 0|0 < $n|$n >= $s} DO {... $n := $n - $s;|$n := $n - 1; ...} ENDWHILE",
    "$n := $a % 7; REPEAT {... $n := $n - $s;|$n := $n - 1; ...} UNTIL {$n = 0|$n <= $k|$s > $n};",
    "$m := $a % 9; $n := $k; WHILE $n {<|<=} $m DO ... $n := $n + $s; ENDWHILE",
    "$n := $a; $m := $n + $k; WHILE $n != $m DO {|...} $n := $n + 1; {|...} ENDWHILE",
    "$n := 0; REPEAT $m := $a + $n; ... $n := $n + 1; $u := $n * $s; UNTIL $u > $k;",
    "$n := $a % 1000; WHILE $n > 0 DO $m := $n % $B; {|...} $x := $x + $m; $n := $n / $B; ENDWHILE",
    "$n := $a; REPEAT $m := $n % 10; $n := $n / 10; $x := $x + $m; UNTIL $n = 0;",
    "$n := $a % 300; REPEAT $m := $n % 2; IF $m = 1 THEN ... ENDIF $n := $n / 2; UNTIL $n = 0;",
    "$m := $a % 100; $n := $s; WHILE $n <= $m DO {|...} $n := {$n * 2|$n + $n|3 * $n}; ENDWHILE",
    "$n := $a % 500; $m := $b; WHILE $n != 0 DO $u := $m % $n; $m := $n; $n := $u; {|...} ENDWHILE",
    "$n := $a % 20; $m := $b % 20; $n := $n + 1; $m := $m + 1;"
    " WHILE $n != $m DO IF $n > $m THEN $n := $n - $m; ELSE $m := $m - $n; ENDIF ENDWHILE",
    "$n := $a % 30; $m := $b % 30; $n := $n + 1; $m := $m + 1;"
    " REPEAT IF $n >= $m THEN $n := $n - $m; ELSE $m := $m - $n; ENDIF $u := $n * $m; UNTIL $u = 0;",
    "$n := $a % 30; $m := $b % 30; $n := $n + 1; WHILE $m > 0 DO IF $m >= $n THEN $m := $m - $n; ELSE"
    " $u := $n; $n := $m; $m := $u; ENDIF ENDWHILE",
    "$n := $a % 200; $m := {2|$s|$k}; $u := $m * $m; WHILE $u <= $n DO $r := $n % $m; IF $r = 0 THEN"
    " {WRITE $m;|...|$x := $n / $m;} {$n := $n - 1;|$m := $m + 1;} ELSE $m := $m + $s; ENDIF $u := $m * $m; ENDWHILE",
    "$n := $a % 60; $m := 2; WHILE $n > 1 DO $r := $n % $m; IF $r = 0 THEN $n := $n / $m; {WRITE $m;|...} ELSE"
    " $m := $m + 1; ENDIF ENDWHILE",
    "$m := $a % 90; $n := $k; $q := $n * $n; WHILE $q <= $m DO {|...} $n := $n + 1; $q := $n * $n; ENDWHILE",
    "$n := $a % 5; $m := $b % 12; WHILE $n < $m DO IF $c $rel $d THEN $n := $n + $s; ELSE $m := $m - 1; ENDIF"
    " ... ENDWHILE",
    "$n := $k; $m := $a % 40; WHILE $n < $m DO $q := $n + $m; $q := $q / 2;"
    " IF $q $rel $b THEN $n := $q + 1; ELSE $m := $q; ENDIF ENDWHILE",
    "$n := 1; $m := 0; WHILE $n = 1 DO ... $m := $m + 1; IF $m > $k THEN $n := 0; ELSE"
    " IF $a $rel $b THEN $n := {0|2}; ELSE ... ENDIF ENDIF ENDWHILE",
    "$n := $a % 8; WHILE $n > 0 DO IF $b $rel $c THEN $n := 0; ELSE ... $n := $n - 1; ENDIF ENDWHILE",
    "$n := $a % 50; $m := $b % $B; $q := 1; WHILE $n > 0 DO $r := $n % 2; IF $r = 1 THEN $q := $q * $m; $q := $q % $B;"
    " ENDIF $m := $m * $m; $m := $m % $B; $n := $n / 2; ENDWHILE",
)

ARRAYS = (
    "$T[$e] := $a $op $b;",
    "$T[$e] := $T[{$e|$f}] $op $S[$f];",
    "$T[$e] := $a; {|...} $S[$f] := $b; $x := $T[$e];",
    "$x := $T[$e]; $S[$f] := $a; $y := $T[$e];",
    "$u := $T[$e]; $T[$e] := $T[$f]; $T[$f] := $u;",
    "$n := $a % $size; $n := $n + $lo; ...$n",
    "$n := $a % $size; $n := $hi - $n; $m := $b % $size; $m := $m + $lo; $T[$n] := $c; $S[$m] := $d; ...$n$m",
    "$p := $a % $size; $p := $p + $lo; {$T[$p] := $T[$p] $op $b;|$x := $T[$p];|$p := $T[$p];|READ $T[$p];}",
    "$n := $a; IF $n >= $lo THEN IF $n <= $hi THEN ...$n ENDIF ENDIF",
    "FOR $i FROM {$lo TO $hi|$hi DOWNTO $lo} DO ...$i ENDFOR",
    "FOR $i FROM {$lo TO $hi|$hi DOWNTO $lo} DO {$T[$i] := $a;|$T[$i] := $S[$i] $op $i;|$x := $x + $T[$i];} ENDFOR",
    "$n := $a % $size; $n := $n + $lo; FOR $i FROM {$lo TO $n|$n TO $hi|$n DOWNTO $lo} DO"
    " $T[$n] := $T[$n] $op $S[$i]; {|...$i$n} ENDFOR",
    "$n := $lo + 1; FOR $i FROM {$n TO $hi|$hi DOWNTO $n} DO $m := $i - 1;"
    " $T[$i] := $T[$i] $op $S[$m]; {|...$i$m} ENDFOR",
    "$n := $lo; WHILE $n {<|<=} $hi DO $T[$n] := $a; {|...$n} $n := $n + $s; ENDWHILE",
    "$n := $lo; $m := $hi; WHILE $n < $m DO IF $T[$n] $rel $T[$m] THEN $u := $T[$n]; $T[$n] := $T[$m]; $T[$m] := $u;"
    " ENDIF {$n := $n + 1;|$m := $m - 1;} ENDWHILE",
    "$n := $hi; WHILE $n > $lo DO $m := $n - 1; IF $T[$m] $rel $T[$n] THEN $u := $T[$n]; $T[$n] := $T[$m];"
    " $T[$m] := $u; {||$x := $S[$e];} $n := $m; ELSE $n := $lo; ENDIF ENDWHILE",
    "$n := $lo + $k; FOR $i FROM {$n TO $hi|$hi DOWNTO $n} DO $m := $i - $k; $u := $S[$m] + $a;"
    " IF $u {>|>=|<} $T[$i] THEN $T[$i] := $u; ENDIF ENDFOR",
    "$n := $rows - 1; $q := $width; FOR $i FROM 0 TO $n DO FOR $j FROM 1 TO $q DO $m := $i * {$q|$width};"
    " $m := $m + $j; $m := $m - 1; $m := $m + $lo; $T[$m] := $T[$m] + $j; {|...$m} ENDFOR ENDFOR",
    "$T[$e] := $a % 5; FOR $i FROM {$k TO $T[$e]|$T[$e] DOWNTO $k} DO $T[$e] := $T[$e] + 1; {|...} ENDFOR",
    "$n := $a % 4; FOR $i FROM 1 TO $n DO $T[$e] := $T[$e] + $i; {|$S[$f] := $b;|$x := $S[$f];|...} ENDFOR",
)

# The corners of the language that a first compiler is apt to miss, each printing its result. Fuzzing starts with them.
CORNERS = (
    "$u := $a {/|%} 0; WRITE $u; $n := 0; $v := $a {/|%} $n; WRITE $v;",
    "$n := $a; $m := $n + $s; $u := $n - $m; WRITE $u;",
    "$n := $s; FOR $i FROM 0 TO $n DO $n := $n - 1; WRITE $i; ENDFOR",
    "FOR $i FROM $s DOWNTO 0 DO WRITE $i; ENDFOR",
    "$n := $k; $m := $n + $s; FOR $i FROM {$m TO $n|$n DOWNTO $m} DO WRITE $i; ENDFOR WRITE $n;",
    "$n := $a; $m := $n; IF $n <= $m THEN WRITE 1; ENDIF IF $n < $m THEN WRITE 2; ENDIF",
    "$n := $a; $m := $n; IF $n >= $m THEN WRITE 1; ENDIF IF $n > $m THEN WRITE 2; ENDIF",
    "$u := $a; $u := $u {+|-|*|/|%} $u; WRITE $u;",
    "$n := $k; REPEAT WRITE $n; $n := $n + 1; UNTIL $n > 0;",
)

# Safe only where it runs once, and a few times in a program.
PRODUCT = "$x := $a * $b;"

FAMILIES = (ARITHMETIC, INPUT_AND_OUTPUT, BRANCHES, FOR_LOOPS, RECURRENCES, OTHER_LOOPS, ARRAYS)
