"""A search for a class's name finds one class."""

import ast
from collections import defaultdict

from tests.support.paths import module_texts

# Each syntax tree has its own `If` and `Call`, named as its grammar names them.
TREES = {"compiler.languages.natural.tree", "compiler.languages.typed.tree", "compiler.languages.typed.syntax"}


def repeated_classes(sources):
    """The public names that are defined more than once outside the trees, with their modules."""
    homes = defaultdict(list)
    for module, text in sources.items():
        if module not in TREES:
            for node in ast.walk(ast.parse(text)):
                if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                    homes[node.name].append(module)
    return {name: modules for name, modules in homes.items() if len(modules) > 1}


def test_no_class_name_is_defined_twice():
    assert not repeated_classes(module_texts())


def test_a_planted_repeat_is_noticed():
    sources = {
        "a": "class Run: ...\nclass _Own: ...\nclass If: ...",
        "b": "class _Own: ...\ndef make():\n    class Run: ...",
        "compiler.languages.natural.tree": "class If: ...",
    }
    assert repeated_classes(sources) == {"Run": ["a", "b"]}
