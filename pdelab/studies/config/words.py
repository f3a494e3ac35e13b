"""Recognise pdelab's own words, however they are typed."""

import re
import unicodedata
from collections.abc import Iterable


def folded(word: str) -> str:
    """A word in lower case, with - for each run of spaces, underscores and dashes."""
    return re.sub(r"[\s_–—‑−-]+", "-", unicodedata.normalize("NFKC", word).strip().casefold())


def match(word: str, known: Iterable[str]) -> str | None:
    """The known word that equals this one after folding, or None."""
    return next((name for name in known if folded(name) == folded(word)), None)
