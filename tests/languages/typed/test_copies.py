"""nova's structs and arrays behave as values, and are copied only where sharing could be seen."""

import pytest

import machine
from tests.support.paths import ROOT
from tests.support.typed_harness import analyse, assemble, build, check, evaluate, run

PRELUDE = """
struct Point { x: int; y: int; }
struct Stack { items: int[]; size: int; }
struct Tree { value: int; kids: Tree[]; }
func total: int(a: int[]) { return a[0] + a[1]; }
func put: int[](a: int[], value: int) { a[0] = value; return a; }
func same: int[](a: int[]) { return a; }
func row: int[](grid: int[][], i: int) { return grid[i]; }
"""
GLOBAL = "let g: int[] = [1, 2];"
A, GRID = "let a: int[] = [1, 2];", "let grid: int[][] = [[1, 2], [3, 4]];"

SWAP = "let i: int = 0; let j: int = 1; let t: int[] = grid[i]; grid[i] = grid[j];"

# Declarations, the body of main, what it prints, and how many copies the code makes.
CASES = {
    "passed to a reader": ("", A + "a[0] = total(a); a[1] = total(a); print(a);", "[3, 5]", 0),
    "passed to a writer": ("", A + "print(put(a, 9), a);", "[9, 2] [1, 2]", 1),
    "moved in and out": ("", A + "a = put(a, 9); a = put(a, 8); print(a);", "[8, 2]", 0),
    "part moved in and out": ("", GRID + "grid[1] = put(grid[1], 9); print(grid);", "[[1, 2], [9, 4]]", 0),
    "part handed over while shared": (
        "",
        GRID + "let r: int[] = grid[1]; grid[1] = put(grid[1], 9); print(r, grid[1]);",
        "[3, 4] [9, 4]",
        1,
    ),
    "part handed over while held twice": (
        "",
        GRID + "grid[0] = grid[1]; grid[1] = put(grid[1], 9); print(grid);",
        "[[3, 4], [9, 4]]",
        1,
    ),
    "another part is not handed over": ("", GRID + "grid[0] = put(grid[1], 9); print(grid);", "[[9, 4], [3, 4]]", 1),
    "global written two calls down": (
        GLOBAL + "func inner: void() { g[0] = 9; } func outer: void() { inner(); }",
        "let before: int[] = g; outer(); print(before, g);",
        "[1, 2] [9, 2]",
        1,
    ),
    "another global written two calls down": (
        GLOBAL + "let h: int[] = [3]; func inner: void() { h[0] = g[0]; } func outer: void() { inner(); }",
        "let before: int[] = g; outer(); print(before, h);",
        "[1, 2] [1]",
        0,
    ),
    "global got from one call and written by another": (
        GLOBAL + "func get: int[]() { return g; } func change: void() { g[0] = 9; }"
        "func both: void() { let before: int[] = get(); change(); print(before); }",
        "both(); print(g);",
        "[1, 2]\n[9, 2]",
        1,
    ),
    "one of very many globals returned": (
        "".join(f"let g{k}: int[] = [{k}];" for k in range(40))
        + "func pick: int[](n: int) {"
        + "".join(f"if (n == {k}) {{ return g{k}; }}" for k in range(40))
        + "return g0; }",
        "let a: int[] = pick(7); a[0] = 9; print(a, g7);",
        "[9] [7]",
        1,
    ),
    "renamed inside a function": (
        "func f: int[](a: int[]) { let b: int[] = a; b[0] = 7; return b; }",
        A + "a = f(a); print(a);",
        "[7, 2]",
        0,
    ),
    "alias dead before the write": ("", A + "let b: int[] = a; a[0] = b[1]; print(a);", "[2, 2]", 0),
    "alias live at the write": ("", A + "let b: int[] = a; a[0] = 9; print(a, b);", "[9, 2] [1, 2]", 1),
    "alias through a result": ("", A + "let b: int[] = same(a); a[0] = 9; print(a, b);", "[9, 2] [1, 2]", 1),
    "buffers swapped": (
        "",
        A
        + "let b: int[] = [0, 0]; for (let i: int = 0; i < 3; i++) { b[0] = a[0] + 1; let t: int[] = a; a = b; b = t; }"
        "print(a, b);",
        "[4, 0] [3, 2]",
        0,
    ),
    "row only read": ("", GRID + "grid[0][0] = total(row(grid, 1)); print(grid);", "[[7, 2], [3, 4]]", 0),
    "rows of array()": ("", "let m: int[][] = array(2, [0, 0]); m[0][0] = 1; print(m);", "[[1, 0], [0, 0]]", 0),
    "one value twice in a literal": ("", A + "let m: int[][] = [a, a]; m[0][0] = 9; print(m);", "[[9, 2], [1, 2]]", 1),
    "structs swapped": (
        "",
        "let p: Point[] = [{x: 1, y: 2}, {x: 3, y: 4}]; let t: Point = p[0]; p[0] = p[1]; p[1] = t; print(p[0], p[1]);",
        "{x: 3, y: 4} {x: 1, y: 2}",
        0,
    ),
    "wrapped for a reader": (
        "func top: int(s: Stack) { return s.items[s.size - 1]; }",
        A + "a[0] = top({items: a, size: 2}); print(a);",
        "[2, 2]",
        0,
    ),
    "global passed to a reader": (GLOBAL + "func f: void() { g[0] = total(g); }", "f(); print(g);", "[3, 2]", 0),
    "global moved in and out": (GLOBAL + "func f: void() { g = put(g, 9); }", "f(); print(g);", "[9, 2]", 0),
    "global written under its argument": (
        GLOBAL + "func f: int(a: int[]) { g[0] = 9; return a[0]; }",
        "print(f(g), g);",
        "1 [9, 2]",
        1,
    ),
    "global written by the index": (
        GLOBAL + "func f: int() { g[0] = 9; return 0; }",
        "print(g[f()], g);",
        "1 [9, 2]",
        1,
    ),
    "global taken away and written": (
        GLOBAL + "func f: void() { let t: int[] = g; g = [0, 0]; t[0] = 9; print(t); }",
        "let a: int[] = g; f(); print(a);",
        "[9, 2]\n[1, 2]",
        1,
    ),
    "argument kept in a global": (
        GLOBAL + "func keep: void(a: int[]) { g = a; }",
        A + "keep(a); a[0] = 9; print(a, g);",
        "[9, 2] [1, 2]",
        1,
    ),
    "tree put inside itself": (
        "",
        "let t: Tree = {value: 1, kids: [{value: 2, kids: []}]}; t.kids[0] = t; print(t);",
        "{value: 1, kids: [{value: 1, kids: [{value: 2, kids: []}]}]}",
        1,
    ),
    "row taken out and put back": (
        "",
        GRID + "for (let i: int = 0; i < 2; i++) { let r: int[] = grid[i]; r[0] = 9; grid[i] = r; } print(grid);",
        "[[9, 2], [9, 4]]",
        0,
    ),
    "row put back at another index": (
        "",
        GRID + "let i: int = 0; let r: int[] = grid[i]; r[0] = 9; i++; grid[i] = r; print(grid);",
        "[[1, 2], [9, 2]]",
        1,
    ),
    "index changed by a call": (
        "let i: int = 0; func next: void() { i++; }",
        GRID + "let r: int[] = grid[i]; r[0] = 9; next(); grid[i] = r; print(grid);",
        "[[1, 2], [9, 2]]",
        1,
    ),
    "row read while it is out": (
        "",
        GRID + "let r: int[] = grid[1]; r[0] = 9; print(grid[1][0]); grid[1] = r; print(grid);",
        "3\n[[1, 2], [9, 4]]",
        1,
    ),
    "field moved out while another is needed": (
        "",
        "let s: Stack = {items: [1, 2], size: 2}; let a: int[] = put(s.items, 9); print(a, s.size);",
        "[9, 2] 2",
        0,
    ),
    "appended to while it is read": (
        "",
        A + "a = append(a, total(a)); a = a + [length(a)]; print(a);",
        "[1, 2, 3, 3]",
        0,
    ),
    "appended to and kept": ("", A + "print(append(a, 3), a);", "[1, 2, 3] [1, 2]", 1),
    "rows shared by a slice": (
        "",
        GRID + "let g: int[][] = slice(grid, 1, 1); g[0][0] = 9; print(g, grid[1]);",
        "[[9, 4]] [3, 4]",
        1,
    ),
    "slice of an argument that is kept": (
        "func first: int[][](g: int[][]) { let w: int[][] = slice(g, 0, 1); w[0][0] = 9; return w; }",
        GRID + "print(first(grid), grid);",
        "[[9, 2]] [[1, 2], [3, 4]]",
        1,
    ),
    "field of a global moved to a callee that uses another": (
        "let s: Stack = {items: [1], size: 0}; func f: int[](a: int[]) { s.size++; return append(a, 2); }",
        "s.items = f(s.items); print(s);",
        "{items: [1, 2], size: 1}",
        0,
    ),
    "field of a global passed to a callee that uses it": (
        "let s: Stack = {items: [1], size: 0}; func f: int[](a: int[]) { a[0] = 9; s.size = s.items[0]; return a; }",
        "s.items = f(s.items); print(s);",
        "{items: [9], size: 1}",
        1,
    ),
    "resized before it is read": (
        "",
        A + "let s: Stack = {items: append(a, 3), size: length(a)}; print(s);",
        "{items: [1, 2, 3], size: 2}",
        0,
    ),
    "rows swapped and written": ("", GRID + SWAP + "grid[j] = t; grid[i][0] = 9; print(grid);", "[[9, 4], [1, 2]]", 0),
    "swap whose index changes": (
        "",
        GRID + SWAP.replace("j: int = 1", "j: int = 0") + "j++; grid[j] = t; grid[i][0] = 9; print(grid);",
        "[[9, 2], [1, 2]]",
        1,
    ),
    "row popped and written": (
        "",
        GRID + "let t: int[] = grid[1]; grid = slice(grid, 0, 1); t[0] = 9; print(grid, t);",
        "[[1, 2]] [9, 4]",
        0,
    ),
    "row that a slice keeps": (
        "",
        GRID + "let t: int[] = grid[0]; grid = slice(grid, 0, 1); t[0] = 9; print(grid, t);",
        "[[1, 2]] [9, 2]",
        1,
    ),
    "row from a getter put back": (
        "",
        GRID + "let r: int[] = row(grid, 1); r[0] = 9; grid[1] = r; print(grid);",
        "[[1, 2], [9, 4]]",
        0,
    ),
    "row from a getter put elsewhere": (
        "",
        GRID + "let r: int[] = row(grid, 1); r[0] = 9; grid[0] = r; print(grid);",
        "[[9, 4], [3, 4]]",
        1,
    ),
    "row of a global put back by a setter": (
        "let m: int[][] = [[1], [2]]; func set: void(i: int, r: int[]) { m[i] = r; }",
        "let r: int[] = m[1]; r[0] = 9; set(1, r); print(m);",
        "[[1], [9]]",
        0,
    ),
    "setter that reads the old row": (
        "let m: int[][] = [[1], [2]]; func set: void(i: int, r: int[]) { m[i] = [r[0], m[i][0]]; }",
        "let r: int[] = m[1]; r[0] = 9; set(1, r); print(m);",
        "[[1], [9, 2]]",
        1,
    ),
    "value of an assignment": ("", A + "let b: int[] = a = [5, 6]; b[0] = 9; print(a, b);", "[5, 6] [9, 6]", 1),
}


