"""The names of the built-in schemes, with a line on each. It imports no numerical library, so listing them is quick."""

STEADY_SUMMARIES = {
    "explicit": "Explicit pseudo-time steps",
    "splitting": "One implicit step along each axis in turn",
    "peaceman-rachford": "Alternating directions, in one or two dimensions",
    "stabilizing-correction": "Douglas–Rachford alternating directions",
    "approximate-factorization": "Stabilizing correction, by its other name",
    "alternating-triangular": "A forward and a backward triangular factor",
    "jacobi": "Jacobi's method, damped by ω",
    "seidel": "Gauss–Seidel sweeps",
    "sor": "Successive over-relaxation",
    "direct": "Sparse LU factorisation",
    "fft": "Fast transforms, and line solves along one axis",
    "cg": "Conjugate gradients",
    "multigrid": "Geometric multigrid with Krylov acceleration",
    "newton": "Newton's method, with an exact Jacobian and step halving",
}
TRANSIENT_SUMMARIES = {
    "explicit": "Explicit Euler steps, θ = 0",
    "splitting": "One weighted step along each axis in turn",
    "peaceman-rachford": "Two alternating half-steps, in one or two dimensions",
    "stabilizing-correction": "Douglas' factored form of the weighted scheme",
    "approximate-factorization": "Stabilizing correction, by its other name",
    "theta": "The weighted scheme",
    "crank-nicolson": "The weighted scheme at θ = 1/2",
    "implicit": "Implicit Euler steps, θ = 1",
    "bdf2": "Backward differences over two steps, after one implicit step",
    "tr-bdf2": "A trapezoidal stage and then BDF2, which damps stiff modes",
    "ssprk3": "Shu and Osher's three explicit stages, of order 3",
    "rk4": "The classical four explicit stages, of order 4",
    "leapfrog": "Explicit central differences for u_tt",
    "newmark": "Central differences for u_tt with F as (F⁺ + 2F + F⁻)/4, stable at any step",
}
ALIASES = {
    **dict.fromkeys(["adi", "pr"], "peaceman-rachford"),
    **dict.fromkeys(["gauss-seidel", "gs"], "seidel"),
    **dict.fromkeys(
        ["douglas", "douglas-rachford", "douglas-gunn", "stabilising-correction"], "stabilizing-correction"
    ),
    **dict.fromkeys(["ftcs", "forward-euler", "explicit-euler", "simple-iteration"], "explicit"),
    **dict.fromkeys(["btcs", "backward-euler", "implicit-euler"], "implicit"),
    **dict.fromkeys(["cn", "crank-nicholson"], "crank-nicolson"),
    **dict.fromkeys(["lod", "fractional-steps"], "splitting"),
    **dict.fromkeys(["lu", "thomas"], "direct"),
    **dict.fromkeys(["conjugate-gradient", "conjugate-gradients"], "cg"),
    **dict.fromkeys(["mg", "fmg"], "multigrid"),
    "approximate-factorisation": "approximate-factorization",
    "successive-over-relaxation": "sor",
    "weighted": "theta",
    "trbdf2": "tr-bdf2",
    "ssp-rk3": "ssprk3",
    "runge-kutta": "rk4",
    **dict.fromkeys(["dufort-frankel", "dufort"], "du-fort-frankel"),
    **dict.fromkeys(["numerov", "nine-point", "mehrstellen"], "compact"),
    "leap-frog": "leapfrog",
}


def summaries_for(transient: bool) -> dict[str, str]:
    """The line on each scheme for transient problems, or for steady ones."""
    return TRANSIENT_SUMMARIES if transient else STEADY_SUMMARIES
