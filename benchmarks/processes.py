"""Whole processes, start-up included: a ladder beside FiPy and py-pde, and a small study beside bare imports."""

import sys
from pathlib import Path

from marching import TYPED_LEAPFROG, brusselator, membrane
from measuring import Row, process_seconds
from solvers import bratu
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


def small_studies():
    """A small study of each other kind, against one of Poisson's equation. None should wait for a compiler."""
    ladder = {"grid": {"n": [16, 32, 64]}}
    ring = {"domain": {"x": [0, 1], "t": [0, 1]}, "equation": "u_t + u_x = 0", "boundary": "periodic"}
    reference = min(study_seconds({"problem": "poisson"} | ladder) for _ in range(3))
    for kind, config in {
        "Bratu's problem": bratu(16) | ladder,
        "`leapfrog`": membrane(64, 64) | ladder | {"time": {"steps": "n"}},
        "a typed stencil": membrane(64, 64, TYPED_LEAPFROG) | ladder | {"time": {"steps": "n"}},
        "`lax-wendroff`": {"problem": ring | {"exact": "sin(2*pi*(x - t))"}, "scheme": "lax-wendroff"} | ladder,
        "the Brusselator": brusselator(32, 1000) | {"grid": {"n": [16, 32, 64], "layout": "cell"}},
    }.items():
        ours = min(study_seconds(config) for _ in range(3))
        yield Row(f"a small study of {kind}, as a process", ours, "one of Poisson's equation", reference)
