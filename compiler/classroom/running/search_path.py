"""Keep our own `kompilator` from students' commands, which mean theirs by that name."""

from __future__ import annotations

import os
import shutil
from contextlib import suppress
from pathlib import Path

REFUSAL = "the kompilator on PATH is frugalc's, and no part of this submission"

_NAME = "kompilator"
_ENTRY_POINT = b"from compiler.cli import kompilator"
_SCRIPT_BYTES = 4096


def stand_in_folder(scratch: str) -> Path:
    return Path(scratch, "commands")


def hiding_our_compiler(scratch: str) -> str | None:
    """A PATH with a stand-in that refuses, just before our command. `None` if that command is not on PATH.

    Its folder cannot simply be left out, since Python and other tools are there too.
    """
    folders = os.get_exec_path()
    index = next((index for index, folder in enumerate(folders) if _holds_ours(folder)), None)
    if index is None:
        return None
    stand_in = stand_in_folder(scratch) / _NAME
    stand_in.parent.mkdir()
    stand_in.write_text(f'#!/bin/sh\necho "{REFUSAL}" >&2\nexit 127\n', encoding="utf-8")
    stand_in.chmod(0o755)
    return os.pathsep.join([*folders[:index], str(stand_in.parent), *folders[index:]])


def is_our_compiler(command: str) -> bool:
    """Whether this first word of a command, started in the current folder, means our `kompilator` on PATH."""
    found = shutil.which(command) if command == _NAME and not os.path.isfile(command) else None
    return found is not None and _holds_ours(os.path.dirname(found))


def _holds_ours(folder: str) -> bool:
    """A relative folder lies in the submission."""
    if os.path.isabs(folder) and (command := shutil.which(_NAME, path=folder)):
        with suppress(OSError), open(command, "rb") as file:
            return _ENTRY_POINT in file.read(_SCRIPT_BYTES)
    return False
