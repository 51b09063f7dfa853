import json
import os

import pytest

from tests.support.submissions import NEXT, write


@pytest.fixture
def grade(frugalc):
    """Grade against the folder `suite`, and give each submission's record by its name."""

    def run(*words):
        if not os.path.exists("suite"):
            write("suite/next.imp", NEXT)
        result = frugalc("grade", "suite", *words, "--format", "json")
        assert result.status == 0, result.stderr
        return {submission["name"]: submission for submission in json.loads(result.stdout)["submissions"]}

    return run
