"""Install the project as a user would, outside the checkout, and use it. Slow, and needs a package index.

Run with `make test-install`. The working tree is copied, so changes that are not committed yet are tried too.
"""

import os
import shutil
import subprocess
import sys

import pytest

from tests.support.paths import ROOT

pytestmark = pytest.mark.install

PROGRAMS = {
    "a.imp": "PROGRAM IS n IN READ n; n := n * 7; WRITE n; END",
    "a.alpha": "DECLARE n BEGIN READ n; n := n * 7; WRITE n; END",
    "a.func": "f(x)={(x*7)}\nf(6)",
    "a.nova": "func main:void() { let n:int = input(); print(n * 7); }",
    "a.star": "ЗВЕЗДА\nСВЕТ n: квазар = 0; ПРИЕМ_СИГНАЛА(n); ИЗЛУЧАТЬ(n * 7);\nЗАКРЫТАЯ_ЗВЕЗДА",
}


def call(*command, cwd, check=True, **variables):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("PYTHON")}
    ran = subprocess.run(
        [*map(str, command)], cwd=cwd, env=environment | variables, input="6\n", capture_output=True, encoding="utf-8"
    )
    assert ran.returncode == 0 or not check, ran.stdout + ran.stderr
    return ran


@pytest.fixture(scope="module")
def origins(tmp_path_factory):
    folder = tmp_path_factory.mktemp("origins")
    copy = folder / "frugalc"
    shutil.copytree(ROOT, copy, ignore=shutil.ignore_patterns(".*", "__pycache__", "*.egg-info", "build", "dist"))
    call("git", "init", cwd=copy)
    call("git", "add", ".", cwd=copy)
    call("git", "-c", "user.name=test", "-c", "user.email=test@example.invalid", "commit", "-m", "Copy", cwd=copy)
    call(sys.executable, "-m", "build", "--outdir", folder, cwd=copy)  # the sdist, and the wheel from the sdist
    (wheel,), (sdist,) = folder.glob("*.whl"), folder.glob("*.tar.gz")
    return {
        "checkout": copy,
        "wheel": wheel.as_uri(),
        "sdist": sdist.as_uri(),
        "git": f"git+{copy.as_uri()}".replace("://", "://localhost"),
    }


def install(folder, origin, extra=""):
    call(sys.executable, "-m", "venv", "environment", cwd=folder)
    commands = folder / "environment" / "bin"
    call(commands / "python", "-m", "pip", "install", f"frugalc{extra} @ {origin}", cwd=folder)
    return commands


def use(commands, folder, **variables):
    def output(name, *words):
        return call(commands / name, *words, cwd=folder, **variables).stdout

    for name, text in PROGRAMS.items():
        (folder / name).write_text(text, "utf-8")
        assert output("frugalc", "run", name) == "42\n"
    output("kompilator", "a.imp", "a.mr")
    assert "> 42\n" in output("maszyna-wirtualna", "a.mr")
    assert output("frugalc", "exec", "a.mr", "--engine", "python") == "42\n"
    assert "addEventListener" in output("frugalc", "profile", "a.imp", "--html", "-")
    assert "n = 6" in output("frugalc", "debug", "a.nova", "-c", "continue; print n; help")
    (folder / "random.imp").write_text(output("frugalc", "generate", "--lang", "imp", "--seed", "1"), "utf-8")
    output("frugalc", "test", "random.imp")
    assert "jftt2019" in output("frugalc", "machines")
    output("frugalc", "playground", "site")
    assert "collatz.imp" in (folder / "site" / "index.html").read_text("utf-8")
    suite, submissions = ROOT / "programs/class/suite", sorted(ROOT.glob("programs/class/submissions/*"))
    path = f"{commands}{os.pathsep}{os.environ['PATH']}"
    page = call(
        commands / "frugalc", "grade", suite, submissions[0], "--format", "html", cwd=folder, PATH=path, **variables
    )
    assert "<table" in page.stdout


@pytest.mark.parametrize("extra", ["", "[native]"], ids=["plain", "native"])
@pytest.mark.parametrize("origin", ["wheel", "sdist", "git"])
def test_an_installation_runs_every_language(origins, tmp_path, origin, extra):
    commands = install(tmp_path, origins[origin], extra)
    use(commands, tmp_path)
    native = call(commands / "frugalc", "run", "a.imp", "--engine", "native", cwd=tmp_path, check=False)
    if extra:
        assert (native.returncode, native.stdout) == (0, "42\n")
    else:
        assert native.returncode == 2
        assert "llvmlite" in native.stderr


@pytest.fixture(scope="module")
def installers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installers")
    call(sys.executable, "-m", "venv", folder, cwd=folder)
    call(folder / "bin" / "python", "-m", "pip", "install", "pipx", "uv", cwd=folder)
    return folder / "bin"


@pytest.mark.parametrize("origin", ["wheel", "git"])
@pytest.mark.parametrize("installer", ["pipx", "uv tool"])
def test_a_tool_installation_leaves_a_students_own_compiler_package_alone(
    origins, installers, tmp_path, installer, origin
):
    commands = tmp_path / "commands"
    places = {"PIPX_BIN_DIR": commands, "UV_TOOL_BIN_DIR": commands}
    places |= {name: tmp_path / name for name in ("PIPX_HOME", "PIPX_MAN_DIR", "UV_TOOL_DIR", "UV_CACHE_DIR")}
    program, *words = installer.split()
    wanted = ["install", "--python", sys.executable, f"frugalc[native] @ {origins[origin]}"]
    call(installers / program, *words, *wanted, cwd=tmp_path, **{name: str(path) for name, path in places.items()})
    (tmp_path / "compiler").mkdir()
    (tmp_path / "compiler" / "mine.py").write_text("print('mine')")
    use(commands, tmp_path)
    assert call(commands / "frugalc", "run", "a.imp", "--engine", "native", cwd=tmp_path).stdout == "42\n"
    assert call(installers / "python", "-m", "compiler.mine", cwd=tmp_path).stdout == "mine\n"


def test_make_run_goes_on_without_llvmlite_and_says_so_once(origins, tmp_path):
    (tmp_path / "constraints.txt").write_text("llvmlite<0.1")
    command = ("make", "run", f"VENV={tmp_path / 'environment'}", f"PYTHON={sys.executable}")
    first, second = (
        call(*command, cwd=origins["checkout"], PIP_CONSTRAINT=str(tmp_path / "constraints.txt")) for _ in range(2)
    )
    assert [ran.stderr.count("llvmlite") for ran in (first, second)] == [1, 0]
    assert "cost 916" in first.stderr and "cost 916" in second.stderr


def test_a_read_only_installation_runs_without_docstrings(origins, tmp_path):
    commands = install(tmp_path, origins["wheel"])
    environment = commands.parent

    def contents():
        # Root may write anywhere, so look too. Python itself would have cached byte code, and is told not to.
        return {path: path.lstat().st_mtime_ns for path in environment.rglob("*")}

    call("chmod", "-R", "a-w", environment, cwd=tmp_path)
    try:
        before = contents()
        use(commands, tmp_path, PYTHONOPTIMIZE="2", PYTHONDONTWRITEBYTECODE="1")
        assert contents() == before
    finally:
        call("chmod", "-R", "u+w", environment, cwd=tmp_path)
