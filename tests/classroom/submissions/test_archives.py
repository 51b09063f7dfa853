import io
import os
import tarfile
import zipfile
from pathlib import Path

import pytest

from compiler.classroom.submissions import archives
from compiler.classroom.submissions.archives import IntakeError, unpack
from tests.support.submissions import GOOD, first_case, submit, write

SCRIPT = f"#!/bin/sh\n{GOOD}\n".encode()


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, contents in files.items():
            archive.writestr(name, contents)
    return data.getvalue()


def tarred(files, comment=""):
    """A file's contents are bytes; a link is its type and its target."""
    data = io.BytesIO()
    with tarfile.open(fileobj=data, mode="w:gz") as archive:
        for name, contents in files.items():
            entry = tarfile.TarInfo(name)
            entry.pax_headers = {"comment": comment}
            if isinstance(contents, bytes):
                entry.size = len(contents)
                archive.addfile(entry, io.BytesIO(contents))
            else:
                entry.type, entry.linkname = contents
                archive.addfile(entry)
    return data.getvalue()


def link(target):
    return tarfile.SYMTYPE, target


def test_a_class_as_it_arrives(grade):
    files = {
        "mac.zip": zipped({"__MACOSX/p/._kompilator": b"x", "p/kompilator": SCRIPT, "p/.DS_Store": b""}),
        "windows.ZIP": zipped({"p\\src\\kompilator": SCRIPT.replace(b"\n", b"\r\n")}),
        "tar.tar.gz": tarred({"./a/b/kompilator": SCRIPT, "./a/README": b""}),
        "linked.tgz": tarred({"bin/real": SCRIPT, "kompilator": link("bin/real")}),
        "misnamed.tar.gz": zipped({"kompilator": SCRIPT}),
        "moodle/upload.zip": zipped({"kompilator": SCRIPT}),
        "twice.zip": zipped({"kompilator": SCRIPT}),
        "cut.zip": zipped({"kompilator": SCRIPT})[:40],
        "notes.txt": b"",
    }
    os.mkdir("moodle")
    for name, data in files.items():
        Path(name).write_bytes(data)
    found = grade(*(name.split("/")[0] for name in files), submit("twice", GOOD), "gone.zip")
    graded = {"mac", "windows", "tar", "linked", "misnamed", "moodle", "twice", "twice.zip"}
    assert {name for name, one in found.items() if one["right"] == 2} == graded
    assert (found["mac"]["folder"], found["windows"]["folder"]) == ("p", "p/src")
    for name, reason in {"cut": "corrupt", "notes.txt": "neither a folder", "gone": "no such file"}.items():
        assert first_case(found[name])[0] == "unreadable" and reason in found[name]["problem"]


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda top: zipped({"../outside/a": b""}), "climbs out"),
        (lambda top: zipped({"a\\..\\..\\outside\\a": b""}), "climbs out"),
        (lambda top: zipped({f"{top}/outside/a": b""}), "climbs out"),
        (lambda top: tarred({"../outside/a": b""}), "climbs out"),
        (lambda top: tarred({f"{top}/outside/a": b""}), "climbs out"),
        (lambda top: tarred({"door": link("../outside"), "door/a": b""}), "through the link"),
        (lambda top: tarred({"door": link("../outside"), "door/a": link("b")}), "through the link"),
        (lambda top: tarred({"a": (tarfile.LNKTYPE, "../archive")}), "climbs out"),
        (lambda top: zipped({"a": bytes(600_000), "b": bytes(600_000)}), "limit of 1 MB"),
        (lambda top: tarred({"a": bytes(1_100_000)}), "limit of 1 MB"),
        (lambda top: tarred({"a": b""}, comment="x" * 3_000_000), "limit of 1 MB"),
        (lambda top: tarred({"a": bytes(600_000), "b": (tarfile.LNKTYPE, "a")}), "limit of 1 MB"),
        (lambda top: zipped({str(number): b"" for number in range(11)}), "limit of 10 files"),
        (lambda top: zipped({"a/" * 60 + "a": b""}), "nests more"),
        (lambda top: zipped({"a": b"", "a/b": b""}), "cannot be unpacked"),
        (lambda top: tarred({"a": SCRIPT})[:-6], "corrupt"),
        (lambda top: b"", "corrupt"),
    ],
)
def test_an_archive_that_is_refused_touches_nothing_else(tmp_path, monkeypatch, make, reason):
    monkeypatch.setattr(archives, "MAX_ENTRIES", 10)
    (tmp_path / "outside").mkdir()
    (tmp_path / "archive").write_bytes(make(tmp_path))
    with pytest.raises(IntakeError, match=reason):
        unpack(tmp_path / "archive", tmp_path / "inside", 1)
    assert not os.listdir(tmp_path / "outside")


def test_links_that_lead_outside_are_left_out(tmp_path):
    write(tmp_path / "answers", "5")
    links = {"here": link("."), "up": link("here/.."), "far": link(str(tmp_path / "answers")), "near": link("a")}
    (tmp_path / "archive").write_bytes(tarred({"a": b"", "pipe": (tarfile.FIFOTYPE, ""), **links}))
    (note,) = unpack(tmp_path / "archive", tmp_path / "inside", 1)
    assert "left out" in note and sorted(os.listdir(tmp_path / "inside")) == ["a", "here", "near"]


@pytest.mark.parametrize("encoding", ["utf-8", "cp852"])
def test_names_in_a_zip_that_does_not_say_their_encoding(tmp_path, encoding):
    name = "żółw".encode(encoding)
    (tmp_path / "archive").write_bytes(zipped({"x" * len(name): b""}).replace(b"x" * len(name), name))
    unpack(tmp_path / "archive", tmp_path / "inside", 1)
    assert os.listdir(tmp_path / "inside") == ["żółw"]


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_damage_at_any_byte_is_an_error_or_harmless(tmp_path, pack):
    data, refused = pack({"p/kompilator": SCRIPT}), 0
    for index in range(len(data)):
        (tmp_path / "archive").write_bytes(data[:index] + bytes([data[index] ^ 0x41]) + data[index + 1 :])
        try:
            unpack(tmp_path / "archive", tmp_path / str(index), 1)
        except IntakeError:
            refused += 1
    assert refused > len(data) / 3
