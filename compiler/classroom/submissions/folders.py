"""Copy a submission, take its fingerprint, and mend in the copy what the way here has broken."""

from __future__ import annotations

import codecs
import hashlib
import os
import shutil
import stat
import sys
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path

from compiler.classroom.submissions.archives import is_litter

_ELF = b"\x7fELF"
_ELF_MACHINE = slice(18, 20)
_MACH_O = (b"\xcf\xfa\xed\xfe", b"\xca\xfe\xba\xbe")
_WINDOWS_PROGRAM = b"MZ"
_HEAD_BYTES = 256
_UNWATCHED = (".git", "__pycache__")  # they change though the student's work does not


def entries(folder: Path, without: Collection[Path] = ()) -> Iterator[Path]:
    """Everything in and below `folder`, in order, each folder before its contents. Links are not followed."""
    for path in sorted(folder.iterdir()):
        if path not in without and not is_litter(path.name):
            yield path
            if path.is_dir() and not path.is_symlink():
                yield from entries(path, without)


def copy_folder(source: Path, copy: Path, without: Collection[Path]) -> None:
    """Times are kept, for make. A link leads where it did, or to the copy of that."""
    source = source.resolve()
    copy.mkdir(parents=True)
    for path in entries(source, without):
        twin = copy / path.relative_to(source)
        if path.is_symlink():
            target = Path(os.path.normpath(path.parent / os.readlink(path)))
            twin.symlink_to(os.path.relpath(target, path.parent) if target.is_relative_to(source) else target)
        elif path.is_dir():
            twin.mkdir()
        elif path.is_file():
            shutil.copy2(path, twin)
            twin.chmod(twin.stat().st_mode & 0o777 | stat.S_IRUSR | stat.S_IWUSR)


def fingerprint(submission: Path, without: Collection[Path]) -> str:
    """Changes with the name, contents or run bit of any file."""
    top, digest = submission.resolve(), hashlib.sha256()
    for path in entries(top, without) if top.is_dir() else [top]:
        name = path.relative_to(top)
        if any(part in _UNWATCHED for part in name.parts):
            continue
        if path.is_symlink():
            digest.update(ascii((str(name), os.readlink(path))).encode())
        if path.is_file():
            status = path.stat()
            digest.update(ascii((str(name), status.st_size, status.st_mode & stat.S_IXUSR)).encode())
            with path.open("rb") as file:
                while chunk := file.read(1 << 20):
                    digest.update(chunk)
    return digest.hexdigest()


def head(path: Path) -> bytes:
    """The first bytes of an ordinary file; otherwise none."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return file.read(_HEAD_BYTES)
    return b""


def is_binary(path: Path) -> bool:
    return head(path).startswith((_ELF, _WINDOWS_PROGRAM, *_MACH_O))


def is_foreign(path: Path) -> bool:
    """Whether this is machine code for another system or processor."""
    start = head(path)
    if start.startswith(_ELF):
        own = _own_head()
        return not own.startswith(_ELF) or start[_ELF_MACHINE] != own[_ELF_MACHINE]
    if start.startswith(_MACH_O):
        return sys.platform != "darwin"
    return start.startswith(_WINDOWS_PROGRAM) and sys.platform != "win32"


def needs_mending(path: Path) -> bool:
    """Whether this is a program without its run bit, or a script as a Windows editor saves it."""
    start = head(path)
    if _is_windows_script(start):
        return True
    if not start.startswith((b"#!", _ELF, *_MACH_O)) or path.suffix in (".o", ".so", ".class"):
        return False
    return not path.stat().st_mode & stat.S_IXUSR


def mend(copy: Path) -> None:
    """Only ever for a copy of ours."""
    for path in entries(copy):
        if path.is_symlink():
            continue
        if needs_mending(path):
            path.chmod(0o755)
        is_makefile = path.name.lower() in ("makefile", "gnumakefile") and b"\r\n" in head(path)
        if is_makefile or _is_windows_script(head(path)):
            status = path.stat()
            path.write_bytes(path.read_bytes().removeprefix(codecs.BOM_UTF8).replace(b"\r\n", b"\n"))
            os.utime(path, (status.st_atime, status.st_mtime))


def _is_windows_script(start: bytes) -> bool:
    if start.startswith(codecs.BOM_UTF8 + b"#!"):
        return True
    return start.startswith(b"#!") and start.partition(b"\n")[0].endswith(b"\r")


@cache
def _own_head() -> bytes:
    return head(Path(sys.executable))
