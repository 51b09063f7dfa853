"""One small program in each language. All print the sum of the squares up to 4, by way of a call where they can."""

IMP = """\
PROCEDURE add(I k, total) IS
  square
IN
  square := k * k;
  total := total + square;
END
PROGRAM IS
  n, sum
IN
  READ n;
  sum := 0;
  FOR i FROM 1 TO n DO
    add(i, sum);
  ENDFOR
  WRITE sum;
END
"""
ALPHA = """\
DECLARE
  n, sum, t(1:9)
BEGIN
  READ n;
  sum := 0;
  FOR i FROM 1 TO n DO
    t(i) := i * i;
    sum := sum + t(i);
  ENDFOR
  WRITE sum;
END
"""
FUNC = """\
square(k)={(k*k)}
sum(n)={[(n>0)]?((square(n)+sum((n-1)))):(0)}
sum(4)
"""
NOVA = """\
func square:int(k:int) {
  return k * k;
}
func main:void() {
  let n:int = input();
  let sum:int = 0;
  for (let i:int = 1; i <= n; i++) {
    sum = sum + square(i);
  }
  print(sum);
}
"""
STARLIGHT = """\
ЗВЕЗДА
ФОТОН квадрат(к: квазар): квазар {
  ВЕРНУТЬ к * к;
}
СВЕТ число: квазар = 0;
СВЕТ сумма: квазар = 0;
ПРИЕМ_СИГНАЛА(число);
СПЕКТР (СВЕТ и: квазар = 1; и <= число; и += 1) {
  сумма += квадрат(и);
}
ИЗЛУЧАТЬ(сумма);
ЗАКРЫТАЯ_ЗВЕЗДА
"""
PROGRAMS = {"a.imp": IMP, "a.alpha": ALPHA, "a.func": FUNC, "a.nova": NOVA, "a.star": STARLIGHT}
INPUT = "4\n"
OUTPUT = "30\n"

# Counts down from its input, through a subroutine that prints.
COUNTDOWN = """\
# countdown
READ
SWP b
CALL 8
DEC b
RST a
ADD b
JPOS 2
HALT
SWP c
RST a  ADD b
STORE 5
WRITE
SWP c
RTRN
"""
ENDLESS = "PROGRAM IS n IN\n  n := 1;\n  WRITE n;\n  WHILE n > 0 DO n := n + 1; ENDWHILE\nEND\n"
