"""The playground served on loopback, with its packages from npm, and a way to use its page."""

import os
import shutil
import subprocess
import threading
from contextlib import contextmanager
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from compiler.cli import main
from compiler.tools.playground import packages
from tests.support.playground_page import Page


class Handler(SimpleHTTPRequestHandler):
    def end_headers(self):
        self.send_header("Access-Control-Allow-Origin", "*")  # as a CDN does
        super().end_headers()

    def log_message(self, *arguments):
        pass


@pytest.fixture(scope="session")
def serving():
    """`with serving(folder) as address:`"""

    @contextmanager
    def serve(folder):
        with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=folder)) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            try:
                yield f"http://127.0.0.1:{server.server_port}/"
            finally:
                server.shutdown()

    return serve


@pytest.fixture(scope="session")
def site(tmp_path_factory):
    """The site's folder. PLAYGROUND_PACKAGES names packages that are already installed."""
    folder = tmp_path_factory.mktemp("playground")
    installed = os.environ.get("PLAYGROUND_PACKAGES")
    if not installed:
        shutil.copy(packages.WEB / "package.json", folder)
        subprocess.run(["npm", "install", "--ignore-scripts", "--no-audit", "--silent"], cwd=folder, check=True)
    assert main(["playground", str(folder / "site"), "--packages", installed or str(folder)]) == 0
    return folder / "site"


@pytest.fixture(scope="session")
def opened(browser, site, serving):
    with serving(site.parent) as address:  # below the root, as on most hosts
        yield Page(browser, f"{address}site/")


@pytest.fixture
def page(opened, request):
    """Python is loaded once, and each test opens a link of its own. SCREENSHOTS names a folder for the last views."""
    opened.browser.get_log("browser")
    yield opened
    if folder := os.environ.get("SCREENSHOTS"):
        Path(folder).mkdir(parents=True, exist_ok=True)
        opened.browser.save_screenshot(f"{folder}/{request.node.name}.png")
    opened.browser.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    assert not opened.script_errors()
