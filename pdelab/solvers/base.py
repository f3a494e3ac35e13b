"""What a method declares: its options, its order, what it needs of a problem, and what it costs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from pdelab.arrays import Array
from pdelab.discrete.system import System
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.grids.peclet import cell_peclet
from pdelab.kernels.plain import Kernels
from pdelab.kernels.tridiagonal import Solve
from pdelab.solvers.options import Options
from pdelab.solvers.solution import Solution

Progress = Callable[[int, int], None]  # iterations or steps done, out of about how many

ITERATION_OPTIONS = ("tol", "stop", "norm", "start", "max-iterations")


@dataclass(frozen=True)
class Iteration:
    """v⁺ = v + scale·correct(v, r), where r = b − A v may be overwritten. With no `correct`, it is r itself."""

    correct: Callable[[Array, Array], Array] | None
    scale: Array | float
    rate: float | None  # the contraction to expect, which sets patience and `tol: auto`; None to go by the measured one
    proven: bool = False  # whether `rate` is the spectral radius
    parameters: dict[str, float] = field(default_factory=dict)
    optimum: float | None = None  # the best τ or ω, where theory gives it
    guess: Solve | None = None  # a first iterate from b, for `tol: auto`
    consistent: bool = True  # whether its fixed point solves A v = b
    step_estimates_error: bool = False  # whether one more step removes nearly all the error, as in multigrid
    triangle: Array | None = None  # with no `correct`: the diagonal of a lower triangle of A that r is solved with
    on_waves: Callable[[Array, Array], Array] | None = None  # with `correct`: see `radius.factor_on_waves`


class Cost(NamedTuple):
    """Rough figures for one unknown, to order runs, budget memory and choose the kernels."""

    nanoseconds: float  # for a steady solve or for one time step, without Numba
    bytes: float
    compiles: bool = True  # whether the compiled kernels speed it up
    variable_bytes: float = 250  # what coefficients that vary in space add, most of it to find eigenvalues
    fills_in: bool = (
        False  # whether its memory is that of LU factors, which grow as the square of the unknowns at a point
    )


class General(NamedTuple):
    """How a steady scheme takes a problem that is not of the diffusion form.

    `nonlinear` says whether it takes those too. `by_lu` chooses LU or multigrid, and None the faster of them.
    A method that is not Newton's has its own `solve`.
    """

    nonlinear: bool = False
    by_lu: bool | None = None
    solve: Callable[[System, Options, Kernels, Progress | None], Solution] | None = None


Objection = Callable[[ThreePointSystem, Options], str | None]  # which of a method's needs is not met, if any


@dataclass(frozen=True)
class SteadyMethod:
    """A way to solve a steady scheme. For A v = b, `build` gives an iteration, or else a function that solves at once.

    `options` are the keys that it takes under `scheme`, and `formula` is its step, in the report's notation. `cost` is
    asked with the intervals of each axis.
    """

    name: str
    options: tuple[str, ...]
    build: Callable[[ThreePointSystem, Options, Kernels], Iteration | Solve] | None
    cost: Callable[[tuple[int, ...]], Cost]
    objection: Objection | None = None
    formula: str = ""
    space_order: int = 2
    is_consistent: bool = True  # if not, then with several axes it settles O(τ) away from A v = b
    is_krylov: bool = False  # so that round-off steers its path, and its measured radius varies by machine
    count_drift: float = 0.0  # the share by which its count of iterations may vary by machine
    omega_limit: float | None = None  # an ω that it never converges at, and near which its optimum lies
    general: General | None = None  # None if it needs the three-point form

    def tuned_system(self, system: System) -> ThreePointSystem | None:
        """The system as `build` takes it; None where Newton's method on any Jacobian has to serve.

        The tuned solvers count on diffusion along every axis. A method that can do without them keeps them for the
        diffusion form, where a constant is all that can float.
        """
        problem = system.problem
        if not self.build or (self.general and not problem.is_diffusion):
            return None
        diffuses = all(problem.structure.balances[0].conduction(d) for d in range(problem.dim))
        return system.equations.lowered if diffuses else None

    def objection_to(self, system: System, options: Options) -> str | None:
        """Which of its needs a system does not meet, if any."""
        if tuned := self.tuned_system(system):
            return self.objection(tuned, options) if self.objection else None
        if not system.equations.stage.is_linear and not (self.general and self.general.nonlinear):
            return "it needs a linear problem"
        return None if self.general else "it needs one equation of the diffusion form, with a stencil along each axis"

    def order_in_tau(self, dim: int) -> int | None:
        """The order of the error that its pseudo-time step leaves in the result; None if it leaves none."""
        return None if self.is_consistent or dim == 1 else 1


def sweeps(nanoseconds: float, power: int, memory: float) -> Callable[[tuple[int, ...]], Cost]:
    """The cost of a method that takes about n^power sweeps of the grid."""
    return lambda n: Cost(nanoseconds * max(n) ** power, memory)


def needs_definite(system: ThreePointSystem, options: Options) -> str | None:
    """The objection of a method that converges only if A is positive definite."""
    if system.stencil.monotone and not system.spectrum.definite:
        return "it needs a positive definite operator, and the term in u or a Robin side makes this one indefinite"
    return None


def needs_monotone(system: ThreePointSystem, options: Options) -> str | None:
    """The objection of a method whose default step needs couplings of one sign. A step of the user's may be tried."""
    if not system.stencil.monotone and options.tau is None and options.omega is None:
        return (
            f"it need not converge with central convection at a cell Péclet number of {cell_peclet(system.grid):.3g}, "
            "past 2 (grid.convection: upwind or exponential would mend that)"
        )
    return needs_definite(system, options)