@pytest.mark.parametrize("name", CASES)
def test_output_and_number_of_copies(name):
    declarations, body, output, copies = CASES[name]
    text = f"{PRELUDE}{declarations}\nfunc main: void() {{ {body} }}"
    assert check(text, "nova", levels=("0", "2")).output == output + "\n"
    assert (
        sum(each.mnemonic in ("copy", "deep_copy", "freeze") for each in build(text, level="0").instructions) == copies
    )


def test_a_snapshot_is_copied_before_the_loop_and_not_in_it():
    body = A + "let b: int[] = a;\nfor (let i: int = 0; i < 3; i++) { a = put(a, i); } print(a, b);"
    program = build(f"{PRELUDE}func main: void() {{ {body} }}", level="0")
    assert [each.place.line for each in program.instructions if each.mnemonic == "copy"] == [PRELUDE.count("\n") + 1]


@pytest.mark.parametrize("range_", ["1, 2", "-1, 1", "0, -1", "3, 0"])
def test_a_slice_that_is_put_off_fails_in_its_turn(range_):
    text = f"{PRELUDE}func main: void() {{ {A} print(put(slice(a, {range_}), a[5])); }}"
    assert "an array of length 2 has no" in check(text, "nova", levels=("0", "2")).message


def test_the_profile_counts_an_array_that_is_joined_to_the_end_of_another():
    program = build("func main: void() { let a: int[] = array(input(), 0); a = [1] + a; print(a[0]); }")
    assert sum(machine.count(program, machine.Console.of_text("500")).copied) == 500


def test_hundreds_of_aliases_stay_quick_and_right():
    chain = "".join(f"let a{n + 1}: int[] = a{n};" for n in range(150))
    total = " + ".join(f"a{n}[0]" for n in range(151))
    text = f"func main: void() {{ let a0: int[] = [1]; {chain} a75[0] = 2; print({total}); }}"
    assert check(text, "nova", levels=("0",)).output == "152\n"


@pytest.mark.parametrize("path", sorted((ROOT / "bench" / "growing").iterdir()), ids=lambda path: path.name)
def test_what_is_copied_stays_in_proportion_to_the_cost(path):
    checked = analyse(path.read_text("utf-8"), "nova" if path.suffix == ".nova" else "starlight")
    program = assemble(checked, "2")
    counts = machine.count(program, machine.Console.of_text("600"))
    assert sum(counts.copied) < sum(counts) / 2
    assert run(program, "python", stdin="20")[:2] == evaluate(checked, "20")[:2]
