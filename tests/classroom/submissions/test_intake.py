"""Finding the way to build and call a compiler, in projects shaped like students'."""

import os
import shutil
import sys
import zipfile
from pathlib import Path

import pytest

from compiler.classroom.submissions import recipes
from tests.support.submissions import GOOD, NEXT, first_case, snapshot, submit, write

SCRIPT = f"#!/bin/sh\n{GOOD}\n"
PYTHON = "import sys\nopen(sys.argv[2], 'w').write('READ INC a WRITE HALT')\n"
MAKES = "kompilator: source\n\tcp source $@; chmod +x $@\n"
MAC_PROGRAM = b"\xcf\xfa\xed\xfe" + bytes(40)

needs_make = pytest.mark.skipif(not shutil.which("make"), reason="needs make")


def project(name, files):
    for path, text in files.items():
        write(f"{name}/{path}", text)
    return name


@needs_make
def test_projects_with_a_makefile(grade):
    project("in/nested", {"top/Makefile": MAKES, "top/source": SCRIPT, "maszyna_wirtualna/Makefile": "all:\n\tfalse\n"})
    project("in/named", {"Makefile": MAKES.replace("kompilator", "my_lang"), "source": SCRIPT})
    project(
        "in/helper", {"makefile": "all:\n\t./gen.sh\n", "gen.sh": "#!/bin/sh\ncp source kompilator\n", "source": SCRIPT}
    )
    project("in/venv", {"Makefile": "all:\n\t@echo no network; false\n", "src/compiler.py": PYTHON})
    project("in/wrapper", {"Makefile": MAKES.replace("kompilator", "real"), "source": SCRIPT})
    submit("in/wrapper", 'exec ./real "$@"')
    project("in/mac", {"Makefile": MAKES, "source": SCRIPT})
    Path(submit("in/mac", ""), "kompilator").write_bytes(MAC_PROGRAM)
    project(submit("in/ready", GOOD), {"Makefile": "all:\n\tfalse\n"})
    project("in/broken", {"Makefile": "all:\n\t@echo 'a.y:3: error: no rule'; echo more; false\n"})
    project("in/windows", {"Makefile": MAKES.replace("\n", "\r\n"), "source": SCRIPT})
    shutil.copyfile(
        shutil.which("false"), Path(project("in/stale", {"Makefile": MAKES, "source": SCRIPT}), "kompilator")
    )
    project("in/helps", {"Makefile": f"help:\n\t@echo usage\n{MAKES}", "source": SCRIPT})
    project("in/essay", {"raport/Makefile": "all:\n\tfalse\n", "src/main.py": PYTHON})
    project("in/idle", {"Makefile": "all:\n"})
    before = snapshot("in")
    found = grade(*Path("in").iterdir())
    assert snapshot("in") == before
    assert {name for name, one in found.items() if one["right"] != 2} == {"broken", "idle"}
    assert [found["nested"][key] for key in ("folder", "build", "compiler")] == [
        "top",
        "make",
        "./kompilator {in} {out}",
    ]
    assert (found["named"]["compiler"], found["ready"]["build"]) == ("./my_lang {in} {out}", None)
    assert "make failed, so compiler.py is used" in found["venv"]["notes"][0]
    assert first_case(found["broken"]) == ("build_failed", "exited with code 2: a.y:3: error: no rule")
    assert found["idle"]["problem"] == "make all made no kompilator, nor any one other program"
    assert found["helps"]["build"] == "make kompilator"


