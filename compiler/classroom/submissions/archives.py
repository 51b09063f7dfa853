"""Unpack a student's zip or tar file, whatever it holds, into one folder and nowhere else.

The libraries' own `extractall` is not used: it sets no limit on size, drops a zip's run bits, and before Python 3.12
follows a tar's links out of the folder. Here links are made last, so no file is ever written through one.
"""

from __future__ import annotations

import os
import re
import stat
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

from machine.limits import MEGABYTE

if TYPE_CHECKING:
    from zipfile import ZipInfo

SUFFIXES = (".zip", ".tar.gz", ".tgz", ".tar.bz2", ".tar.xz", ".tar")
MAX_ENTRIES = 50_000
MAX_DEPTH = 50

_COMPRESSIONS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ": "lzma"}
_ZIP_MARK = b"PK"
_ZIP_ENCRYPTED, _ZIP_UTF8 = 0x1, 0x800
_TAR_HEADER_BYTES = 2048  # allowed for each entry, beside its contents
_LONGEST_LINK = 4096
_CHUNK = 1 << 16


class IntakeError(Exception):
    """A submission that cannot be opened. The message says why."""


def archive_suffix(path: Path) -> str | None:
    return next((suffix for suffix in SUFFIXES if path.name.lower().endswith(suffix)), None)


def is_litter(name: str) -> bool:
    """What macOS adds to an archive."""
    return name in ("__MACOSX", ".DS_Store") or name.startswith("._")


def unpack(archive: Path, folder: Path, megabytes: int) -> list[str]:
    """Fill `folder`, and give notes on what was left out. The contents tell the kind of archive, not the name."""
    import lzma
    import tarfile
    import zipfile
    import zlib

    faults = (zipfile.BadZipFile, tarfile.TarError, zlib.error, lzma.LZMAError, EOFError, ValueError, OverflowError)
    unpacker = _Unpacker(folder, megabytes)
    try:
        with archive.open("rb") as file:
            mark = file.read(8)
            file.seek(0)
            if mark.startswith(_ZIP_MARK):
                _read_zip(file, unpacker)
            else:
                _read_tar(file, mark, unpacker)
        return unpacker.make_links()
    except (*faults, NotImplementedError, RecursionError) as error:
        raise IntakeError(f"the archive is corrupt, or neither a zip nor a tar file: {error}") from None
    except OSError as error:  # gzip and bz2 raise it for bad data too, with no number
        problem = f"cannot be unpacked: {error.strerror.lower()}" if error.strerror else f"is corrupt: {error}"
        raise IntakeError(f"the archive {problem}") from None


class _Unpacker:
    """Writes entries, and counts them against the limits. The sizes that an archive claims are not believed."""

    def __init__(self, folder: Path, megabytes: int) -> None:
        folder.mkdir(parents=True)
        self.folder = folder.resolve()
        self.megabytes = megabytes
        self.written = 0
        self.entries = 0
        self.links: dict[Path, str] = {}

    def too_large(self) -> IntakeError:
        return IntakeError(f"the archive unpacks to more than the limit of {self.megabytes} MB")

    def place(self, name: str) -> Path | None:
        """Where an entry goes; `None` if it is litter. Some Windows programs write backslashes."""
        self.entries += 1
        if self.entries > MAX_ENTRIES:
            raise IntakeError(f"the archive holds more than the limit of {MAX_ENTRIES:,} files")
        parts = re.split(r"[/\\]", name)
        has_drive = any(re.match(r"[A-Za-z]:", part) for part in (parts if os.name == "nt" else parts[:1]))
        if ".." in parts or has_drive or (not parts[0] and any(parts)):
            raise IntakeError(f"the archive climbs out of its folder, with {name[:200]!r}")
        if len(parts) > MAX_DEPTH:
            raise IntakeError(f"the archive nests more than the limit of {MAX_DEPTH} folders")
        return None if any(map(is_litter, parts)) else self.folder.joinpath(*parts)

    def add_file(self, path: Path, contents: IO[bytes], mode: int, modified: float) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        with path.open("wb") as file:
            while chunk := contents.read(_CHUNK):
                self.written += len(chunk)
                if self.written > self.megabytes * MEGABYTE:
                    raise self.too_large()
                file.write(chunk)
        path.chmod(0o755 if mode & stat.S_IXUSR else 0o644)
        with suppress(OverflowError, ValueError, OSError):  # make goes by these times
            os.utime(path, (min(modified, time.time()),) * 2)

    def add_link(self, path: Path, target: str) -> None:
        path.parent.mkdir(parents=True, exist_ok=True)
        self.links[path] = target

    def make_links(self) -> list[str]:
        """A link that leads outside is left out rather than refused, since every Python venv has one."""
        for path, target in self.links.items():
            if path.exists():
                name = path.relative_to(self.folder).as_posix()
                raise IntakeError(f"the archive may climb out of its folder: it writes through the link {name!r}")
            with suppress(OSError):  # Windows lets few users make links
                path.symlink_to(target)
        left_out: list[Path] = []
        while leaving := [path for path in self.links if path.is_symlink() and self._leads_outside(path)]:
            for path in leaving:
                path.unlink()
            left_out += leaving
        if not left_out:
            return []
        return [f"left out links that lead out of the archive, such as {left_out[0].relative_to(self.folder)}"]

    def _leads_outside(self, link: Path) -> bool:
        return not Path(os.path.realpath(link)).is_relative_to(self.folder)


