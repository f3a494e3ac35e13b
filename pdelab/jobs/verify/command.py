"""Run the user's own program, once for each rung."""

import os
import re
import shlex
import subprocess
from collections.abc import Mapping
from pathlib import Path

from pdelab.errors import InputError, SolverError

_FLAG = "--command"
_PLACEHOLDER = re.compile(r"\{(\w+)\}")
_NAMES = ("n", "nx", "ny", "nz", "h", "steps", "tau", "out")
_MISTAKES = {"dt": "tau", "dx": "h", "nt": "steps", "step": "steps", "output": "out", "file": "out"}
_SHELL_WORDS = re.compile(r"\|\|?|&&?|;|[12]?>>?.*|<.*")
_LAST_LINES, _LAST_BYTES = 12, 8192
_COMPANIONS = (".h5", ".hdf5", ".bin", ".log")  # written beside the file to read, as an .h5 is beside its .xdmf


class SolverCommand:
    """A command line with placeholders. It is split like a shell's words, and runs without a shell."""

    def __init__(self, line: str) -> None:
        self.line = line
        try:
            self._words = _split(line)
        except ValueError as error:
            raise InputError(f"it cannot be split into words: {error}", "Check its quotes", place=_FLAG) from None
        if not self._words:
            raise InputError("it is empty", 'Give one such as "./solver {n} {out}"', place=_FLAG)
        for word in (each for each in shlex.split(line, posix=False) if _SHELL_WORDS.fullmatch(each)):
            cure = "Its standard output is read if it has no {out}; for more, use a script, or sh -c '…'"
            raise InputError(f"it runs without a shell, so '{word}' has no meaning in it", cure, place=_FLAG)

        typed = {name for word in self._words for name in _PLACEHOLDER.findall(word)}
        self.placeholders = typed.intersection(_NAMES)
        for name in sorted(typed - self.placeholders):
            if close := name.lower() if name.lower() in _NAMES else _MISTAKES.get(name):
                raise InputError(f"{{{name}}} is no placeholder", f"Did you mean {{{close}}}?", place=_FLAG)

    def shown(self, values: Mapping[str, str]) -> str:
        """The line for one rung, as a message gives it."""
        return _filled(self.line, values)

    def run(self, values: Mapping[str, str], folder: Path) -> Path:
        """Run it with these values, and return the file that holds its result. `folder` must not exist yet."""
        written = folder / "written"
        written.mkdir(parents=True)
        words = [_filled(word, {**values, "out": str(written / "solution")}) for word in self._words]
        printed, complained = folder / "printed.txt", folder / "complained.txt"
        try:
            with printed.open("wb") as stdout, complained.open("wb") as stderr:
                code = subprocess.call(words, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr)
        except OSError as error:
            cure = "Make it executable, or name its interpreter"
            if isinstance(error, FileNotFoundError):
                cure = f"Write ./{words[0]}" if Path(words[0]).is_file() and "/" not in words[0] else "Check its path"
            raise InputError(f"'{words[0]}' cannot be started: {error.strerror}", cure, place=_FLAG) from None

        last_lines = [*_last_lines(printed), *_last_lines(complained)][-_LAST_LINES:]
        subject = f"the solver, at n = {values['n']} ({self.shown(values)}),"
        if code:
            ending = f"was stopped by signal {-code}" if code < 0 else f"failed with exit code {code}"
            raise SolverError(f"{subject} {ending}", last_lines)

        files = sorted(path for path in written.rglob("*") if path.is_file())
        results = [path for path in files if path.suffix.lower() not in _COMPANIONS] or files
        if len(results) > 1:
            names = ", ".join("{out}" + path.name.removeprefix("solution") for path in results[:5])
            raise InputError(f"{subject} wrote several files: {names}", "Have it write one at {out}", place=_FLAG)
        if not results and not printed.stat().st_size:
            raise SolverError(f"{subject} wrote nothing at {{out}}, and printed nothing", last_lines)
        return results[0] if results else printed


def _split(line: str) -> list[str]:
    """A command line's words. On Windows a backslash is part of a path, and escapes nothing."""
    lexer = shlex.shlex(line, posix=True)
    lexer.whitespace_split, lexer.commenters = True, ""
    lexer.escape = "" if os.name == "nt" else lexer.escape
    return list(lexer)


def _filled(text: str, values: Mapping[str, str]) -> str:
    """A text with its placeholders filled in. Other braces are the program's own, as in a line of awk."""
    return _PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), text)


def _last_lines(path: Path) -> list[str]:
    with path.open("rb") as file:
        file.seek(max(0, path.stat().st_size - _LAST_BYTES))
        return [line for line in file.read().decode(errors="replace").splitlines() if line.strip()]
