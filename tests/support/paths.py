"""Where the project is, for tests that read its files."""

from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


@cache
def module_texts():
    """The text of every module of the product, by its import name."""
    texts = {}
    for package in ("compiler", "machine"):
        for path in sorted((ROOT / package).rglob("*.py")):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
            texts[name] = path.read_text("utf-8")
    return texts
