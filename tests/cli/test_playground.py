"""`frugalc playground`: what it writes, and what it refuses."""

import json
import re
import subprocess
import sys
from pathlib import Path

from compiler.languages import LANGUAGES
from compiler.tools.playground import packages

ONE = "# ? 4\n# > 4\n# </script><b>\nPROGRAM IS n IN READ n; WRITE n; END"


def data_in_page(kind):
    return json.loads(re.search(f'<script type="{kind}"[^>]*>(.*?)</script>', Path("site/index.html").read_text())[1])


def test_the_site_has_examples_of_every_language_and_pinned_packages(frugalc):
    assert frugalc("playground", "site").status == 0
    settings = data_in_page("application/json")
    assert {example["lang"] for example in settings["examples"]} == set(LANGUAGES)
    for address in (settings["pyodide"], *data_in_page("importmap")["imports"].values()):
        assert re.match(rf"{packages.CDN}.+@\d+\.\d+\.\d+/", address)


def test_the_archive_holds_all_that_the_service_needs(frugalc):
    frugalc("playground", "site", "--examples", "a.imp", files={"a.imp": ONE})
    script = """
import json, sys, zipfile
zipfile.ZipFile("site/frugalc.zip").extractall("unpacked")
sys.path.insert(0, "unpacked")
from compiler.tools.playground.service import answer
state = dict(source=sys.argv[1], lang="imp", target="acc8", level="2", stage="asm", after="", input="4")
print(answer("run", json.dumps(dict(state, own_code="READ WRITE HALT", own_machine="acc8")), None))
"""
    ran = subprocess.run([sys.executable, "-I", "-S", "-c", script, ONE], capture_output=True, text=True, check=True)
    assert [run["output"] for run in json.loads(ran.stdout).values()] == ["4\n", "4\n"]


def test_a_teachers_examples_stay_text_and_bring_their_input(frugalc):
    assert frugalc("playground", "site", "--examples", "a.imp", files={"a.imp": ONE}).status == 0
    assert data_in_page("application/json")["examples"] == [
        {"name": "a.imp", "lang": "imp", "source": ONE, "input": "4\n"}
    ]


def test_it_replaces_a_playground_but_no_other_page(frugalc):
    again = ("playground", "site", "--examples", "a.imp")
    assert frugalc(*again, files={"a.imp": ONE}).status == frugalc(*again).status == 0
    refused = frugalc(*again, files={"site/index.html": "mine"})
    assert refused.status == 2 and "would be overwritten" in refused.stderr
    assert Path("site/index.html").read_text() == "mine"


def test_a_file_is_no_folder(frugalc):
    refused = frugalc("playground", "a.imp", "--examples", "a.imp", files={"a.imp": ONE})
    assert refused.status == 2 and "it is not a folder" in refused.stderr


def test_packages_of_another_version_are_refused_before_anything_is_written(frugalc):
    name, version = next(iter(packages.pinned().items()))
    Path("node_modules", name).mkdir(parents=True)
    files = {f"node_modules/{name}/package.json": '{"version": "0.1.0"}', "a.imp": ONE}
    refused = frugalc("playground", "site", "--packages", ".", "--examples", "a.imp", files=files)
    assert refused.status == 2 and f"needs {name} {version}, and node_modules has version 0.1.0" in refused.stderr
    assert not Path("site").exists()
