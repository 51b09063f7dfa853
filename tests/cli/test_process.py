"""What only a real process shows: pipes, signals, locales, terminals and the limits of the system."""

import signal
import subprocess

import pytest

from tests.support.samples import ENDLESS, PROGRAMS
from tests.support.terminal import OnTerminal

FILES = {
    **PROGRAMS,
    "endless.imp": ENDLESS,
    "flood.mr": "WRITE JUMP 0",
    "flood.nova": 'func main:void() { while (true) { print("y"); } }',
    "wrong.imp": "PROGRAM IS IN WRITE x; END",
    "эхо.star": 'ЗВЕЗДА\nСВЕТ с: галактика = ""; ПРИЕМ_СИГНАЛА(с); ИЗЛУЧАТЬ("эхо", с, 1 / 1);\nЗАКРЫТАЯ_ЗВЕЗДА',
}


@pytest.fixture
def folder(tmp_path):
    for name, text in FILES.items():
        (tmp_path / name).write_text(text, "utf-8")
    return tmp_path


@pytest.fixture
def shell(folder, command_environment):
    def run(script):
        command = ["bash", "-o", "pipefail", "-c", script]
        ran = subprocess.run(command, cwd=folder, env=command_environment, input=b"", capture_output=True, timeout=60)
        return ran.returncode, ran.stdout.decode(), ran.stderr.decode()

    return run


@pytest.mark.parametrize(("command", "line"), [("exec flood.mr", "0\n"), ("run flood.nova", "y\n")])
def test_a_closed_pipe_ends_the_run_silently(shell, command, line):
    assert shell(f"frugalc {command} | head -1") == (141, line, "")


@pytest.mark.parametrize("command", ["exec flood.mr", "dump a.imp --stage tokens", "--version"])
def test_a_full_disk_is_one_message(shell, command):
    """A limit of 0 on the size of files stands in for the disk."""
    message = "frugalc: error: cannot write the output: File too large\n"
    assert shell(f"ulimit -f 0; frugalc {command} > full.txt") == (2, "", message)


def test_a_write_that_the_system_cuts_short_keeps_the_old_file(shell, folder):
    (folder / "a.mr").write_text("old")
    status, _, stderr = shell("ulimit -f 0; PYTHONDONTWRITEBYTECODE=1 frugalc build a.imp -O0")
    assert (status, stderr) == (2, "frugalc: error: cannot write a.mr: file too large\n")
    assert (folder / "a.mr").read_text() == "old"
    assert not list(folder.glob(".*"))


def test_output_cut_short_is_noticed_without_buffering(shell):
    status, _, stderr = shell("ulimit -f 1; python -uB -m compiler dump a.nova --stage ast > tree")
    assert (status, stderr) == (2, "frugalc: error: cannot write the output: File too large\n")


def test_closed_streams_do_no_harm(shell):
    assert shell("frugalc run a.func <&- >&- 2>&-") == (0, "", "")


def test_stdin_counts_as_the_input_file(shell, folder):
    assert shell("frugalc build - -o a.imp < a.imp")[0] == 2
    assert (folder / "a.imp").read_text() == PROGRAMS["a.imp"]


def test_a_c_locale_and_no_docstrings_change_nothing(shell):
    plain = "LC_ALL=C PYTHONUTF8=0 PYTHONCOERCECLOCALE=0 PYTHONPYCACHEPREFIX= python -OO -m compiler"
    assert shell(f"echo мир | {plain} run эхо.star") == (0, "эхо мир 1\n", "")
    status, _, stderr = shell(f"{plain} run эхо.star")
    assert status == 3
    assert stderr.startswith("эхо.star:2:") and "ПРИЕМ_СИГНАЛА" in stderr


def test_ctrl_c_keeps_the_output(folder, command_environment):
    command = ["frugalc", "run", "endless.imp"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, cwd=folder, env=command_environment, **pipes) as process:
        try:
            assert process.stdout.readline() == b"1\n"
            process.send_signal(signal.SIGINT)
            assert process.communicate(timeout=60) == (b"", b"frugalc: interrupted\n")
            assert process.returncode == 130
        finally:
            process.kill()


def test_a_terminal_gets_a_prompt(folder, command_environment):
    with OnTerminal(["frugalc", "run", "a.imp", "-O0"], folder, command_environment) as terminal:
        terminal.until("? ")
        terminal.type("4\n")
        assert "30\r\ncost " in terminal.until("instructions")


@pytest.mark.parametrize("variables", [{}, {"NO_COLOR": "1"}])
def test_a_terminal_gets_colour_unless_it_is_refused(folder, command_environment, variables):
    with OnTerminal(["frugalc", "check", "wrong.imp"], folder, command_environment | variables) as terminal:
        assert ("\x1b[" in terminal.until("^")) == (not variables)
