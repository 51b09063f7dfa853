"""Write `parsed.py` again, from the files in `shipped/`."""

from pathlib import Path

from machine.register.descriptions.catalogue import FOLDER, parsed_module

if __name__ == "__main__":
    Path(FOLDER, "parsed.py").write_text(parsed_module(), "utf-8")
