"""Small suites, and shell scripts that stand in for students' compilers."""

from pathlib import Path

NEXT = "# 1. ? 4 | 2. ? 0\n#    > 5 |    > 1\nPROGRAM IS n IN READ n; n := n + 1; WRITE n; END\n"
INVALID = "# ! 3\nPROGRAM IS n IN\nWRITE m;\nEND\n"


def emits(code):
    return f'echo "{code}" > "$2"'


GOOD = emits("READ INC a WRITE HALT")


def write(path, text):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text(text, encoding="utf-8")


def submit(name, script, file="kompilator"):
    write(f"{name}/{file}", f"#!/bin/sh\n{script}\n")
    Path(name, file).chmod(0o755)
    return name


def first_case(submission):
    return submission["cases"][0]["verdict"], submission["cases"][0]["reason"]


def snapshot(folder):
    """All that grading could damage."""
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {str(path): (path.read_bytes(), path.stat().st_mode) for path in files}
