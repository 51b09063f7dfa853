"""Imports run one way, with no circle between files, and a command imports no more than it needs."""

import ast
import subprocess
import sys
from graphlib import CycleError, TopologicalSorter

import pytest

from tests.support.paths import ROOT, module_texts

# From the top down. A module may import from its own part and from lower layers, never from a part beside it.
LAYERS = [
    ["compiler.__main__"],
    ["compiler.cli"],
    ["compiler.classroom"],
    ["compiler.tools"],
    ["compiler", "compiler.api"],
    ["compiler.pipeline"],
    ["compiler.languages", "compiler.passes", "compiler.targets"],
    ["compiler.analysis"],
    ["compiler.ir"],
    ["compiler.diagnostics"],
    ["compiler.source", "compiler.options", "compiler.limits", "compiler.visitor"],
    ["machine"],
]
DEPTH = {part: depth for depth, layer in enumerate(LAYERS) for part in layer}


def part_of(module):
    """The package `compiler` is the face of `compiler.api`, and so is any name in it that is no module."""
    words = module.split(".")
    if words[0] == "machine":
        return "machine"
    is_module = len(words) > 1 and any((ROOT / "compiler" / name).exists() for name in (words[1], f"{words[1]}.py"))
    return ".".join(words[:2]) if is_module else "compiler.api"


def imports(text):
    """Every module named by an import, also one inside a function or for type checking only."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def wrong_way(module, text):
    own = part_of(module)
    ours = [name for name in imports(text) if name.split(".")[0] in ("compiler", "machine")]
    return [name for name in ours if part_of(name) != own and DEPTH[part_of(name)] <= DEPTH[own]]


def find_circle(sources):
    """Modules of which each imports the next, the last being the first again; or None."""

    def module_of(name):
        return name if name in sources else name.rpartition(".")[0]

    imported = {module: {module_of(name) for name in imports(text)} - {module} for module, text in sources.items()}
    try:
        TopologicalSorter(imported).prepare()
    except CycleError as error:
        return error.args[1][::-1]
    return None


def test_imports_run_one_way():
    faults = {name: wrong_way(name, text) for name, text in module_texts().items()}
    assert not {name: found for name, found in faults.items() if found}


def test_no_files_import_each_other():
    assert find_circle(module_texts()) is None


@pytest.mark.parametrize(
    "closing",
    [
        "import p.a",
        "from p import a",
        "from p.a import thing",
        "from p import thing_of_the_package",
        "def late():\n    from p.a import thing",
        "if TYPE_CHECKING:\n    from p.a import Thing",
    ],
)
def test_a_planted_circle_is_noticed(closing):
    sources = {"p": "from p.a import thing", "p.a": "from p import b", "p.b": "import os, p.c", "p.c": "import os"}
    assert find_circle(sources) is None
    assert {"p.a", "p.b", "p.c"} <= set(find_circle({**sources, "p.c": closing}))


@pytest.mark.parametrize(
    ("module", "text"),
    [
        ("machine.support.text", "import compiler.source"),
        ("compiler.ir.nodes", "def late():\n    from compiler import passes"),
        ("compiler.passes.calls.inline", "from compiler.targets.assembly import Assembly"),
        ("compiler.pipeline", "from compiler import compile"),
    ],
)
def test_a_wrong_import_is_noticed(module, text):
    assert wrong_way(module, text)


def test_one_module_holds_all_contact_with_ply():
    mentions = {name: text for name, text in module_texts().items() if "ply" in text}
    users = [name for name, text in mentions.items() if any(each.split(".")[0] == "ply" for each in imports(text))]
    assert users == ["machine.support.ply_binding"]


@pytest.mark.parametrize(
    ("command", "file", "text", "unwanted"),
    [
        ("exec", "a.mr", "HALT", "compiler.source compiler.pipeline ply typing dataclasses shutil"),
        ("run", "a.imp", "PROGRAM IS IN WRITE 1; END", "compiler.languages.typed compiler.targets.register.reg6"),
        ("check", "a.func", "1", "compiler.passes compiler.targets.typed compiler.languages.natural"),
    ],
)
def test_a_command_imports_only_what_it_needs(tmp_path, command_environment, command, file, text, unwanted):
    (tmp_path / file).write_text(text)
    code = f"import sys; from compiler.cli import main; print(main([{command!r}, {file!r}]), *sys.modules)"
    ran = subprocess.run(["python", "-c", code], cwd=tmp_path, env=command_environment, capture_output=True, text=True)
    status, *loaded = ran.stdout.splitlines()[-1].split()
    assert status == "0"
    if sys.version_info >= (3, 14):  # its argparse imports this to colour the help
        unwanted = unwanted.replace("dataclasses", "")
    assert not {*unwanted.split(), "jinja2", "tabulate", "llvmlite", "compiler.classroom"} & set(loaded)
