"""Time compilations with whichever frugalc is on PYTHONPATH. `bench.compiling` starts this file as a script.

It uses only the public API, which every checkout has. The job comes as JSON on stdin, and the times go to stdout.
"""

import importlib
import json
import pkgutil
import sys
import time

import compiler


def import_everything() -> None:
    """Modules that are imported on first use belong to start-up, not to the program that happens to need them."""
    for module in pkgutil.walk_packages(compiler.__path__, "compiler."):
        if not module.name.endswith("__main__"):
            importlib.import_module(module.name)


def seconds_to_compile(language: str, text: str) -> float:
    began = time.process_time()
    compiler.compile(text, lang=language, level="2")
    return time.process_time() - began


if __name__ == "__main__":
    job = json.load(sys.stdin)
    import_everything()
    for program in job["warm_up"]:
        seconds_to_compile(*program)
    times = [seconds_to_compile(*program) for program in job["programs"]]
    json.dump({"package": compiler.__path__[0], "seconds": times}, sys.stdout)
