"""The JavaScript packages that the playground loads: Pyodide, and the CodeMirror editor with what it imports.

`web/package.json` pins their versions. They are used as they are published, so nothing has to be bundled.
"""

from __future__ import annotations

import json
from pathlib import Path

WEB = Path(__file__).with_name("web")
CDN = "https://cdn.jsdelivr.net/npm/"
PYODIDE = "pyodide"

_PYODIDE_FILES = ("pyodide.mjs", "pyodide.asm.mjs", "pyodide.asm.wasm", "pyodide-lock.json", "python_stdlib.zip")
_USUAL_MODULE = "dist/index.js"
_OTHER_MODULES = {
    PYODIDE: _PYODIDE_FILES[0],
    "@marijn/find-cluster-break": "src/index.js",
    "crelt": "index.js",
    "style-mod": "src/style-mod.js",
    "w3c-keyname": "index.js",
}


class PackageError(Exception):
    """A folder of packages cannot be used. The message says why."""


def pinned() -> dict[str, str]:
    """The version of each package."""
    return dict(json.loads((WEB / "package.json").read_bytes())["dependencies"])


def addresses(base: str) -> dict[str, str]:
    """Where each package's module is, below a `base` that holds folders named `NAME@VERSION`, as a CDN does."""
    return {name: f"{base.rstrip('/')}/{name}@{version}/{_module(name)}" for name, version in pinned().items()}


def copies(folder: Path) -> dict[str, bytes]:
    """The files that the page needs from a `node_modules` folder, or the folder above one, named as on a CDN."""
    if (folder / "node_modules").is_dir():
        folder /= "node_modules"
    files = {}
    for name, version in pinned().items():
        if (found := _version(folder / name)) != version:
            has = f"has version {found}" if found else "does not have it"
            raise PackageError(f"the playground needs {name} {version}, and {folder} {has}")
        licences = [path.name for path in (folder / name).glob("LICENSE*")]
        for file in (*(_PYODIDE_FILES if name == PYODIDE else [_module(name)]), *licences):
            try:
                files[f"{name}@{version}/{file}"] = (folder / name / file).read_bytes()
            except OSError as error:
                raise PackageError(f"cannot read {error.filename}: {str(error.strerror).lower()}") from None
    return files


def _module(name: str) -> str:
    return _OTHER_MODULES.get(name, _USUAL_MODULE)


def _version(package: Path) -> str | None:
    try:
        return str(json.loads((package / "package.json").read_bytes())["version"])
    except (OSError, ValueError, LookupError, TypeError):
        return None
