"""Keep results in a folder, so that the next run grades only what has changed.

A file holds one submission's outcomes, task by task. Its name is a digest of the submission's contents, the commands,
the options and frugalc's version, so a change to any of those finds nothing. A task is known by its own digest.
"""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from compiler.classroom.results import CaseOutcome, Handling, Verdict

KEPT_VERSION = 1


class Kept(NamedTuple):
    handling: Handling
    tasks: Mapping[str, Sequence[CaseOutcome]]


class Store(NamedTuple):
    """`conditions` is whatever the whole class's results depend on."""

    folder: Path
    conditions: str
    warn: Callable[[str], None]

    def key(self, *facts: object) -> str:
        return hashlib.sha256(ascii((KEPT_VERSION, self.conditions, facts)).encode()).hexdigest()[:32]

    def load(self, key: str) -> Kept:
        """A file that is missing or damaged holds nothing, and will be written anew."""
        with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
            stored = json.loads((self.folder / f"{key}.json").read_bytes())
            handling = Handling(**stored["handling"])
            tasks = {digest: list(map(_outcome, records)) for digest, records in stored["tasks"].items()}
            return Kept(handling._replace(notes=tuple(handling.notes)), tasks)
        return Kept(Handling(), {})

    def save(self, key: str, kept: Kept) -> None:
        """The file appears whole or not at all. Failing to keep results must not end the grading."""
        tasks = {digest: list(map(_record, outcomes)) for digest, outcomes in kept.tasks.items()}
        text = json.dumps({"version": KEPT_VERSION, "handling": kept.handling._asdict(), "tasks": tasks})
        draft = self.folder / f".{key}.{os.getpid()}.tmp"
        try:
            draft.write_text(text, encoding="utf-8")
            draft.replace(self.folder / f"{key}.json")
        except OSError as error:
            self.warn(f"cannot keep results in {self.folder}: {(error.strerror or str(error)).lower()}")
            with suppress(OSError):
                draft.unlink()


def _record(outcome: CaseOutcome) -> dict[str, Any]:
    return {**outcome._asdict(), "verdict": outcome.verdict.name}


def _outcome(record: dict[str, Any]) -> CaseOutcome:
    outcome = CaseOutcome(**record)
    return outcome._replace(verdict=Verdict[record["verdict"]], warnings=tuple(outcome.warnings))
