"""Write submissions/zipped.zip, always with the same bytes: a top folder, macOS's litter, and no run bit."""

import io
import zipfile
from pathlib import Path

ARCHIVE = Path(__file__).parent / "submissions" / "zipped.zip"
FILES = {
    "project/kompilator": '#!/bin/sh\n# Stands in for a compiler of short code.\nexec frugalc build -Os "$1" -o "$2"\n',
    "__MACOSX/project/._kompilator": "Finder's notes\n",
}


def contents() -> bytes:
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, text in FILES.items():
            entry = zipfile.ZipInfo(name)
            entry.create_system = 0
            archive.writestr(entry, text)
    return data.getvalue()


if __name__ == "__main__":
    ARCHIVE.write_bytes(contents())
