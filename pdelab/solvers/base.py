"""What a scheme declares: its options, its order, what it needs of a problem, and what it costs."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

from pdelab.arrays import Array
from pdelab.discrete.three_point import ThreePointSystem
from pdelab.kernels.plain import Kernels
from pdelab.kernels.tridiagonal import Solve
from pdelab.solvers.options import Options

if TYPE_CHECKING:
    from pdelab.discrete.discretisation import Discretisation
    from pdelab.schemes.table import Tableau
    from pdelab.solvers.diffusion_operator import DiffusionOperator

Progress = Callable[[int, int], None]  # iterations or steps done, out of about how many

ITERATION_OPTIONS = ("tol", "stop", "norm", "start", "max-iterations")


@dataclass(frozen=True)
class Iteration:
    """v⁺ = v + scale·correct(v, r), where r = b − A v may be overwritten. With no `correct`, it is r itself."""

    correct: Callable[[Array, Array], Array] | None
    scale: Array | float
    rate: float  # the contraction to expect per iteration, which sets patience and `tol: auto`
    proven: bool = False  # whether `rate` is the spectral radius
    parameters: dict[str, float] = field(default_factory=dict)
    optimum: float | None = None  # the best τ or ω, where theory gives it
    guess: Solve | None = None  # a first iterate from b, for `tol: auto`
    consistent: bool = True  # whether its fixed point solves A v = b
    step_estimates_error: bool = False  # whether one more step removes nearly all the error, as in multigrid
    triangle: Array | None = None  # with no `correct`: the diagonal of a lower triangle of A that r is solved with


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
    """

    nonlinear: bool = False
    by_lu: bool | None = None


Objection = Callable[
    [ThreePointSystem, Options], str | None
]  # which of a scheme's needs a system does not meet, if any
Step = Callable[[Array, float, float], None]  # takes v from one time to the next, in place


def no_objection(system: ThreePointSystem, options: Options) -> None:
    """For a scheme that needs nothing more of a system."""
    return


@dataclass(frozen=True)
class SteadyMethod:
    """A way to solve A v = b. `build` gives an iteration, or else a function that solves at once.

    `options` are the keys that it takes under `scheme`. `cost` is asked with the intervals of each axis.
    """

    name: str
    options: tuple[str, ...]
    build: Callable[[ThreePointSystem, Options, Kernels], Iteration | Solve]
    cost: Callable[[tuple[int, ...]], Cost]
    objection: Objection = no_objection
    space_order: int = 2
    splits_axes: bool = False  # so that, with more than one, it settles O(τ) away from A v = b
    is_krylov: bool = False  # so that round-off steers its path, and its measured radius varies by machine
    count_drift: float = 0.0  # the share by which its count of iterations may vary by machine
    omega_limit: float | None = None  # an ω that it never converges at, and near which its optimum lies
    general: General | None = None  # None if it needs the diffusion form

    def objection_to(self, system: "Discretisation", options: Options) -> str | None:
        """Which of its needs a system of either kind does not meet, if any."""
        if isinstance(system, ThreePointSystem):
            return self.objection(system, options)
        if not system.is_linear and not (self.general and self.general.nonlinear):
            return "it needs a linear problem"
        return None if self.general else "it needs one equation of the diffusion form, with a stencil along each axis"

    def order_in_tau(self, dim: int) -> int | None:
        """The order of the error that its pseudo-time step leaves in the result; None if it leaves none."""
        return 1 if self.splits_axes and dim > 1 else None


@dataclass(frozen=True)
class TimeMethod:
    """A way to step m v' = F(v, t). It has a `table` for any problem, a `build` for the diffusion form, or both.

    `table` gives its coefficients from θ, and `build` a tuned step from the operator, τ and θ. `theta` is the weight
    of the new time, unless the option of that name is given. The rest is as for a steady scheme.
    """

    name: str
    options: tuple[str, ...]
    build: Callable[["DiffusionOperator", float, float], Step] | None
    cost: Callable[[tuple[int, ...]], Cost]
    theta: float
    amplification: Callable[[Array, float], Array] | None = None  # of rows τ(λ_x, λ_y, λ_z), if it is factored
    objection: Objection = no_objection
    splits_axes: bool = False  # so that, with more than one, it is of first order in τ whatever θ is
    space_order: int = 2
    table: Callable[[float], "Tableau"] | None = None
    is_weighted: bool = True  # whether θ defines it; if not, `theta` only tells roughly when it samples its data
    time_order: int | None = None  # where no table and no θ decides it
    for_waves: bool = False  # whether it steps m v'' + d v' = F instead, with the weight θ on F⁺ and on F⁻

    def weight(self, options: Options) -> float:
        """θ, as the options have it."""
        return self.theta if options.theta is None else options.theta

    def order(self, theta: float, dim: int) -> int:
        """Its order in τ."""
        if self.time_order:
            return self.time_order
        if self.table:
            return self.table(theta).order
        return 2 if theta == 0.5 and (dim == 1 or not self.splits_axes) else 1


def sweeps(nanoseconds: float, power: int, memory: float) -> Callable[[tuple[int, ...]], Cost]:
    """The cost of a scheme that takes about n^power sweeps of the grid."""
    return lambda n: Cost(nanoseconds * max(n) ** power, memory)


def needs_definite(system: ThreePointSystem, options: Options) -> str | None:
    """The objection of a scheme that converges only if A is positive definite."""
    if system.stencil.monotone and not system.spectrum.definite:
        return "it needs a positive definite operator, and the term in u or a Robin side makes this one indefinite"
    return None


def needs_monotone(system: ThreePointSystem, options: Options) -> str | None:
    """A step that the user chose is an experiment, and may be run; a default one has to converge."""
    if not system.stencil.monotone and options.tau is None and options.omega is None:
        return (
            f"it need not converge with central convection at a cell Péclet number of {system.peclet:.3g}, "
            "past 2 (grid.convection: upwind or exponential would mend that)"
        )
    return needs_definite(system, options)
