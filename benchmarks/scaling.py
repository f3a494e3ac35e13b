"""How time and memory grow with the grid, and memory with the number of steps."""

import tracemalloc

from measuring import Row, seconds
from solvers import bratu, poisson

import pdelab


def peak_bytes(config):
    """NumPy reports its arrays to tracemalloc. The libraries are loaded by then, and so left out."""
    tracemalloc.start()
    pdelab.run(config, jobs=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def large_grids():
    """The time and the memory for each unknown, at a million of them and at ten million."""
    for scheme in ("fft", "multigrid"):
        configs = {n: poisson(n) | {"scheme": scheme} for n in (1000, 3200)}
        each = [1e9 * seconds(lambda c=config: pdelab.run(c, jobs=1), 3) / n**2 for n, config in configs.items()]
        yield Row(f"`{scheme}`, an unknown among a million", each[0], "among ten million", each[1], "ns")
        each = peak_bytes(configs[3200]) / 3200**2
        yield Row("the solution alone, for an unknown", 8, f"the peak memory of `{scheme}`", each, "bytes")


def nonlinear_grids():
    """The time of Newton's method for each unknown, at ten thousand of them and at a million."""
    few, many = (1e9 * seconds(lambda n=n: pdelab.run(bratu(n), jobs=1), 3) / n**2 for n in (100, 1000))
    yield Row("`newton`, an unknown among ten thousand", few, "among a million", many, "ns")


def many_steps():
    """The peak memory of a short run and of one with ten times the steps."""
    config = {"problem": "heat-plate", "grid": {"n": 256}, "scheme": "peaceman-rachford"}
    pdelab.run(config | {"time": {"steps": 300}})
    few, many = (peak_bytes(config | {"time": {"steps": steps}}) / 1e6 for steps in (300, 3000))
    yield Row("memory for 300 steps, n = 256", few, "for 3,000", many, "MB")
