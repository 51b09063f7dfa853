"""What a student must not be shown: a hidden case, or another student's results."""

from pathlib import Path

import pytest

from tests.support.submissions import GOOD, NEXT, submit, write


@pytest.mark.parametrize("visibility", ["hidden", "after_due_date", "after_published"])
def test_a_compiler_that_repeats_all_that_it_was_given(grade, visibility):
    write("suite/a.imp", "# > 1\nPROGRAM IS secret IN WRITE 1; END")
    write("suite/b.imp", NEXT)
    write("suite/grading.ini", f"[case a.imp]\nvisibility = {visibility}\n")
    submit("one", 'cat "$1" >> seen; cat seen; exit 1')
    write("one/Makefile", "all:\n\t@cat seen; false\n")  # so that it is tried on a sample first
    found = grade("one", "--pages", "pages")["one"]
    assert [(case["case"], "secret" in case["messages"]) for case in found["cases"]] == [
        ("a.imp", True),
        ("b.imp #1", False),
        ("b.imp #2", False),
    ]
    page = Path("pages/one.html").read_text("utf-8")
    assert "READ n" in page and "secret" not in page


def test_no_page_bears_another_students_name(grade):
    grade(*(submit(name, GOOD) for name in ("a/Ola", "b/ola", "ola-2", "x:y", "x_y")), "--pages", "pages")
    assert len(list(Path("pages").iterdir())) == 5
    for name in ("ola-2", "x_y"):
        assert f"<h1>Results of {name}</h1>" in Path(f"pages/{name}.html").read_text("utf-8")
