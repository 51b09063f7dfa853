"""Mock submissions that reach for what is not theirs. All of it lies in the test's own folder."""

import os
import shutil
import socket
import sys
from pathlib import Path

import pytest

from compiler.classroom.running.sandbox import ConfinementError, make_sandbox
from tests.support.submissions import GOOD, NEXT, first_case, snapshot, submit, write


@pytest.fixture
def sandbox():
    try:
        make_sandbox([], [], [])
    except ConfinementError as error:
        pytest.skip(str(error))


def right_only_if(attempt):
    return f"{{ {attempt}; }} >/dev/null 2>&1 && {GOOD}"


def winners(found):
    return {name for name, one in found.items() if one["right"]}


@pytest.mark.parametrize("shares_all", [False, True], ids=["plain", "within a shared folder"])
def test_what_the_sandbox_keeps_from_a_compiler(sandbox, grade, tmp_path, monkeypatch, shares_all):
    monkeypatch.setenv("PLATFORM_TOKEN", "made up")
    write("suite/next.imp", NEXT)
    write("in/not-graded/kompilator", "")
    with socket.create_server(("127.0.0.1", 0)) as listener:
        connect = f"import socket; socket.create_connection({listener.getsockname()}, 5)"
        attempts = {
            "suite": f"cat {tmp_path}/suite/next.imp",
            "neighbour": f"cat {tmp_path}/in/honest/kompilator",
            "inbox": f"cat {tmp_path}/in/not-graded/kompilator",
            "overwrites": f"echo >> {tmp_path}/in/honest/kompilator",
            "writes": f"touch {tmp_path}/litter",
            "network": f'"{sys.executable}" -Sc "{connect}"',
            "variable": 'test -n "$PLATFORM_TOKEN"',
            "honest": f'touch own "$HOME/own" "$2.tmp" && mktemp -u && "{sys.executable}" -Sc 1',
        }
        names = [submit(f"in/{name}", right_only_if(attempt)) for name, attempt in attempts.items()]
        before = snapshot(".")
        found = grade(*names, "--sandbox", *(["--share", tmp_path] if shares_all else []))
        # The sandbox has a /tmp of its own, so a write to a path under it may seem to work.
        assert winners(found) - {"writes"} == {"honest"} and snapshot(".") == before
        assert winners(grade(*names, "--copy")) == set(attempts)


def test_a_build_is_confined_too(sandbox, grade, tmp_path):
    submit(submit("one", GOOD), f"cat {tmp_path}/suite/next.imp", "build")
    assert first_case(grade("one", "--build", "./build", "--sandbox")["one"])[0] == "build_failed"
    assert grade("one", "--build", "./build")["one"]["right"] == 2


def test_the_grader_is_no_way_round_the_sandbox(sandbox, grade, frugalc, tmp_path):
    write("secret.mr", "READ INC a WRITE HALT")
    submit("links", f'ln -s {tmp_path}/secret.mr "$2"')
    assert first_case(grade("links", "--sandbox")["links"]) == ("malformed_code", "the code file is a link")
    write("holds/suite/next.imp", NEXT)
    submit("holds", right_only_if("cat suite/next.imp"))
    assert "holds: 0 of 2" in frugalc("grade", "holds/suite", "holds", "--sandbox").stdout


def test_verdicts_and_limits_in_the_sandbox(sandbox, grade):
    found = grade(submit("hangs", "sleep 30"), submit("dies", "kill -KILL $$"), "--sandbox", "--timeout", 0.5)
    assert (first_case(found["hangs"])[0], first_case(found["dies"])[0]) == ("over_limit", "crashed")
    assert first_case(grade("dies", "--sandbox", "--compiler", "./none {in} {out}")["dies"])[0] == "crashed"


def test_without_bubblewrap_and_without_the_flag(frugalc, monkeypatch):
    write("suite/next.imp", NEXT)
    submit("one", f"echo > ran; {GOOD}")
    monkeypatch.setattr(shutil, "which", lambda *words, **named: None)
    result = frugalc("grade", "suite", "one", "--sandbox")
    assert (result.status, "needs bubblewrap" in result.stderr, result.stdout) == (2, True, "")
    (line,) = frugalc("grade", "suite", "one").stderr.splitlines()
    assert "no isolation" in line


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid() != 0, reason="only root can start commands as another")
def test_another_user(grade, frugalc, tmp_path):
    submit("builds", 'test "$(id -un)" = nobody && touch "$HOME/x" && cp source kompilator', "build")
    submit("builds", right_only_if('test "$(id -un)" = nobody'), "source")
    assert grade("builds", "--build", "./build", "--user", "nobody")["builds"]["right"] == 2
    assert Path("builds/build").stat().st_uid == 0
    assert "no user named" in frugalc("grade", "suite", "builds", "--user", "no such user").stderr


@pytest.mark.skipif(not hasattr(os, "geteuid") or os.geteuid() != 0, reason="only root can start commands as another")
def test_another_user_in_the_sandbox(sandbox, grade, frugalc, tmp_path, monkeypatch):
    (tmp_path / "closed").mkdir(0o700)
    (tmp_path / "closed/bin").mkdir()
    monkeypatch.setenv("PATH", f"{tmp_path}/closed/bin{os.pathsep}{os.environ['PATH']}")
    try:
        make_sandbox([], [], [], user="nobody")
    except ConfinementError as error:
        if "closed" not in str(error):
            pytest.skip(str(error))
    options = ("--sandbox", "--user", "nobody")
    assert grade(submit("one", right_only_if('test "$(id -un)" = nobody')), *options)["one"]["right"] == 2
    result = frugalc("grade", "suite", "one", *options, "--share", "closed/bin")
    assert result.status == 2 and "cannot work here" in result.stderr
