"""The comparison with tuned assembly runs, and counts only code that prints the right numbers."""

import shutil

import pytest

from bench import tuned


def test_every_program_and_its_tuned_code_print_what_they_should(capsys):
    tuned.main()
    rows = [line.split()[0] for line in capsys.readouterr().out.splitlines() if line]
    assert {path.stem for path in tuned.FOLDER.iterdir()} <= set(rows)
    assert rows.count("geometric") == 2


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("shelves.out", "1\n", "shelves.imp: our code printed"),
        ("shelves.mr", "HALT\n", r"shelves.imp: the tuned code printed \[\]"),
        ("shelves.mr", "READ\n", "shelves.imp: the tuned code failed"),
    ],
)
def test_a_wrong_run_is_reported(tmp_path, name, text, message):
    for path in tuned.FOLDER.glob("shelves.*"):
        shutil.copy(path, tmp_path)
    (tmp_path / name).write_text(text, encoding="utf-8")
    with pytest.raises(tuned.WrongRun, match=message):
        tuned.table(tmp_path, "imp")
