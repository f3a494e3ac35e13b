"""Recognise pdelab's own words, however they are typed."""

import re
import unicodedata
from collections.abc import Iterable


def folded(word: str) -> str:
    """pdelab's own words take any letter case, and _ or a space for -."""
    return re.sub(r"[\s_–—‑−-]+", "-", unicodedata.normalize("NFKC", word).strip().casefold())


def match(word: str, known: Iterable[str]) -> str | None:
    """The known word that this one is, however it is folded."""
    return next((name for name in known if folded(name) == folded(word)), None)
