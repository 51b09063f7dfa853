"""The files of the playground: its page and scripts, frugalc itself as an archive, and what the page must know."""

from __future__ import annotations

import hashlib
import io
import zipfile
from collections.abc import Iterator
from importlib import import_module, metadata
from pathlib import Path
from typing import Any, NamedTuple

import machine
from compiler import __version__
from compiler.languages import LANGUAGES, Language
from compiler.options import LEVELS
from compiler.tools.dump import STAGES
from compiler.tools.pages import render_page
from compiler.tools.playground import packages

PAGE = "index.html"
MARK = b'<meta name="generator" content="frugalc playground">'  # tells our page from someone else's
_COPIED_PACKAGES = "packages"
_OUR_PACKAGES = ("compiler", "machine")
_LIBRARIES = ("ply", "tabulate")  # what the service imports; both are pure Python


class Example(NamedTuple):
    name: str
    lang: str
    source: str
    input: str


def example_folder() -> Path:
    """`programs/`: copied into this package in a wheel, and at the top of a checkout."""
    here = Path(__file__).parent
    return here / "programs" if (here / "programs").is_dir() else here.parents[2] / "programs"


def site_files(examples: list[Example], cdn: str = packages.CDN, folder: Path | None = None) -> dict[str, bytes]:
    """The whole site, with the page last. Given a `folder` of packages, the site holds copies and needs no CDN."""
    files = {f"{_COPIED_PACKAGES}/{name}": data for name, data in (packages.copies(folder) if folder else {}).items()}
    modules = packages.addresses(f"./{_COPIED_PACKAGES}" if folder else cdn)
    for path in sorted(packages.WEB.iterdir()):
        if path.suffix in (".js", ".css") or path.name == "package.json":
            files[path.name] = path.read_bytes()
    files["frugalc.zip"] = _archive()
    settings = {
        "pyodide": modules.pop(packages.PYODIDE),
        "archive": f"frugalc.zip?{hashlib.sha256(files['frugalc.zip']).hexdigest()[:12]}",  # gets past stale caches
        "languages": [_describe(language) for language in LANGUAGES.values()],
        "levels": LEVELS,
        "stages": STAGES,
        "machines": list(dict.fromkeys([*machine.MACHINES, *machine.SHIPPED])),
        "examples": [example._asdict() for example in examples],
    }
    page = render_page(__package__, f"web/{PAGE}", version=__version__, modules=modules, settings=settings)
    return files | {PAGE: page.encode()}


def _describe(language: Language) -> dict[str, Any]:
    """The targets, and enough of the lexer for highlighting."""
    lexer = language.front_end.LEXER
    return {
        "name": language.name,
        "targets": language.targets,
        "keywords": list(lexer.keywords),
        "ignoresCase": lexer.keywords_ignore_case,
        **language.comments._asdict(),
    }


def _archive() -> bytes:
    """The same bytes for the same sources, whenever they were written."""
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in sorted(_python_files()):
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _python_files() -> Iterator[tuple[str, bytes]]:
    for name in (*_OUR_PACKAGES, *_LIBRARIES):
        root = Path(import_module(name).__path__[0])
        for path in root.rglob("*"):
            is_wanted = path.is_file() and "__pycache__" not in path.parts
            if is_wanted and packages.WEB not in path.parents and example_folder() not in path.parents:
                yield path.relative_to(root.parent).as_posix(), path.read_bytes()
    for name in _LIBRARIES:  # their licences go with them, and tabulate asks for its own version
        for file in metadata.files(name) or ():
            if file.parts[0].endswith(".dist-info") and file.name.startswith(("METADATA", "LICENSE")):
                yield file.as_posix(), file.read_binary()
