"""Name the submissions after their paths."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from compiler.classroom.results import printable
from compiler.classroom.submissions.archives import archive_suffix


def name_submissions(arguments: Sequence[str]) -> dict[str, Path]:
    """A name is the last part of the path, or as many parts as tell it from the others.

    An archive loses its extension, unless that alone tells it from a neighbour, as `ola.zip` from `ola/`.
    """
    paths = list(dict.fromkeys(Path(os.path.abspath(argument)) for argument in arguments))
    bare = [_without_suffix(path) for path in paths]
    uses = Counter(bare)
    labels = [short if uses[short] == 1 else path for short, path in zip(bare, paths, strict=True)]
    for depth in range(1, max(len(path.parts) for path in paths) + 1):
        names = [printable(Path(*label.parts[-depth:]).as_posix()).replace("\n", "?") for label in labels]
        if len(set(names)) == len(paths):
            return dict(zip(names, paths, strict=True))
    return {ascii(str(path)): path for path in paths}


def _without_suffix(path: Path) -> Path:
    suffix = archive_suffix(path)
    if not suffix or os.path.isdir(path):
        return path
    return path.with_name(path.name[: -len(suffix)].rstrip(".") or path.name)
