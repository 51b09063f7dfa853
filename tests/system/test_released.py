"""Whatever the release 95e641e stored or offered still works. `released/README.md` describes the files."""

import json
import shutil
import subprocess
from importlib.util import find_spec
from pathlib import Path
from statistics import geometric_mean

import pytest

import compiler
from compiler import cli

RELEASED = Path(__file__).parent / "released"


def stored(name):
    return json.loads((RELEASED / name).read_text("utf-8"))


INTERFACE, RUNS = stored("interface.json"), stored("runs.json")
STORED_COMPILER = "sh compile.sh {in} {out}"


@pytest.fixture
def released(frugalc, tmp_path):
    """The command line, in a copy of the stored files."""
    shutil.copytree(RELEASED, tmp_path, dirs_exist_ok=True)
    return frugalc


def differences(old, new, ignored=(), place=""):
    """Where `new` lacks or changes a part of `old`. It may have more fields; those `ignored` need only be there."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            if key not in new:
                yield f"{place}/{key} is gone"
            elif key not in ignored or type(old[key]) is not type(new[key]):
                yield from differences(old[key], new[key], ignored, f"{place}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, ignored, f"{place}/{index}")
    elif old != new:
        yield f"{place} was {old!r} and is {new!r}"


def test_a_lost_or_changed_field_is_noticed():
    old = {"rows": [{"kept": 1, "lost": 2, "changed": 3, "free": 4, "retyped": 5}]}
    new = {"rows": [{"kept": 1, "added": 2, "changed": 0, "free": 0, "retyped": "5"}]}
    assert list(differences(old, new, ("free", "retyped"))) == [
        "/rows/0/lost is gone",
        "/rows/0/changed was 3 and is 0",
        "/rows/0/retyped was 5 and is '5'",
    ]


@pytest.mark.parametrize("engine", ["auto", "loop", "python"])
@pytest.mark.parametrize("name", RUNS)
def test_stored_code_gives_the_same_output_and_cost(frugalc, name, engine):
    run = RUNS[name]
    finished = frugalc("exec", RELEASED / "code" / name, "--engine", engine, stdin=run["stdin"])
    assert finished == (0, run["stdout"], run["stderr"])


def test_the_stored_suite_is_read_whole(released):
    status, stdout, stderr = released("test", "suite", "-q")
    assert (status, stdout, stderr) == (0, f"{len(stored('grades.json')['cases'])} passed, 0 failed\n", "")


def test_json_diagnostics_keep_their_fields(released):
    old = stored("diagnostics.json")
    files = dict.fromkeys(record["file"] for record in old["diagnostics"])
    status, stdout, _ = released("check", "--format", "json", *files)
    assert status == 2
    assert not list(differences(old, json.loads(stdout)))


def test_the_json_grade_report_keeps_its_fields(released):
    submissions = sorted(Path("submissions").iterdir())
    new = json.loads(released("grade", "suite", *submissions, "--compiler", STORED_COMPILER, "--format", "json").stdout)
    # frugalc's own code may get better, so the figures that depend on it are checked by their meaning.
    changing = ("seconds", "frugalc_cost", "frugalc_size", "cost_ratio", "size_ratio")
    assert not list(differences(stored("grades.json"), new, changing))

    best = new["submissions"][0]
    right = [case for case in best["cases"] if case["cost"] is not None]
    for figure in ("cost", "size"):
        ratios = [case[figure] / case[f"frugalc_{figure}"] for case in right]
        assert best[f"{figure}_ratio"] == pytest.approx(geometric_mean(ratios))
    (power,) = [case for case in right if case["case"] == "power.imp"]
    own = compiler.compile(Path("suite/power.imp").read_text("utf-8"))
    assert (power["frugalc_cost"], power["frugalc_size"]) == (compiler.run(own, "3 40").cost, own.size)
    assert 0 < sum(case["seconds"] for case in right) < 600


def test_a_script_against_the_api_prints_the_same(command_environment):
    ran = subprocess.run(["python", RELEASED / "script.py"], env=command_environment, capture_output=True, text=True)
    assert (ran.stdout, ran.stderr) == ((RELEASED / "script.txt").read_text("utf-8"), "")


# Each prints 7, given 7.
PROGRAMS = {
    "imp": "PROGRAM IS n IN READ n; WRITE n; END",
    "alpha": "DECLARE n BEGIN READ n; WRITE n; END",
    "func": "7",
    "nova": "func main:void() { let n:int = input(); print(n); }",
    "starlight": "ЗВЕЗДА СВЕТ n: квазар; ПРИЕМ_СИГНАЛА(n); ИЗЛУЧАТЬ(n); ЗАКРЫТАЯ_ЗВЕЗДА",
}
LANGUAGE_OF_MACHINE = {"acc8": "imp", "reg6": "alpha", "typed": "nova"}
# A value, and the flags without choices that are tried with it.
VALUES = {
    "out": "-o --output --html",
    "2": "--top -j --jobs --seed --size --count",
    "9999": "--max-cost --timeout --max-memory --build-timeout",
    "utf-8": "--encoding",
    "inline,sink": "--disable",
    "lowering": "--after",
    "cost": "-c --command",
    "commands.txt": "--script",
    "echo.in": "--input",
    "true": "--build",
    STORED_COMPILER: "--compiler",
}
VALUE_OF_FLAG = {flag: value for value, flags in VALUES.items() for flag in flags.split()}


def uses_of_flags():
    for command, flags in INTERFACE["commands"].items():
        for flag, choices in flags.items():
            for value in choices or [VALUE_OF_FLAG.get(flag)]:
                words = [flag] if value is None else [flag, value]
                yield pytest.param(command, words, id=" ".join([command, *words]))


@pytest.mark.parametrize(("command", "words"), list(uses_of_flags()))
def test_every_flag_of_every_command_works(frugalc, command, words):
    flag, value = words[0], words[-1]
    if value == "native" and not find_spec("llvmlite"):
        pytest.skip("needs llvmlite")
    language = value if flag == "--lang" else LANGUAGE_OF_MACHINE.get(value, "imp")
    program = "echo.star" if language == "starlight" else f"echo.{language}"
    Path("student").mkdir()
    files = {
        program: PROGRAMS[language],
        "echo.mr": compiler.compile(PROGRAMS[language], lang=language).text,
        "echo.in": "7\n",
        "echo.out": "7\n",
        "commands.txt": "cost\n",
        "student/compile.sh": 'cp ../echo.mr "$2"\n',
    }
    operands = {
        "exec": ["echo.mr"],
        "kompilator": [program, "out.mr"],
        "grade": [".", "student"] if flag == "--programs" else [".", "student", "--compiler", STORED_COMPILER],
        "generate": ["--size", "1", "-o", "out"],
    }.get(command, ["echo.mr" if flag == "--machine" else program])
    if command == "kompilator":
        finished = frugalc(*operands, *words, files=files, entry=cli.kompilator)
    else:
        finished = frugalc(command, *operands, *words, files=files, stdin="" if command == "debug" else "7\n")
    assert finished.status == 0, finished.stderr


@pytest.mark.parametrize("name", INTERFACE["disable"])
def test_disable_takes_every_name(frugalc, name):
    finished = frugalc("run", "a.imp", "--disable", name, files={"a.imp": PROGRAMS["imp"]}, stdin="7")
    assert finished[:2] == (0, "7\n")


@pytest.mark.parametrize("level", "012s")
@pytest.mark.parametrize("language", INTERFACE["after"])
def test_after_takes_every_name_at_its_level(frugalc, language, level):
    files = {f"a.{language}": PROGRAMS[language]}
    names = INTERFACE["after"][language][level]
    dumps = {name: frugalc("dump", *files, f"-O{level}", "--after", name, files=files) for name in names}
    assert not [name for name, finished in dumps.items() if finished.status != 0 or not finished.stdout]


def test_the_debugger_knows_every_command(frugalc):
    for name in INTERFACE["debugger"]:
        stdout = frugalc("debug", "a.func", "-c", name, files={"a.func": PROGRAMS["func"]}).stdout
        assert f"(frugalc) {name}\n" in stdout and "unknown command" not in stdout
