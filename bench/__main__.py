"""Run every benchmark, or the ones named: `python -m bench [NAME...]`.

Each runs in a process of its own, so that none measures the memory or the warm caches of another.
"""

import importlib
import pkgutil
import subprocess
import sys

import bench


def topics() -> list[str]:
    names = [module.name for module in pkgutil.iter_modules(bench.__path__) if not module.name.startswith("_")]
    return [name for name in names if hasattr(importlib.import_module(f"bench.{name}"), "main")]


def main() -> int:
    known = topics()
    chosen = sys.argv[1:] or known
    if unknown := [name for name in chosen if name not in known]:
        print(f"no benchmark named {unknown[0]}; there are: {', '.join(known)}", file=sys.stderr)
        return 2
    failed = False
    for name in chosen:
        print(f"\n== {name} ==", flush=True)
        failed |= subprocess.run([sys.executable, "-m", f"bench.{name}"], check=False).returncode != 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
