"""Files that are not what they should be, and output that must never cost the user a file."""

import errno
import os
import stat
from pathlib import Path

import pytest

from tests.support.samples import IMP, PROGRAMS

each_command = pytest.mark.parametrize("command", ["run", "build", "exec", "check", "dump", "profile", "debug"])
WRITERS = [["build", "-o"], ["dump", "-o"], ["profile", "-o"], ["profile", "--html"]]


@each_command
@pytest.mark.parametrize(
    ("path", "reason"),
    [("missing.imp", "no such file"), ("folder.imp", "it is a folder"), ("picture.imp", "binary data")],
)
def test_an_unreadable_file(frugalc, command, path, reason):
    Path("folder.imp").mkdir()
    status, stdout, stderr = frugalc(command, path, files={"picture.imp": b"\x89PNG\r\n\0\0" + bytes(range(256))})
    assert (status, stdout) == (2, "")
    assert f"cannot read {path}: {reason}" in stderr


def test_an_endless_file_is_refused(frugalc):
    status, _, stderr = frugalc("run", "/dev/zero")
    assert status == 2
    assert "larger than the limit" in stderr


@pytest.mark.parametrize(("command", "name"), [*(("build", name) for name in PROGRAMS), ("exec", "a.mr")])
def test_an_empty_file_is_rejected(frugalc, command, name):
    status, _, stderr = frugalc(command, name, files={name: ""})
    assert status == 1
    assert stderr.startswith(f"{name}:1:1: error: ")


@pytest.mark.parametrize(("command", "option"), WRITERS)
@pytest.mark.parametrize("output", ["a.imp", "./a.imp", "soft", "hard"])
def test_the_source_is_never_overwritten(frugalc, command, option, output):
    Path("a.imp").write_text(IMP)
    os.symlink("a.imp", "soft")
    os.link("a.imp", "hard")
    status, _, stderr = frugalc(command, "a.imp", option, output, stdin="1")
    assert status == 2
    assert "would overwrite the input" in stderr
    assert Path("a.imp").read_text() == IMP


def test_a_source_named_like_its_code_is_kept(frugalc):
    assert frugalc("build", "a.mr", "--lang", "imp", files={"a.mr": IMP}).status == 2
    assert Path("a.mr").read_text() == IMP


@pytest.mark.parametrize(("command", "option"), WRITERS)
@pytest.mark.parametrize(("output", "reason"), [("no/such.mr", "no such file"), (".", "it is a folder")])
def test_an_unwritable_output(frugalc, command, option, output, reason):
    status, _, stderr = frugalc(command, "a.imp", "-O0", option, output, stdin="1", files=PROGRAMS)
    assert status == 2
    assert f"cannot write {output}: {reason}" in stderr


@pytest.mark.parametrize(("error", "status"), [(OSError(errno.ENOSPC, "No space"), 2), (KeyboardInterrupt(), 130)])
def test_a_failed_write_leaves_the_old_file_and_nothing_else(frugalc, monkeypatch, error, status):
    def fail(*_):
        raise error

    monkeypatch.setattr(os, "replace", fail)
    assert frugalc("build", "a.imp", "-O0", files={"a.imp": IMP, "a.mr": "old"}).status == status
    assert {path.name: path.read_text() for path in Path().iterdir()} == {"a.imp": IMP, "a.mr": "old"}


def test_output_goes_through_a_link_and_keeps_the_mode(frugalc):
    Path("real.mr").write_text("old")
    os.chmod("real.mr", 0o640)
    os.symlink("real.mr", "link.mr")
    assert frugalc("build", "a.imp", "-O0", "-o", "link.mr", files=PROGRAMS).status == 0
    assert Path("link.mr").is_symlink()
    assert "HALT" in Path("real.mr").read_text()
    assert stat.S_IMODE(os.stat("real.mr").st_mode) == 0o640
