"""`maszyna-wirtualna`, byte for byte."""

import os
import subprocess
import sys

import pytest

from tests.support.paths import ROOT

COMMAND = [sys.executable, "-m", "machine.register.drop_in"]


def run(*arguments, stdin=b""):
    environment = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run([*COMMAND, *arguments], input=stdin, capture_output=True, cwd=ROOT, env=environment)
    return done.returncode, done.stdout.decode(), done.stderr.decode()


def heading(size):
    return (
        "\x1b[34mCzytanie kodu.\x1b[0m\n"
        f"\x1b[34mSkończono czytanie kodu (liczba rozkazów: {size}).\x1b[0m\n"
        "\x1b[34mUruchamianie programu.\x1b[0m\n"
    )


@pytest.mark.parametrize(
    ("code", "size", "cost"),
    [
        ("READ SWP b READ ADD b WRITE HALT", 6, "\x1b[31m310\x1b[34m"),
        ("RESET a GET a LOAD b a GET a LOAD c a ADD b c STORE b a PUT a HALT", 9, "366"),
    ],
)
def test_a_whole_run(tmp_path, code, size, cost):
    (tmp_path / "sum.mr").write_text(code)
    ending = f"? ? > 5\n\x1b[34mSkończono program (koszt: {cost}; w tym i/o: 300).\x1b[0m\n"
    assert run(tmp_path / "sum.mr", stdin=b"2 3") == (0, heading(size) + ending, "")


@pytest.mark.parametrize(
    ("code", "stdout", "message"),
    [
        ("READ\n$", "\x1b[34mCzytanie kodu.\x1b[0m\n", "Linia 2: Nierozpoznany symbol"),
        ("READ\n\nLOAD a", "\x1b[34mCzytanie kodu.\x1b[0m\n", "Linia 3: syntax error"),
        ("", "\x1b[34mCzytanie kodu.\x1b[0m\n", "Linia 1: syntax error"),
        ("RST a WRITE JUMP 7", heading(3) + "> 0\n", "Błąd: Wywołanie nieistniejącej instrukcji nr 7."),
        ("RESET a JUMP -4", heading(2), "Błąd: Wywołanie nieistniejącej instrukcji nr -3."),
        ("READ HALT", heading(2) + "? ", "Błąd: Brak liczby naturalnej na wejściu (odczyt nr 1, instrukcja nr 0)."),
    ],
)
def test_errors(tmp_path, code, stdout, message):
    (tmp_path / "bad.mr").write_text(code)
    assert run(tmp_path / "bad.mr") == (255, stdout, f"\x1b[31m{message}\x1b[0m\n")


def test_wrong_usage(tmp_path):
    assert run() == (255, "", "\x1b[31mSposób użycia programu: interpreter kod\x1b[0m\n")
    for path in (tmp_path, tmp_path / "żaden.mr"):
        assert run(path) == (255, "", f"\x1b[31mBłąd: Nie można otworzyć pliku {path}\x1b[0m\n")


def test_a_closed_pipe_ends_the_run_quietly(tmp_path):
    (tmp_path / "flood.mr").write_text("WRITE JUMP 0")
    pipe = subprocess.PIPE
    with subprocess.Popen([*COMMAND, tmp_path / "flood.mr"], stdout=pipe, stderr=pipe, cwd=ROOT) as process:
        process.stdout.readline()
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 255)
