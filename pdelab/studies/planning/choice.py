"""The runs of the scheme that a config chooses, on its grids: typed, named, built in, or else the fastest."""

from collections.abc import Sequence
from dataclasses import replace

from pdelab.errors import InputError
from pdelab.findings import Finding, note
from pdelab.grids.grid import GridSpec, grid_names
from pdelab.problems.problem import Problem
from pdelab.schemes.typed.catalogue import catalogue
from pdelab.schemes.typed.lines import holds_rates
from pdelab.schemes.typed.matching import objection
from pdelab.schemes.typed.reading import ImplicitRatesError, read_scheme
from pdelab.schemes.typed.text import StencilText, Table
from pdelab.solvers.options import Options
from pdelab.solvers.registry import check_fit, fastest, fitting
from pdelab.solvers.typed import stepping_method
from pdelab.studies.config.methods import named_scheme, read_options
from pdelab.studies.config.settings import Settings
from pdelab.studies.config.step_params import option_names
from pdelab.studies.config.typed import TYPED, read_first, read_stencil, read_stepper
from pdelab.studies.planning.checks import representative
from pdelab.studies.planning.run import Run

_OF_BUILT_IN_DIFFERENCES = ("grid.quadrature", "grid.neumann", "grid.convection")


def chosen_runs(settings: Settings, problem: Problem, grids: Sequence[GridSpec]) -> tuple[list[Run], list[Finding]]:
    """A run on each grid, with no time step yet; and a note on each key of the grid that does not apply."""
    stencil, stepper, name = (
        read_stencil(settings, problem),
        read_stepper(settings, problem),
        settings.text("scheme.name"),
    )
    defaults, notes, is_default = Options(), list[Finding](), False
    if stencil:
        _check_named(stencil, problem, grids[0], "scheme")
        stepper = _stepper_of(stencil, stepper, problem)
        grids = [GridSpec(grid.n, grid.layout, stretch=grid.stretch) for grid in grids]
        if stepper and _has_implicit_rates(stencil, problem, grids[0]):
            tableau = stepping_method(TYPED, stepper, None, problem).stepper(Options(), problem.dim)
            stencil, stepper = replace(stencil, stepper=tableau), None
        cause = "a stencil has its own differences, so this does not apply"
        notes = [
            note("unused-key", cause, key=key, option=key)
            for key in _OF_BUILT_IN_DIFFERENCES
            if key in settings.entries
        ]
    elif not stepper:
        named, systems = named_scheme(settings, problem), [representative(problem, grid) for grid in grids]
        scheme, defaults = (named, Options()) if named else fastest(systems, settings.section("scheme"))
        name, is_default = scheme.name, not named
    label = name or (stepper if isinstance(stepper, str) and not stencil else TYPED)

    runs = []
    for grid in grids:
        run = Run(
            problem.statement,
            grid,
            label,
            defaults,
            stencil=stencil,
            stepper=stepper,
            first=read_first(settings, problem),
        )
        runs.append(run := with_options(run, settings, tau=None))
        if not is_default and (not stencil or stepper):
            check_fit(run.method, representative(problem, grid, run.typed_scheme), run.options)
    _check_first(runs[0])
    return runs, notes


def with_options(run: Run, settings: Settings, tau: float | None) -> Run:
    """The run with the config's options. Those that use the time step wait until `tau` is known."""
    problem = run.problem
    if run.stencil and run.stencil.is_iteration:
        texts = {name: settings.text(f"scheme.{name}") for name in ("tau", "omega")}
        typed = tuple((name, text) for name, text in texts.items() if text and text != "optimal")
        numbers = tuple((name, grid_names(problem, run.grid.n)[name]) for name in ("n", "h"))
        run = replace(run, stencil=replace(run.stencil, options=typed, grid_names=numbers))
    names = option_names(settings, problem, run.grid.n, tau)
    is_iteration = bool(run.stencil and run.stencil.is_iteration)
    return replace(run, options=read_options(settings, run.method, problem, names, run.options, is_iteration))


def _stepper_of(stencil: StencilText, stepper: str | Table | None, problem: Problem) -> str | Table | None:
    """What steps a stencil that gives only the differences in space. Any other takes no stepper."""
    if not holds_rates(stencil.lines, problem):
        if stepper:
            cure = "Type only the differences in space, as u_t[j] = …; or remove the stepper"
            raise InputError("the stencil has its own step in time", cure, key="scheme.stepper")
        return None
    structure = problem.structure
    if stepper or structure.time_order == 2:
        return stepper or "leapfrog"
    orders = (structure.order(unknown, d) for unknown in problem.unknowns for d in range(problem.dim))
    return "tr-bdf2" if any(order and order % 2 == 0 for order in orders) else "rk4"


def _has_implicit_rates(stencil: StencilText, problem: Problem, grid: GridSpec) -> bool:
    """Whether differences in space have to solve for their rates, as compact ones do."""
    try:
        read_scheme(stencil, problem, grid)
    except ImplicitRatesError:
        return True
    return False


def _check_named(text: StencilText, problem: Problem, grid: GridSpec, key: str) -> None:
    """Refuse a named stencil on another equation than its own, with the schemes that do fit."""
    if text.entry and (why := objection(catalogue()[text.entry], problem)):
        try:
            cure = f"Use one of: {', '.join(fitting(representative(problem, grid)))}; or type a stencil"
        except InputError:
            cure = "Type one under scheme.stencil"
        raise InputError(f"{text.entry} does not fit this problem: {why}", cure, key=key)


def _check_first(run: Run) -> None:
    """Refuse a `first` that has nothing to give, or that cannot take a step from the initial state alone."""
    if not run.first:
        return
    scheme, problem = run.definition, run.problem
    if scheme.first_levels < 2 and not any(each.is_behind for each in scheme.fields):
        raise InputError("the scheme needs no level but the initial state", "Remove it", key="scheme.first")
    if starter := run.first_run:
        if starter.stencil:
            _check_named(starter.stencil, problem, run.grid, "scheme.first")
        elif why := starter.method.objection_to(representative(problem, run.grid), Options()):
            raise InputError(f"{starter.scheme} does not fit this problem: {why}", "Name another", key="scheme.first")
        if not starter.definition.stepper and starter.definition.first_levels > 1:
            raise InputError(
                f"{starter.scheme} needs first levels itself", "Name a one-step scheme", key="scheme.first"
            )
    assert run.starter