def _read_zip(file: IO[bytes], unpacker: _Unpacker) -> None:
    import zipfile

    with zipfile.ZipFile(file) as archive:
        for entry in archive.infolist():
            name, mode = _zip_name(entry), entry.external_attr >> 16
            path = unpacker.place(name)
            if path is None:
                continue
            if entry.flag_bits & _ZIP_ENCRYPTED:
                raise IntakeError("the archive needs a password")
            if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others inflate without bound
                raise IntakeError("the archive uses an unusual method of compression: unpack it first")
            if name.endswith(("/", "\\")):
                path.mkdir(parents=True, exist_ok=True)
                continue
            with archive.open(entry) as contents:
                if stat.S_ISLNK(mode):
                    unpacker.add_link(path, os.fsdecode(contents.read(_LONGEST_LINK)))
                else:
                    unpacker.add_file(path, contents, mode, time.mktime((*entry.date_time, 0, 0, -1)))


def _zip_name(entry: ZipInfo) -> str:
    """Without its flag a name is UTF-8 all the same, from macOS, or in the DOS code page, from a Polish Windows."""
    if entry.flag_bits & _ZIP_UTF8:
        return entry.filename
    try:
        data = entry.filename.encode("cp437")
    except UnicodeError:  # Python has taken the name from the entry's Unicode field
        return entry.filename
    try:
        return data.decode("utf-8")
    except UnicodeError:
        return data.decode("cp852")


class _BoundedStream:
    """The inflated bytes of a tar file. Its headers, which tarfile reads whole, can be as much a bomb as its files."""

    def __init__(self, stream: IO[bytes], unpacker: _Unpacker) -> None:
        self.stream = stream
        self.unpacker = unpacker
        self.count = 0

    def read(self, size: int) -> bytes:
        data = self.stream.read(size)
        self.count += len(data)
        if self.count > (self.unpacker.megabytes + 1) * MEGABYTE + self.unpacker.entries * _TAR_HEADER_BYTES:
            raise self.unpacker.too_large()
        return data


def _read_tar(file: IO[bytes], mark: bytes, unpacker: _Unpacker) -> None:
    import tarfile

    library = next((name for start, name in _COMPRESSIONS.items() if mark.startswith(start)), None)
    stream: Any = _BoundedStream(import_module(library).open(file) if library else file, unpacker)
    # In the mode `r|*` tarfile would inflate a second layer itself, out of the count's sight.
    with tarfile.open(fileobj=stream, mode="r|", encoding="utf-8") as archive:
        for entry in archive:
            path = unpacker.place(entry.name)
            if path is None:
                continue
            if entry.isdir():
                path.mkdir(parents=True, exist_ok=True)
            elif entry.issym():
                unpacker.add_link(path, entry.linkname)
            elif entry.islnk():
                original = unpacker.place(entry.linkname)
                if original and original != path and original.is_file():
                    with original.open("rb") as earlier:
                        unpacker.add_file(path, earlier, entry.mode, entry.mtime)
            elif entry.isfile() and (contents := archive.extractfile(entry)):
                unpacker.add_file(path, contents, entry.mode, entry.mtime)
    while stream.read(_CHUNK):  # the checksum stands at the end
        pass
