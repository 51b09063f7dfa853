"""The printer, the reader and the verifier."""

import pytest

from compiler import pipeline
from compiler.ir.printer import format_module
from compiler.ir.reader import ReadError, read_module
from compiler.ir.verifier import VerifyError, verify
from tests.support.paths import ROOT

PROGRAMS = ROOT / "programs"
EXTENSIONS = {"imp": "imp", "alpha": "alpha", "func": "func", "nova": "nova", "starlight": "star"}


def main(text):
    return "function <main>()\n" + text.replace(";", "\n")


@pytest.mark.parametrize("language", EXTENSIONS)
def test_programs_are_read_back_as_they_were_printed(language):
    paths = sorted((PROGRAMS / language).glob(f"*.{EXTENSIONS[language]}"))[:4]
    assert paths
    for path in paths:
        text = format_module(pipeline.lower(pipeline.analyse(*pipeline.decode(path.name, path.read_bytes()))))
        module = read_module(text)
        verify(module)
        assert format_module(module) == text


@pytest.mark.parametrize(
    "line",
    [
        "write " + "9" * 5000,
        "write_text 'a # b, \"c\" {d}\\n'",
        "%0: object = struct {'x y'} -1:int, -0.0:float, 1e+100:float, true",
        "require {'true'} false",
    ],
    ids=lambda line: line[:20],
)
def test_constants_and_attributes_survive(line):
    text = f"module nova\n\nfunction <main>()\nb0:\n  {line}\n  return\n"
    assert format_module(read_module(text)) == text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a:; write %x; return", "line 3: %x is never defined"),
        ("a:; jump -> b", "line 3: b is never defined"),
        ("a:; %x = read; %x = read; return", "line 4: %x is defined twice"),
        ("a:; frobnicate; return", "line 3: unknown operation frobnicate"),
        ("a:; write 1; b:; return", "line 4: the block before this has no terminator"),
        ("a:; return; write 1", "line 4: expected a label"),
        ("a:; %x: real = read; return", "line 3: unknown type real"),
        ("a:; write 1.5; return", "line 3: expected a value, found 1.5"),
    ],
)
def test_reader_names_the_line(text, message):
    with pytest.raises(ReadError, match=message):
        read_module(main(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a:; write %x; %x = read; return", "does not dominate"),
        ("a:; branch eq 0, 0 -> b, c; b:; %x = read; jump -> c; c:; write %x; return", "does not dominate"),
        ("a:; branch eq 0, 0 -> b, c; b:; jump -> c; c:; %x = phi [b 1]; return", "each predecessor"),
        ("a:; jump -> a", "the entry has a predecessor"),
        ("a:; %x = add 1; return", "wrong number of arguments"),
        ("a:; %x = add 1, 2:int; return", "naturals only"),
        ("a:; write -1; return", "not a natural"),
        ("local @x; a:; write @x; return", "takes a reference"),
        ("a:; call p; return", "unknown function"),
        ("a:; call p 1; return; function p(); a:; return", "signature"),
        ("a:; branch gt 1, 2 -> b, b; b:; return", "eq, ne, lt or le"),
        ("a:; return 1", "result"),
    ],
)
def test_verifier_refuses(text, message):
    with pytest.raises(VerifyError, match=message):
        verify(read_module(main(text)))
