"""The sandbox of `grade --sandbox`, as arguments for bubblewrap.

A command starts from an empty file system, with no network and no other process in sight. It is shown the system's
folders and the installed tools, read-only. Whatever is private and lies within those is covered again.
"""

from __future__ import annotations

import os
import shutil
import site
import subprocess
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import compiler
import machine

FAILURE_PREFIX = "bwrap: "  # of the message when the command did not start

_ISOLATION = ("--unshare-all", "--die-with-parent", "--cap-drop", "ALL", "--proc", "/proc", "--dev", "/dev")
_SYSTEM = ("/usr", "/bin", "/sbin", "/lib", "/lib32", "/lib64", "/etc", "/opt", "/nix/store", "/var/lib/ghc")
_TOOLS_AT_HOME = ("~/.rustup", "~/.ghcup", "~/.pyenv", "~/.sdkman")
_TOOL_VARIABLES = ("JAVA_HOME", "GOROOT", "RUSTUP_HOME")
_TEMPORARY_BYTES = 1 << 30  # /tmp is held in memory


class ConfinementError(Exception):
    """The isolation that was asked for cannot be had here. The message says why."""


class Sandbox(NamedTuple):
    """`covers` are the empty folders that stand in for private ones."""

    opening: tuple[str, ...]
    covers: tuple[str, ...]

    def wrap(self, words: Sequence[str], folder: Path, writable: Iterable[Path]) -> list[str]:
        """The command that runs `words` in `folder`."""
        command = list(self.opening)
        for path in writable:
            command += ["--bind", str(path), str(path)]
        for cover in (*self.covers, "/"):
            command += ["--remount-ro", cover]
        return [*command, "--chdir", str(folder), "--", *words]


def make_sandbox(private: Iterable[Path], inboxes: Iterable[Path], shared: Iterable[Path], **identity: Any) -> Sandbox:
    """A sandbox that shows `shared` as well as the tools, and nothing of `private`. It is tried once.

    `inboxes` hold submissions, perhaps more than are graded now. They are private too, unless they hold tools.
    `identity` is what makes `Popen` start commands under another account.
    """
    program = shutil.which("bwrap")
    if program is None:
        raise ConfinementError("--sandbox needs bubblewrap, which runs on Linux: apt-get install bubblewrap")
    opening = [program, *_ISOLATION]
    if "--size" in _call([program, "--help"]).stdout:  # since bubblewrap 0.7
        opening += ["--size", str(_TEMPORARY_BYTES)]
    tools = _tool_folders()
    if identity:  # bubblewrap runs under the account, and fails at a folder that it cannot reach
        tools = [path for path in tools if not _call(["test", "-e", str(path)], **identity).returncode]
    wanted = [*tools, *shared]
    mounts, covers = _mounts(wanted, _resolved(private) | (_resolved(inboxes) - _resolved(wanted)))
    sandbox = Sandbox((*opening, "--tmpfs", "/tmp", *mounts), tuple(covers))
    trial = _call(sandbox.wrap(["/bin/sh", "-c", ":"], Path("/"), []), **identity)
    if trial.returncode:
        raise ConfinementError(f"--sandbox cannot work here, for bubblewrap fails: {trial.stdout.strip()}")
    return sandbox


def _resolved(paths: Iterable[Path]) -> set[Path]:
    return {Path(os.path.realpath(path)) for path in paths}


def _call(words: Sequence[str], **identity: Any) -> subprocess.CompletedProcess[str]:
    try:
        return subprocess.run(
            words,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            errors="replace",
            **identity,
        )
    except OSError as error:
        raise ConfinementError(f"--sandbox cannot start {words[0]}: {error.strerror}") from None


def _tool_folders() -> list[Path]:
    """frugalc and its Python are among them: they serve Python compilers, and a submission may call `frugalc`."""
    python = [sys.prefix, sys.base_prefix, site.getusersitepackages(), *compiler.__path__, *machine.__path__]
    named = [os.environ.get(variable, "") for variable in _TOOL_VARIABLES]
    folders = [*_SYSTEM, *map(os.path.expanduser, _TOOLS_AT_HOME), *python, *named, *os.get_exec_path()]
    too_wide = (Path("/"), Path("/tmp"), Path(os.path.expanduser("~")))
    return [Path(folder) for folder in folders if os.path.isabs(folder) and Path(folder) not in too_wide]


def _mounts(wanted: Sequence[Path], private: set[Path]) -> tuple[list[str], list[str]]:
    """bubblewrap's arguments, and the covers among them. Outer paths come first, so the innermost decides."""
    real = {Path(os.path.abspath(path)): Path(os.path.realpath(path)) for path in wanted if os.path.exists(path)}
    shown = set(real.values()) - private
    is_visible: dict[Path, bool] = {}
    arguments, covers = [], []

    def in_view(path: Path) -> bool:
        return next((is_visible[parent] for parent in path.parents if parent in is_visible), False)

    for path in sorted(shown | private):
        if path in shown and not in_view(path):
            arguments += ["--ro-bind", str(path), str(path)]
        elif path in private and in_view(path) and path.is_dir():
            arguments += ["--tmpfs", str(path)]
            covers.append(str(path))
        elif path in private and in_view(path) and path.exists():
            arguments += ["--ro-bind", os.devnull, str(path)]
        is_visible[path] = path in shown
    for path, target in sorted(real.items()):
        if path != target and not in_view(path):  # such as /bin, which leads to /usr/bin
            arguments += ["--symlink", str(target), str(path)]
            is_visible[path] = True
    return arguments, covers
