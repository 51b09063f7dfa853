"""Run every benchmark, or the ones named: `python -m bench [NAME...]`.

Words that name no benchmark are arguments of the one before them, as in `python -m bench passes sink -v`.
Each runs in a process of its own, so that none measures the memory or the warm caches of another.
"""

import importlib
import pkgutil
import subprocess
import sys

import bench

TAKE_ARGUMENTS = ("compiling", "engines", "growth", "passes", "scaling", "typed")


def topics() -> list[str]:
    names = [module.name for module in pkgutil.iter_modules(bench.__path__) if not module.name.startswith("_")]
    return [name for name in names if hasattr(importlib.import_module(f"bench.{name}"), "main")]


def main() -> int:
    known = topics()
    commands: list[list[str]] = []
    for word in sys.argv[1:] or known:
        if word in known:
            commands.append([word])
        elif commands and commands[-1][0] in TAKE_ARGUMENTS:
            commands[-1].append(word)
        else:
            print(f"no benchmark named {word}; there are: {', '.join(known)}", file=sys.stderr)
            return 2
    failed = False
    for name, *arguments in commands:
        print(f"\n== {name} ==", flush=True)
        failed |= subprocess.run([sys.executable, "-m", f"bench.{name}", *arguments], check=False).returncode != 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
