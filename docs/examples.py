"""Run the examples of a page, in order, in one empty folder. The tests do this for every page.

The language of a fenced block says what is done with it:

    yaml                 saved as study.yaml
    any, title="NAME"    saved as NAME; a diff is applied to NAME
    console              each `$ command` is run, and must print the lines under it; `...` stands for any others.
                         The line that names the result folder is left out.
                         It must exit with 0, unless it ends with a comment such as `# exits with 1`.
    python               run, with the names of the page's earlier blocks; a `text` block after it is what it prints

`python docs/examples.py PAGE...` does the same, and rewrites the outputs that are no longer true.
"""

import io
import os
import re
import shlex
import subprocess
import sys
import tempfile
import textwrap
from collections.abc import Iterator
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

from pdelab.cli.main import main

_BLOCK = re.compile(r'^```(?P<language>\w*)(?: title="(?P<title>[^"]+)")?\n(?P<text>.*?)^```$', re.M | re.S)
_COMMAND = re.compile(r"^\$ (?P<line>.*)\n(?P<shown>(?:(?!\$ ).*\n)*)", re.M)
_NOT_RUN = ("sh", "mermaid", "math")  # installing, and setting up other machines; pictures
_WIDTH = 100


class Output(NamedTuple):
    """What a page shows under an example, where that starts in the page, and what was really printed."""

    shown: str
    start: int
    printed: str

    @property
    def is_true(self) -> bool:
        """Whether the shown parts were printed, in order. Line breaks do not count, since long messages are wrapped."""
        parts = (re.escape(" ".join(part.split())) for part in re.split(r"^\.\.\.$", self.shown, flags=re.M))
        return bool(re.search(".*?".join(parts), " ".join(self.printed.split())))


def outputs(page: str) -> list[Output]:
    """Run a page's examples. One that fails, or that nothing would run, raises an error."""
    environment = {"COLUMNS": "80", "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    with (
        tempfile.TemporaryDirectory() as folder,
        chdir(folder),
        patch.dict(os.environ, environment),
        patch.object(sys, "path", [folder, *sys.path]),
    ):
        try:
            return list(_outputs(page))
        finally:
            for script in Path().glob("*.py"):
                sys.modules.pop(script.stem, None)


def _outputs(page: str) -> Iterator[Output]:
    names, printed = {"__name__": "__main__"}, None
    for block in _BLOCK.finditer(page):
        language, text, before = block["language"], block["text"], printed
        name, printed = block["title"] or ("study.yaml" if language == "yaml" else None), None
        if name:
            assert Path(name).stem in page[block.end() :], f"no example uses {name}"
            Path(name).write_text(_patched(Path(name), text) if language == "diff" else text, encoding="utf-8")
        elif language == "console":
            for command in _COMMAND.finditer(text):
                yield Output(command["shown"], block.start("text") + command.start("shown"), _run(command["line"]))
        elif language == "python":
            with redirect_stdout(io.StringIO()) as captured:
                exec(text, names)
            printed = captured.getvalue()
        elif language == "text" and before is not None:
            yield Output(text, block.start("text"), before)
        else:
            assert language in _NOT_RUN, f"nothing runs this block:\n{text}"


def _patched(file: Path, diff: str) -> str:
    old, new = ("".join(line[1:] for line in diff.splitlines(True) if line[0] != other) for other in "+-")
    text = file.read_text(encoding="utf-8")
    assert text.count(old) == 1, f"the diff does not fit {file}"
    return text.replace(old, new)


def _run(line: str) -> str:
    """pdelab runs in this process, which spares its imports, unless the line needs a shell."""
    words = shlex.split(line, comments=True)
    if words[0] == "pdelab" and not {">", "|", "&&"}.intersection(words):
        with redirect_stdout(io.StringIO()) as captured, redirect_stderr(captured):
            code = main(words[1:])
        printed = captured.getvalue()
    else:
        done = subprocess.run(line, shell=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8")
        code, printed = done.returncode, done.stdout
    stated = re.search(r"# .*exits with (\d+)", line)
    assert code == (int(stated[1]) if stated else 0), f"`{line}` exits with {code}:\n{printed}"
    return re.sub(r"(?m)^Tables are in .*\n", "", printed)


def renewed(page: str) -> str:
    """The page with each untrue output replaced by all that was printed."""
    for output in reversed(outputs(page)):
        if not output.is_true:
            lines = output.printed.splitlines()
            text = "\n".join(textwrap.fill(line, _WIDTH) if len(line) > _WIDTH else line for line in lines).strip("\n")
            page = f"{page[: output.start]}{text}\n{page[output.start + len(output.shown) :]}"
    return page


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:]):
        before = path.read_text(encoding="utf-8")
        if (after := renewed(before)) != before:
            path.write_text(after, encoding="utf-8")
            print(f"rewrote outputs in {path}")
