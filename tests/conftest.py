"""Fixtures for tests that use frugalc as a person would: the command line, and a browser for its pages."""

import io
import os
import shutil
import signal
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

from compiler.cli import main
from tests.support.paths import ROOT

ENTRY_POINTS = {
    "frugalc": ("compiler.cli", "main"),
    "kompilator": ("compiler.cli", "kompilator"),
    "maszyna-wirtualna": ("machine.register.drop_in", "main"),
    "maszyna-wirtualna-cln": ("machine.register.drop_in", "main"),
}


class Finished(NamedTuple):
    status: int
    stdout: str
    stderr: str


@pytest.fixture(scope="session", autouse=True)
def ctrl_c_works():
    """A shell starts a background job with Ctrl-C ignored, and our children would inherit that."""
    if signal.getsignal(signal.SIGINT) is signal.SIG_IGN:
        signal.signal(signal.SIGINT, signal.default_int_handler)


@pytest.fixture
def frugalc(tmp_path, monkeypatch, capsys):
    """Run a command in this process, in an empty folder. `files` are written there first."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("FRUGALC_TRACEBACK", "1")

    def run(*words, stdin="", files=None, entry=main):
        for name, content in (files or {}).items():
            Path(name).write_bytes(content.encode() if isinstance(content, str) else content)
        data = stdin.encode() if isinstance(stdin, str) else stdin
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data), encoding="utf-8"))
        status = entry([str(word) for word in words])
        return Finished(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def command_environment(tmp_path_factory):
    """An environment for child processes, whose PATH has this checkout's commands and this Python."""
    folder = tmp_path_factory.mktemp("commands")
    scripts = {"python": f'exec "{sys.executable}" "$@"'}
    for name, (module, function) in ENTRY_POINTS.items():
        code = f"import sys; from {module} import {function}; sys.exit({function}())"
        scripts[name] = f'exec "{sys.executable}" -c "{code}" "$@"'
    for name, script in scripts.items():
        (folder / name).write_text(f"#!/bin/sh\n{script}\n")
        (folder / name).chmod(0o755)
    environment = {name: value for name, value in os.environ.items() if name not in ("NO_COLOR", "PYTHONUNBUFFERED")}
    return {**environment, "PATH": f"{folder}{os.pathsep}{os.environ['PATH']}", "PYTHONPATH": str(ROOT)}


@pytest.fixture(scope="session")
def browser(tmp_path_factory):
    """Headless Chromium, as a Selenium driver."""
    from selenium import webdriver

    binary = os.environ.get("CHROMIUM") or shutil.which("chromium") or shutil.which("chromium-browser")
    driver = os.environ.get("CHROMEDRIVER") or shutil.which("chromedriver")
    if not binary or not driver:
        pytest.fail("needs chromium and chromedriver on PATH, or named by CHROMIUM and CHROMEDRIVER", pytrace=False)
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-component-update"
    for flag in (*flags.split(), "disable-sync", f"user-data-dir={tmp_path_factory.mktemp('chromium')}"):
        options.add_argument(f"--{flag}")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium will not start as root otherwise
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as chromium:
        chromium.set_window_size(1400, 800)
        yield chromium
