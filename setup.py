"""The metadata is in setup.cfg. This adds the examples, which an installed `frugalc playground` offers."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py


class BuildWithExamples(build_py):
    def run(self) -> None:
        super().run()
        place = Path(self.build_lib, "compiler", "tools", "playground", "programs")
        shutil.copytree("programs", place, ignore=shutil.ignore_patterns("class"), dirs_exist_ok=True)


setup(cmdclass={"build_py": BuildWithExamples})
