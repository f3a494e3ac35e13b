"""Whole processes, start-up included: a ladder beside FiPy and py-pde, and a small study beside bare imports."""

import sys
from pathlib import Path

from measuring import Row, process_seconds
from studies import study_seconds

LADDER = [32, 64, 128, 256, 512]


def ladders():
    """A whole ladder, against the same in FiPy and py-pde."""
    config = {"problem": "poisson", "params": {"test": 3}, "grid": {"n": LADDER, "layout": "cell"}}
    ours = min(study_seconds(config) for _ in range(3))
    for peer, tries in (("FiPy", 2), ("py-pde", 1)):
        script = Path(__file__).with_name("peer_ladders.py")
        theirs = process_seconds(sys.executable, script, peer.lower(), *LADDER, repeats=tries)
        yield Row("a ladder to n = 512, as a process", ours, peer, theirs)


def start_up():
    """A small study, against merely importing the usual libraries."""
    ours = min(study_seconds({"problem": "poisson", "grid": {"n": [16, 32, 64]}}) for _ in range(5))
    imports = process_seconds(sys.executable, "-c", "import numpy, scipy, sympy, pandas", repeats=5)
    yield Row("a small study, as a process", ours, "importing NumPy, SciPy, SymPy and pandas", imports)
