"""Typed implicit schemes beside their built-in twins, whose numbers they give."""

from measuring import race

import pdelab

SWEEPS, STEPS = 2000, 400
OPERATORS = {"Λ1(v)": "(v[i+1,j] - 2*v[i,j] + v[i-1,j])/hx^2", "Λ2(v)": "(v[i,j+1] - 2*v[i,j] + v[i,j-1])/hy^2"}
HALF_STEPS = [
    "(u[n+1/2] - u[n])/(tau/2) = Λ1 u[n+1/2] + Λ2 u[n]",
    "(u[n+1] - u[n+1/2])/(tau/2) = Λ1 u[n+1/2] + Λ2 u[n+1]",
]
NEIGHBOURS = "u[i-1,j,k+1] + u[i,j-1,k+1] + u[i+1,j,k] + u[i,j+1,k]"
SOR = f"u[i,j,k+1] = (1 - omega)*u[i,j,k] + omega*({NEIGHBOURS} + h^2*f[i,j])/4"


def twins():
    """Alternating directions for the heat equation, and over-relaxation for Poisson's."""
    square, mode = {"x": [0, 1], "y": [0, 1]}, "sin(pi*x)*sin(pi*y)"
    heat = {"domain": square | {"t": [0, 0.1]}, "equation": "u_t = laplace(u)", "exact": f"exp(-2*pi^2*t)*{mode}"}
    config = {"problem": heat | {"boundary": "u = 0"}, "grid": {"n": 512}, "time": {"steps": STEPS}}
    typed = {"let": OPERATORS, "stencil": HALF_STEPS}
    yield beside_twin(
        f"typed alternating directions, {STEPS} steps, n = 512", config, typed, {"name": "peaceman-rachford"}
    )

    poisson = {"domain": square, "equation": "-laplace(u) = f", "boundary": "dirichlet", "exact": "exp(x)*sin(2*y)"}
    config = {"problem": poisson, "grid": {"n": 256}, "expect": {"status": ["max-iterations"]}}
    options = {"omega": 1.5, "tol": 1e-300, "max-iterations": SWEEPS}
    yield beside_twin(
        f"typed SOR, {SWEEPS} sweeps, n = 256", config, {"iteration": SOR} | options, {"name": "sor"} | options
    )


def beside_twin(work, config, typed, built_in):
    """The row of a typed scheme and a built-in one, on the same config."""
    return race(
        work,
        config | {"scheme": typed},
        f"`{built_in['name']}`",
        lambda: pdelab.run(config | {"scheme": built_in}, jobs=1)["C_h"][0],
        agreement=1e-6,
    )
