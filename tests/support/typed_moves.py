"""Random nova programs that swap, pop, get and set rows, and then do something that may or may not show a copy.

Each idiom is one in which the compiler moves a part. Its indexes and places are sometimes the ones that make that right
and sometimes not, and other statements come in between. Every grid keeps at least three rows.
"""

import re

PRELUDE = """
struct Shelf { rows: int[][]; spare: int[]; }
struct Popped { rest: int[][]; top: int[]; }
let k: int = 1;
let all: int[][] = [[1], [2], [3]];
func flip: int() { k = 3 - k; return k; }
func row: int[](g: int[][], i: int) { return g[i]; }
func setRow: int[][](g: int[][], i: int, r: int[]) { g[i] = r; return g; }
func addRow: int[][](g: int[][], i: int, r: int[]) { g[i] = g[i] + r; return g; }
func nextRow: int[][](g: int[][], i: int, r: int[]) { i = 3 - max(i, 1); g[i] = r; return g; }
func ofAll: int[](i: int) { return all[i]; }
func setOfAll: void(i: int, r: int[]) { all[i] = r; }
func setAndFlip: void(i: int, r: int[]) { all[i] = r; flip(); print(all); }
func popAll: int[]() { const r: int[] = all[length(all) - 1]; all = slice(all, 0, length(all) - 1); return r; }
func peekAll: int[]() { const r: int[] = popAll(); all = append(all, r); return r; }
func cutAll: int[](i: int) { const r: int[] = ofAll(i); setOfAll(k, [0]); return r; }
func spare: int[](s: Shelf) { return s.spare; }
func withSpare: Shelf(s: Shelf, r: int[]) { return { rows: s.rows, spare: r }; }
func first: int(s: Shelf) { return s.rows[1][0]; }
func put: int[](r: int[], x: int) { r[0] = x; return r; }
func pop: Popped(g: int[][]) { return { rest: slice(g, 0, length(g) - 1), top: g[length(g) - 1] }; }
"""
GRIDS = ("g", "g", "g", "all", "s.rows")
INDEXES = ("i", "i", "j", "j", "k", "0", "1", "i - 1", "j - 1", "3 - i", "length(g) - length(g)")
IDIOMS = (
    "t = G[I]; ~ G[I] = G[J]; ~ G[J] = t;",
    "t = G[I]; u = G[J]; ~ G[I] = u; ~ G[J] = t;",
    "t = G[length(G) - 1]; ~ G = slice(G, 0, length(G) - 1) + [[N]]; t[0] = N;",
    "G = append(G, [N]); t = G[length(G) - 1]; ~ G = slice(G, 0, length(G) - 1); t[0] = N;",
    "G = G + G; t = G[I]; ~ G = slice(G, 0, I + 3); t[0] = N;",
    "G = G + [[N], [N], [N]]; t = G[I]; G = slice(G, 0, I) + [[N], [N], [N]]; t[0] = N;",
    "G = append(G, [N]); t = G[0]; ~ G = slice(G, 1, length(G) - 1); t[0] = N;",
    "{ let p: Popped = pop(G); p.top[0] = N; ~ G = append(p.rest, p.top); }",
    "t = row(G, I); t[0] = N; ~ G[I] = t;",
    "t = G[I]; t[0] = N; ~ G = SET(G, I, t);",
    "G = SET(G, I, put(row(G, I), N));",
    "t = ofAll(I); t[0] = N; ~ setOfAll(I, t);",
    "t = ofAll(I); t[0] = N; ~ setAndFlip(I, t);",
    "all = append(all, G[I]); ~ t = popAll(); t[0] = N;",
    "t = peekAll(); ~ t[0] = N;",
    "t = cutAll(I); ~ t[0] = N;",
    "t = spare(s); t[0] = first(s) + N; ~ s = withSpare(s, t);",
    "t = s.rows[I]; t[0] = N; print(first(s)); s.rows[I] = t;",
    "s = withSpare(s, append(s.spare, N));",
    "t = G[I]; G[J][0] = N; ~ print(t);",
)
BETWEEN = (
    "i = 3 - i;",
    "j = i;",
    "flip();",
    "G[I][0] = N;",
    "G[I][0] = N;",
    "t[0] = N;",
    "G[I] = G[J];",
    "G[I] = t;",
    "u = G[I];",
    "s.spare = G[I];",
    "G = s.rows;",
    "print(G[I]);",
    "print(t);",
    "print(row(G, flip()));",
)


class Moves:
    def __init__(self, chance):
        self.chance = chance
        self.count = 10

    def fill_in(self, template, names=None):
        chance = self.chance
        choices = {"G": GRIDS, "I": INDEXES, "J": INDEXES, "SET": ("setRow", "setRow", "addRow", "nextRow")}
        names = names or {name: chance.choice(each) for name, each in choices.items()}

        def word(match):
            if match[0] == "~":
                return self.fill_in(chance.choice(BETWEEN), names) if chance.random() < 0.3 else ""
            if match[0] == "N":
                self.count += 1
                return str(self.count)
            if match[0] != "G" and chance.random() < 0.1:
                return chance.choice(choices[match[0]])
            return names[match[0]]

        return re.sub(r"\b(?:G|I|J|N|SET)\b|~", word, template)

    def program(self):
        chance = self.chance
        templates = [chance.choice(chance.choice([IDIOMS, IDIOMS, BETWEEN])) for _ in range(chance.randint(1, 3))]
        body = "\n".join(map(self.fill_in, [*templates, "G[I][0] = N;"]))
        shown = ", ".join(name for name in ("t", "u", "all", "s") if chance.random() < 0.5)
        return f"""{PRELUDE}
func work: int[][](g: int[][], i: int, j: int) {{
let s: Shelf = {{ rows: [[4], [5], [6]], spare: [7] }}; let t: int[] = [8]; let u: int[] = [9];
for (let round: int = 0; round < 2; round++) {{
{body}
}}
print({shown});
return g;
}}
func main: void() {{
let g: int[][] = [[-1], [-2], [-3]];
print(work([[-4], [-5], [-6]], 1, 1), work(g, 2, 1), {chance.choice(["g", "0"])});
}}"""
