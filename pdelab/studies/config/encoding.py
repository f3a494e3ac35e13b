"""Turn a user's file into text, however it was saved."""

import codecs
import re
from pathlib import Path
from typing import NamedTuple

from pdelab.errors import InputError

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_CYRILLIC = ["cp1251", "cp866", "koi8-r", "mac-cyrillic"]
_SPACES = re.compile("[\u00a0\u2000-\u200a\u202f\u205f\u3000]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u00ad\x1a]")


class Decoded(NamedTuple):
    """The text of a file, and its encoding if that had to be guessed."""

    text: str
    guessed: str | None  # the code page, where the file does not say


def read_text(path: Path, limit: int) -> Decoded:
    """A text file of at most `limit` bytes, in whatever encoding it was saved."""
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > limit
            data = b"" if too_large else file.read(None if path.is_file() else limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", "Check the path", place=str(path)) from None
    if too_large or len(data) > limit:
        raise InputError(f"the file is too large: past the limit of {limit:,} bytes", "Shorten it", place=str(path))
    try:
        text, guessed = _decode(data)
    except UnicodeError:
        text, guessed = "\0", None
    if "\0" in text:
        raise InputError("this is not a text file", "Save it as plain text or CSV, in UTF-8", place=str(path))
    return Decoded(tidy(text), guessed)


def tidy(text: str) -> str:
    """The text with Unix line ends, plain spaces and no invisible characters."""
    if "\r" in text:
        text = re.sub(r"\r+\n|\r", "\n", text)
    text = text.rstrip("\x1a")
    return text if text.isascii() else _SPACES.sub(" ", _INVISIBLE.sub("", text))


def _decode(data: bytes) -> Decoded:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return Decoded(data.decode(encoding), None)
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 8:
        return Decoded(data.decode("utf-16-be" if even > odd else "utf-16-le"), None)
    try:
        return Decoded(data.decode("utf-8"), None)
    except UnicodeDecodeError:
        page = _code_page(data[:1_000_000])
        return Decoded(data.decode(page, errors="replace"), page)


def _code_page(data: bytes) -> str:
    """Guess the code page. Cyrillic words are runs of high bytes; Western text has single ones."""
    words = b" ".join(re.findall(rb"[\x80-\xff]{3,}", data.replace(b"\xa0\xa0", b" ")))
    if not words:
        return "cp1252"
    return max(_CYRILLIC, key=lambda page: sum(map(words.decode(page, "replace").count, "оеаинтсрвля")))