def test_projects_without_one(grade):
    project("in/ply", {"main.py": f"import ply.lex\nimport helper\n{PYTHON}", "helper.py": ""})
    project("in/own-python", {"kompilator": f"#!/home/someone/venv/bin/python\n{PYTHON}"})
    submit(project("in/wrapper", {"main.py": f"import ply\n{PYTHON}"}), f'exec "{sys.executable}" -SE main.py "$@"')
    submit(project("in/old-python", {"main.py": PYTHON}), 'python2.1 main.py "$@"')
    submit(project("in/fails", {"main.py": "print('all tests pass')"}), "echo no such token; exit 1")
    project("in/no-run-bit", {"kompilator": SCRIPT})
    project("in/marked", {"kompilator": f"\ufeff{SCRIPT}"})
    Path(project("in/no-first-line", {"kompilator": GOOD}), "kompilator").chmod(0o755)
    project("in/lacks", {"compiler.py": f"from no_such_package import Lexer\n{PYTHON}"})
    project("in/nothing", {"README": ""})
    before = snapshot("in")
    found = grade(*Path("in").iterdir())
    assert snapshot("in") == before
    assert {name for name, one in found.items() if one["right"] != 2} == {"lacks", "nothing", "fails"}
    assert (found["fails"]["compiler"], found["fails"]["notes"]) == ("./kompilator {in} {out}", [])
    assert found["lacks"]["notes"] == ["no Python here has no_such_package"]
    assert "looked for a Makefile" in found["nothing"]["problem"]
    verdict, reason = first_case(found["nothing"])  # as scripts that read the first reports expect
    assert verdict == "crashed" and reason.startswith("cannot start ./kompilator: no such file or directory")


def test_python_that_must_be_started_in_its_own_way(grade):
    module = {"compiler.py": "class Compiler: pass\n"}
    project("in/module", {**module, "main.py": f"from compiler import Compiler\n{PYTHON}"})
    project("in/faulty", {**module, "main.py": "1 / 0"})
    project("in/both", {"compiler.py": PYTHON, "main.py": PYTHON})
    project("in/package", {"src/main.py": f"from src import lexer\n{PYTHON}", "src/lexer.py": ""})
    project("in/relative", {"imp2mr/__main__.py": f"from . import lexer\n{PYTHON}", "imp2mr/lexer.py": ""})
    project("in/above", {"src/main.py": f"open('src/grammar')\n{PYTHON}", "src/grammar": ""})
    found = grade(*Path("in").iterdir())
    assert {name for name, one in found.items() if one["right"] != 2} == {"faulty"}
    assert "ZeroDivisionError" in first_case(found["faulty"])[1]
    assert (found["both"]["compiler"].split()[1], found["both"]["notes"]) == ("compiler.py", [])
    assert (found["package"]["folder"], found["package"]["compiler"].split()[1:3]) == (None, ["-m", "src.main"])
    assert len(found["package"]["notes"]) == 1 and "was tried first" in found["package"]["notes"][0]


def test_an_archive_within_an_archive(grade):
    with zipfile.ZipFile("inner.zip", "w") as inner:
        inner.writestr("kompilator", SCRIPT)
    with zipfile.ZipFile("outer.zip", "w") as outer:
        outer.write("inner.zip", "upload/inner.zip")
    found = grade("outer.zip")["outer"]
    assert (found["right"], found["notes"]) == (2, ["unpacked inner.zip"])


def test_requirements_are_installed_into_the_copy(grade):
    pytest.importorskip("pip")
    files = {
        "compiler.py": f"import tiny_parser\n{PYTHON}",
        "requirements.txt": "--no-index\n./tiny_parser-1-py3-none-any.whl",
    }
    with zipfile.ZipFile(Path(project("one", files), "tiny_parser-1-py3-none-any.whl"), "w") as wheel:
        wheel.writestr("tiny_parser.py", "")
        wheel.writestr("tiny_parser-1.dist-info/METADATA", "Metadata-Version: 2.1\nName: tiny_parser\nVersion: 1\n")
        wheel.writestr("tiny_parser-1.dist-info/WHEEL", "Wheel-Version: 1.0\nRoot-Is-Purelib: true\n")
        wheel.writestr("tiny_parser-1.dist-info/RECORD", "")
    found = grade("one")["one"]
    assert (found["right"], found["notes"]) == (2, ["installed requirements.txt into the copy"])
    assert len(os.listdir("one")) == 3


