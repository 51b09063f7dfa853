"""Tidying away the folders in which students' commands have worked."""

from __future__ import annotations

import os
import shutil
import stat
from contextlib import suppress
from pathlib import Path


def remove_tree(folder: str | Path) -> None:
    """Remove a folder of our own making, even if a command has made parts of it read-only, as Go's tools do."""
    with suppress(RecursionError):
        shutil.rmtree(folder, ignore_errors=True)
        if os.path.isdir(folder):
            _unlock(str(folder))
            for parent, folders, _ in os.walk(folder):
                for name in folders:
                    _unlock(os.path.join(parent, name))
            shutil.rmtree(folder, ignore_errors=True)


def _unlock(folder: str) -> None:
    if not os.path.islink(folder):
        with suppress(OSError):
            os.chmod(folder, stat.S_IRWXU)
