"""How time and memory grow with the grid, and memory with the number of steps."""

import tracemalloc
from functools import partial

from marching import TYPED_LEAPFROG, brusselator, membrane
from measuring import Row, seconds
from solvers import bratu, poisson
from studies import study_bytes, study_seconds

import pdelab

STEPS = 500


def peak_bytes(config):
    """NumPy reports its arrays to tracemalloc. The libraries are loaded by then, and so left out."""
    tracemalloc.start()
    pdelab.run(config, jobs=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


KINDS = {
    "`fft`": lambda n: poisson(n) | {"scheme": "fft"},
    "`multigrid`": lambda n: poisson(n) | {"scheme": "multigrid"},
    "`newton`": bratu,
    f"`leapfrog`, {STEPS} steps": lambda n: membrane(n, STEPS),
    f"a typed stencil, {STEPS} steps": lambda n: membrane(n, STEPS, TYPED_LEAPFROG),
    f"the Brusselator, {STEPS} steps": lambda n: brusselator(n, STEPS),
}


def large_grids():
    """The time and the memory for each unknown, at a million points and at ten million."""
    for kind, config in KINDS.items():
        times = [1e9 * seconds(partial(pdelab.run, config(n), jobs=1), 2) / n**2 for n in (1000, 3200)]
        yield Row(f"{kind}: a point among a million", times[0], "among ten million", times[1], "ns")
        sizes = [peak_bytes(config(n)) / n**2 for n in (1000, 3200)]
        yield Row("its memory", sizes[0], "among ten million", sizes[1], "bytes")


def whole_process():
    """The peak of a process's resident memory, libraries included, with variable coefficients."""
    config, n = {"problem": "variable-elliptic", "scheme": "multigrid"}, 2048
    study_seconds(config | {"grid": {"n": 1024}})  # which compiles
    each = study_bytes(config | {"grid": {"n": n}}) / n**2
    yield Row("the solution alone, for an unknown", 8, f"`multigrid` as a process, n = {n}", each, "bytes")


def many_steps():
    """The peak memory of a short run and of one with ten times the steps."""
    plate = {"problem": "heat-plate", "grid": {"n": 256}, "scheme": "peaceman-rachford"}
    for name, config in [
        ("`peaceman-rachford`", lambda steps: plate | {"time": {"steps": steps}}),
        ("`leapfrog`", lambda steps: membrane(256, steps)),
    ]:
        pdelab.run(config(600))
        few, many = (peak_bytes(config(steps)) / 1e6 for steps in (600, 6000))
        yield Row(f"{name}: memory for 600 steps, n = 256", few, "for 6,000", many, "MB")