def test_the_order_of_the_search(tmp_path):
    def jar(name, manifest):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr("META-INF/MANIFEST.MF", manifest)

    jar("antlr-4-complete.jar", "Main-Class: Tool" + " " * 99)
    jar("library.jar", " " * 99)
    jar("work.jar", "Main-Class: Main")
    project(
        tmp_path, {"kompilator": SCRIPT, "kompilator.py": "", "compiler.py": "", "main.py": "", "tests/main.py": ""}
    )
    order = []
    while words := recipes.find_compiler(tmp_path):
        order.append(words[:-2])
        (tmp_path / words[-3]).unlink()
    assert [words[-1] for words in order] == ["./kompilator", "kompilator.py", "compiler.py", "main.py", "work.jar"]
    assert order[-1] == ["java", "-jar", "work.jar"]


def test_the_projects_own_venv_comes_first(grade):
    project("one", {"compiler.py": "", "venv/pyvenv.cfg": ""})
    submit("one/venv/bin", f'[ "$1" = -c ] || {{ shift; {GOOD}; }}', "python")
    found = grade("one")["one"]
    assert (found["right"], found["compiler"]) == (2, "venv/bin/python compiler.py {in} {out}")


def test_the_teachers_commands_find_a_nested_project(grade):
    project("one", {"top/src/run.py": PYTHON})
    project("two", {"top/build.sh": "#!/bin/sh\ncp source compiler.py\n", "top/source": PYTHON})
    assert grade("one", "--compiler", f"'{sys.executable}' src/run.py {{in}} {{out}}")["one"]["right"] == 2
    assert grade("two", "--build", "./build.sh")["two"]["right"] == 2
    assert sorted(os.listdir("two/top")) == ["build.sh", "source"]


def test_copy_spares_a_folder_that_is_ready(grade):
    submit("one", f"rm -f notes; {GOOD}")
    write("one/notes", "")
    assert grade("one", "--copy")["one"]["right"] == 2 and os.path.exists("one/notes")


def test_one_file_overrides_for_single_students(grade, frugalc):
    submit(submit("odd", "exit 1") + "/b", "cp source made", "prepare")
    submit("odd/b", GOOD, "source")
    grade(submit("plain", GOOD))
    write("suite/grading.ini", "[submission odd]\nfolder = b\nbuild = ./prepare\ncompiler = ./made {in} {out}\n")
    found = grade("odd", "plain")
    assert [(found[name]["right"], found[name]["build"]) for name in ("odd", "plain")] == [(2, "./prepare"), (2, None)]
    assert "[submission odd] in suite/grading.ini applies to nothing" in frugalc("grade", "suite", "plain").stderr


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("weight = 3", "no section headers"),
        ("[student a]", "a section is"),
        ("[case a]\nwieght = 3", "unknown key 'wieght'"),
        ("[case a]\nweight = -1", "not a whole number"),
        ("[case a]\nvisibility = secret", "not one of"),
        ("[submission one]\ncompiler = ./k", "[submission one] in my.ini must hold {in}"),
    ],
)
def test_a_mistake_in_that_file(grade, frugalc, text, message):
    write("suite/a.imp", "# > 1\nPROGRAM IS IN WRITE 1; END")
    result = frugalc("grade", "suite", submit("one", GOOD), "--config", "my.ini", files={"my.ini": text})
    assert result.status == 2 and message in result.stderr


@pytest.mark.parametrize(
    ("files", "is_class"),
    [
        (["a/kompilator", "b/top/kompilator"], True),
        (["a.zip", "b.tar.gz"], True),
        (["a/kompilator", "b.zip"], True),
        (["a/kompilator", "maszyna_wirtualna/Makefile", "notes/a.txt"], False),
        (["kompilator", "a/kompilator", "b.zip"], False),
    ],
)
def test_a_class_given_as_one_submission_earns_a_warning(frugalc, files, is_class):
    write("suite/next.imp", NEXT)
    result = frugalc("grade", "suite", project("inbox", dict.fromkeys(files, SCRIPT)))
    assert (result.status, "write inbox/*" in result.stderr) == (0, is_class)


@pytest.mark.parametrize(("suite", "advice"), [("a.zip", "SUITE comes first"), ("other", "give --machine")])
def test_a_mistaken_suite_is_explained(frugalc, suite, advice):
    write("a.zip", "")
    write("other/next.lang", NEXT)
    result = frugalc("grade", suite, submit("good", GOOD))
    assert (result.status, advice in result.stderr) == (2, True)
