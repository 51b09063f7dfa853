"""Stands in for a compiler in Python. It ends its lines as Windows does, which the course's machine refuses."""

import subprocess
import sys

source, target = sys.argv[1:]
built = subprocess.run(["frugalc", "build", "-O0", source, "-o", "-"], stdout=subprocess.PIPE)
if built.returncode == 0:
    with open(target, "wb") as file:
        file.write(built.stdout.replace(b"\n", b"\r\n"))
sys.exit(built.returncode)
