"""One run reports every error of a file, and no error that only follows from another.

In these programs exactly the lines that end in a `?` comment have an error, one each.
"""

import random

import pytest

from compiler.diagnostics import CompileError
from compiler.languages import LANGUAGES
from compiler.source import Source
from tests.support.paths import ROOT
from tests.support.typed_checks import analyse, rejection

PROGRAMS = ROOT / "programs"

NOVA = {
    "syntax and meaning together": """
        func main:void() {
            let a:int = 1 +; ///?
            let b:int = "text"; ///?
            print(a, b, c); ///?
            ) ///?
            print(a b); ///?
            ); ///?
            ); ///?
        }""",
    "the very first token": """
        ; ///?
        func main:void() { x; } ///?""",
    "heads": """
        func f:int(a:int b:int) { ///?
            let s:str = 1; ///?
            return a + b;
        }
        func main:void() {
            for (let i:int = ; i < 3; i++) { ///?
                if (i == ) { continue; } ///?
                elif (i > f(1, 2)) { break; }
                elif (i +) { print(1 1); } else { } ///? ///?
            }
            whle (true) { break; } ///?
            fro (let k:int = 0; k < 3; k++) { print(k); } ///?
        }""",
    "structs": """
        struct P {
            x: int;
            y int; ///?
        }
        func main:void() {
            let p:P = { x: 1 y: 2 }; ///?
            let q:P = { x: 1, y: 2 };
            let r:P = { x: 1, y: 2; ///?
            print(p.x, q.y, r.x, q.z); ///?
        }""",
    "switch": """
        func main:void() {
            switch (1) {
                case 1 print(1); ///?
                case : print(2); ///?
                case 3: print(3) }  ///?
            switch (1 +) { case 1: break; } ///?
            print(z); ///?
        }""",
    "a missing semicolon": """
        func f:int() {
            let a:int = 1
            if (a > 0) { a = "s"; } ///?
            return a +; ///?
        }
        func main:void() { }""",
    "a missing closing brace": """
        func f:void() {
            if (true) {
        }
        func g:void() { } ///?
        func h:void() { g(); }
        func main:void() { f(1); } ///?""",
    "a missing opening brace": """
        func main:void() {
            while (true)
                print(1); ///?
                break;
            }
            print(z); ///?
        }""",
    "malformed tokens": """
        func main:void() {
            let s:str = "open; ///?
            let n:int = 1 $ 2; ///?
            let m:int = 12ab; ///?
            print(s, n, m, z); ///?
        }""",
    "a wrong type is used in silence": """
        func f:Missing() { return 1; } ///?
        func main:void() {
            let a:Missing[] = []; ///?
            a[0].x = f() + length(a) * -a;
            let b:int = nothing({ x: 1 }, [], input()) + 1; ///?
            let c:int;
            c = "s"; ///?
            print(c);
        }""",
}

STARLIGHT = {
    "syntax and meaning together": """
        СВЕТ a: квазар = ; //?
        СВЕТ b квазар; //?
        ИЗЛУЧАТЬ(a, b);
        a + ; //?
        ИЗЛУЧАТЬ(c); //?""",
    "heads": """
        ИЗЛУЧАТЬ(f(1));
        ФОТОН f(a нова): нова { //?
            ВЕРНУТЬ a;
        };
        СПЕКТР (i = 0; i < ; i += 1) { //?
            ЕСЛИ (i = = 1) { ПРЕРВАТЬ; } //?
            ИЛИ_НЕТ ЕСЛИ (i >) { } //?
            ИЛИ_НЕТ { z = 1; } //?
        }""",
    "a missing brace before an else": """
        ЕСЛИ (ИСТИНА) {
            ИЗЛУЧАТЬ(1);
        ИЛИ_НЕТ { //?
            z = 1; //?
        }""",
    "a broken global that a function uses": """
        ФОТОН f(): квазар { ВЕРНУТЬ g; }
        СВЕТ g: квазар = 1 1; //?""",
}


def assert_errors_as_marked(language, text):
    marked = [number for number, line in enumerate(text.split("\n"), 1) for _ in range(line.count("//?"))]
    error = rejection(language, text)
    assert [diagnostic.span.line for diagnostic in error.errors] == marked, str(error)


@pytest.mark.parametrize("name", NOVA)
def test_nova(name):
    assert_errors_as_marked("nova", NOVA[name])


@pytest.mark.parametrize("name", STARLIGHT)
def test_starlight(name):
    assert_errors_as_marked("starlight", f"ЗВЕЗДА{STARLIGHT[name]}\nЗАКРЫТАЯ_ЗВЕЗДА")


@pytest.mark.parametrize("language", ["nova", "starlight"])
def test_a_lost_semicolon_or_parenthesis_is_one_error(language):
    choices = random.Random(4)
    for path in sorted((PROGRAMS / language).iterdir()):
        text = path.read_text("utf-8")
        tokens = LANGUAGES[language].front_end.tokens(Source("", text))
        for token in choices.sample([token for token in tokens if token.text in ";()"], 8):
            with pytest.raises(CompileError) as caught:
                analyse(language, f"{text[: token.span.start]} {text[token.span.end :]}")
            assert len(caught.value.errors) == 1, str(caught.value)
