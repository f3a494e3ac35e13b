"""Redraw the manual's figures. Each is named STUDY.FIGURE.png, after a shipped study and a figure of its report."""

import re
import tempfile
from pathlib import Path

from PIL import Image

from pdelab.cli.main import main

DOCS = Path(__file__).parent
_WIDTH, _COLOURS = 640, 128  # keeps each near 20 kB


def redraw(name: str, *command: str) -> None:
    """Run a command with --report, and keep a small copy of the figure that the name ends with."""
    with tempfile.TemporaryDirectory() as folder:
        main([*command, "--out", folder, "--report", "--quiet"])
        with Image.open(Path(folder, "figures", name.partition(".")[2])) as figure:
            figure.thumbnail((_WIDTH, _WIDTH), Image.Resampling.LANCZOS)
            figure.convert("RGB").quantize(_COLOURS).save(DOCS / "images" / name, optimize=True)


if __name__ == "__main__":
    for name in re.findall(r"images/([^)]+)\)", (DOCS / "gallery.md").read_text(encoding="utf-8")):
        redraw(name, "run", name.partition(".")[0])
    redraw("sweep.scan-omega.png", "sweep", "--omega")
