"""What keeps a student's command from the rest of the computer: a sandbox, another account, both, or nothing."""

from __future__ import annotations

import os
import sys
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from compiler.classroom.running.sandbox import ConfinementError, Sandbox

# A confined command gets only these variables. Others may hold a platform's tokens.
_KEPT_VARIABLES = ("PATH", "LANG", "LANGUAGE", "TZ", "PYTHONPATH", "LD_LIBRARY_PATH", "JAVA_HOME", "GOROOT")
# Where tools look in the home folder, which a confined command has anew.
_HOME_VARIABLES = {"RUSTUP_HOME": "~/.rustup", "PYTHONUSERBASE": "~/.local"}

COPY, HOME = "submission", "home"


class Account(NamedTuple):
    name: str
    user: int
    group: int


class Confinement(NamedTuple):
    """`area` holds one submission's `COPY` and `HOME`. A command may write in those two, but not replace them."""

    sandbox: Sandbox | None = None
    account: Account | None = None
    area: Path | None = None

    @property
    def is_active(self) -> bool:
        return self.sandbox is not None or self.account is not None

    def wrap(self, words: Sequence[str], folder: Path, product: Path | None) -> Sequence[str]:
        if self.sandbox is None:
            return words
        assert self.area
        own = [self.area / COPY, self.area / HOME]
        return self.sandbox.wrap(words, folder, [*own, product.parent] if product else own)

    def environment(self, search_path: str | None) -> dict[str, str] | None:
        """`None` stands for our own."""
        if not self.is_active:
            return None if search_path is None else _own_environment(search_path)
        assert self.area
        kept = {name: value for name, value in os.environ.items() if name in _KEPT_VARIABLES or name.startswith("LC_")}
        if self.account:
            kept["USER"] = self.account.name
        else:
            kept |= {name: os.environ.get(name, os.path.expanduser(path)) for name, path in _HOME_VARIABLES.items()}
        return {**kept, "HOME": str(self.area / HOME), "PATH": search_path or os.environ.get("PATH", os.defpath)}

    def identity(self) -> dict[str, Any]:
        """The arguments that make `Popen` start a command under the account."""
        if self.account is None:
            return {}
        return {"user": self.account.user, "group": self.account.group, "extra_groups": []}

    def furnish(self) -> None:
        """Make the area ready for commands, once the copy is there."""
        assert self.area
        self.area.chmod(0o755)
        (self.area / HOME).mkdir()
        self.hand_over(self.area / COPY)
        self.hand_over(self.area / HOME)

    def hand_over(self, folder: str | Path) -> None:
        """Give a folder of ours, and all in it, to the account."""
        if self.account is None:
            return
        os.lchown(folder, self.account.user, self.account.group)
        for parent, folders, files in os.walk(folder):
            for name in folders + files:
                os.lchown(os.path.join(parent, name), self.account.user, self.account.group)


UNCONFINED = Confinement()


def find_account(name: str) -> Account:
    if sys.platform == "win32" or os.geteuid() != 0:
        raise ConfinementError("--user needs frugalc to run as root")
    import pwd

    try:
        entry = pwd.getpwnam(name)
    except (KeyError, ValueError):
        raise ConfinementError(f"there is no user named {name}") from None
    return Account(name, entry.pw_uid, entry.pw_gid)


@cache
def _own_environment(search_path: str) -> dict[str, str]:
    return {**os.environ, "PATH": search_path}
