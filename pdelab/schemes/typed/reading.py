"""From a typed scheme's texts to a `Scheme`."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np
import sympy

from pdelab.errors import Faults, InputError, about
from pdelab.formulas.functions import Expr
from pdelab.formulas.jacobian import partial_derivative
from pdelab.grids.grid import GridSpec
from pdelab.problems.conditions import Side
from pdelab.problems.positions import Place
from pdelab.problems.problem import Problem
from pdelab.schemes.known_parts import KnownPart
from pdelab.schemes.knowns import Knowns
from pdelab.schemes.scheme import Field, Origin, Scheme, Stage
from pdelab.schemes.typed.checks import check_form, check_levels, check_solvable, check_steps
from pdelab.schemes.typed.closures import SideLine, typed_stages
from pdelab.schemes.typed.lines import Parsed, parse_first, parse_scheme
from pdelab.schemes.typed.locations import in_one_step, latest_values, on_planes
from pdelab.schemes.typed.names import COMMON_STEP, with_own_data
from pdelab.schemes.typed.notation import Line
from pdelab.schemes.typed.ordering import AtSides, Solved, in_order, with_fewer_unknowns, with_roles
from pdelab.schemes.typed.stepping import in_steps
from pdelab.schemes.typed.text import StencilText
from pdelab.schemes.typed.uniform import is_same_for_any_constant, with_safe_quotients
from pdelab.schemes.values import STEPS, Plane, Value, along_axis, name_in, rate_of, shifted, values_in

Groups = list[list[Solved]]


def read_scheme(text: StencilText, problem: Problem, grid: GridSpec) -> Scheme:
    """The scheme that these texts mean on a problem. A named stencil must be one that is for it."""
    scheme = _read(text, problem, grid.layout)
    check_steps(scheme, problem, grid, text.key)
    return scheme


@lru_cache(maxsize=1024)
def _read(text: StencilText, problem: Problem, layout: str) -> Scheme:
    parsed = parse_scheme(text, problem)
    parsed = in_steps(parsed, text.stepper) if text.stepper else parsed
    has_time, lines, shift = bool(parsed.dialect.letters.time), parsed.lines, 0
    with about(text.key):
        latest = latest_values(lines, problem, has_time)
        if has_time:
            check_levels(lines, problem, text.is_iteration)
            lines, shift = in_one_step(lines, latest)
        if layout == "cell" and (staggered := [name for name, each in latest.items() if each.halves]):
            cause = f"{staggered[0]} has a half index everywhere, so it lives between the nodes"
            raise InputError(cause, "Use layout: vertex, on which a staggered unknown is at the cells' centres")
        lines = [on_planes(line, latest) for line in lines]
        results = _rates(lines, latest) if parsed.dialect.has_rates else [each.plane for each in latest.values()]

        def is_given(value: Value) -> bool:
            back = latest[value.stem].level - value.level if value.stem in latest else None
            return back is not None and (parsed.dialect.has_rates or bool(back > 0 and back.is_Integer))

        groups = with_roles(in_order(lines, is_given, results, parsed.dialect.letters), latest)
    return _Assembly(parsed, latest, groups, results, layout, text.key).scheme(shift)


@lru_cache(maxsize=256)
def read_first(lines: tuple[str, ...], text: StencilText, problem: Problem, scheme: Scheme, layout: str) -> Scheme:
    """The lines under `first`, as a scheme whose one step goes from level 0 to all the levels that they give."""
    parsed = parse_first(lines, text, problem)
    own = {each.name: each.latest for each in scheme.fields}
    latest = {name: each.on(Plane(name, each.level % 1)) for name, each in own.items()}
    needed = [Plane(name, k - each.level % 1) for name, each in own.items() for k in range(scheme.first_levels)]
    with about("scheme.first"):
        placed = [on_planes(line, latest) for line in parsed.lines]
        held = {value.plane for line in placed for value in values_in(line.residual)}
        results = [plane for plane in needed if plane.level > 0 or (plane.level and plane in held)]
        if not results:
            raise InputError("these lines give no level that the scheme needs", "Remove them, or check their indices")

        def is_given(value: Value) -> bool:
            return value.stem in latest and value.level == 0

        groups = with_roles(in_order(placed, is_given, results, parsed.dialect.letters), latest)
    last = {plane.field: own[plane.field].on(plane) for plane in results}
    return _Assembly(parsed, last, groups, results, layout, "scheme.first").scheme(0)


def _rates(lines: Sequence[Line], latest: Mapping[str, Value]) -> list[Plane]:
    """The plane of each unknown's highest time derivative, in the method of lines."""
    stems = {value.stem for line in lines for value in values_in(line.residual)}
    order = 2 if any(rate_of(name, 2) in stems for name in latest) else 1
    return [Plane(rate_of(name, order), sympy.S.Zero) for name in latest]


class ImplicitRatesError(InputError):
    """Lines with no index of time that do not give their rates, or their named values, outright."""


class _Assembly:
    """Puts lines that are in order together with their sides. `results` are the planes that they have to give."""

    def __init__(
        self, parsed: Parsed, latest: dict[str, Value], groups: Groups, results: list[Plane], layout: str, key: str
    ) -> None:
        self._parsed, self._latest, self._results, self._layout, self._key = parsed, latest, results, layout, key
        self._knowns: Knowns = parsed.knowns
        self._problem, self._has_time = parsed.knowns.problem, bool(parsed.dialect.letters.time)
        self._lines = {each.target.plane: each for group in groups for each in group}
        self._groups, self._differences = groups, set[Plane]()
        for plane, each in self._lines.items():
            if is_same_for_any_constant(each.line.residual, {*self._differences, plane}) and plane not in results:
                self._differences.add(plane)

        everything = [*parsed.lines, *(line for _, line in parsed.sides)]
        has_equal_steps = any(line.residual.has(COMMON_STEP) for line in everything)
        has_equal_steps |= _lacks_a_step([line.residual for line in parsed.lines], self._problem.dim)
        self._steps = (STEPS[0],) * self._problem.dim if has_equal_steps else STEPS[: self._problem.dim]

    def scheme(self, shift: int) -> Scheme:
        """The scheme. `shift` is how many levels its lines were moved in time."""
        sides = self._side_lines(shift)
        with about(self._key):
            groups = self._simplified([*self._results, *(plane for plane, _ in sides)])
            for solved in (each for group in groups for each in group):
                check_solvable(solved, self._problem)
            if not self._has_time:
                groups, sides = self._as_one_stage(groups, sides)
        stages = typed_stages(groups, sides, self._knowns, self._layout, sympy.Integer(1 if self._has_time else 0))
        mass = KnownPart(sympy.S.One) if self._parsed.dialect.has_rates else None
        fields = tuple(Field(each, mass) for each in self._latest.values())
        letters = self._parsed.dialect.letters.all
        zero_data = tuple(
            (plane, plane in self._differences)
            for plane, each in self._lines.items()
            if each.at_sides == AtSides.ZERO_DATA
        )
        return Scheme(
            fields, stages, self._steps, letters, dirichlet_sides=_dirichlet_sides(stages, fields), zero_data=zero_data
        )

    def _finished(self, line: Line, unknown: str, place: Place | None = None) -> Expr:
        """A line's residual with its data, its safe quotients and the scheme's steps."""
        side = place and self._problem.sides[place[0]][place[1]]
        residual = with_safe_quotients(with_own_data(line.residual, unknown, self._knowns, side), self._differences)
        return residual.xreplace(dict(zip((COMMON_STEP, *STEPS), (STEPS[0], *self._steps), strict=False)))

    def _simplified(self, kept: Sequence[Plane]) -> Groups:
        """The groups with their final formulas, and without the values that need not be solved for."""
        groups = [[each.with_residual(self._finished(each.line, each.unknown)) for each in g] for g in self._groups]
        if not self._has_time:
            groups = [[each for group in groups for each in group]]
        later = ([each for group in groups[k + 1 :] for each in group] for k in range(len(groups)))
        return [
            each for pair in zip(groups, later, strict=True) for each in with_fewer_unknowns(pair[0], kept, pair[1])
        ]

    def _side_lines(self, shift: int) -> dict[tuple[Plane, Place], list[SideLine]]:
        """The lines under `sides`, each for the last of the new values that it holds."""
        faults, found, dim = Faults(), dict[tuple[Plane, Place], list[SideLine]](), self._problem.dim
        for place, typed in self._parsed.sides:
            with faults.caught(f"scheme.sides.{self._problem.sides[place[0]][place[1]].name}"):
                line = on_planes(typed.moved(along_axis(dim, shift, dim)), self._latest)
                values = values_in(line.residual)
                if (
                    self._has_time
                    and values
                    and all(name_in(each.stem) == each.stem in self._latest for each in values)
                ):
                    line = line.moved(along_axis(dim, 1 - sympy.ceiling(values[-1].level), dim))
                solved = self._solved_by(line)
                check_form(line)
                residual = self._finished(line, solved.unknown, place)
                found.setdefault((solved.target.plane, place), []).append(SideLine(residual))
        faults.raise_any()
        return found

    def _solved_by(self, line: Line) -> Solved:
        """The inner line that a line under `sides` stands in for. In a system it is that of its first value."""
        values = values_in(line.residual)
        held = [value.plane for value, _ in line.mentions if value in values] + [value.plane for value in values]
        planes = {plane: plane for plane in self._lines}
        if self._parsed.dialect.has_rates and not planes.keys() & set(held):
            planes = {self._latest[name_in(plane.field)].plane: plane for plane in self._results}
        for value in (v for v in values if v.plane not in self._lines and not self._is_level(v)):
            raise line.fault("this value is never given: no line of the scheme is solved for it", "Check it", value)
        for group in reversed(self._groups if self._has_time else [[*self._lines.values()]]):
            own = {each.target.plane for each in group}
            if plane := next((planes[each] for each in held if planes.get(each) in own), None):
                return self._lines[plane]
        unknowns = " or ".join(self._problem.unknowns)
        raise line.fault(f"the stencil holds no value of {unknowns} that is new in a step", "Check its terms")

    def _is_level(self, value: Value) -> bool:
        """Whether a value is an unknown's at its latest level, or at an earlier one."""
        back = self._latest[value.stem].level - value.level if value.stem in self._latest else None
        return back is not None and bool(back >= 0 and back.is_Integer)

    def _as_one_stage(
        self, groups: Groups, sides: dict[tuple[Plane, Place], list[SideLine]]
    ) -> tuple[Groups, dict[tuple[Plane, Place], list[SideLine]]]:
        """A scheme with no time in it: one equation for each unknown, in their order. A rate's line becomes its F."""
        lines = {each.target.plane: each for each in groups[0]}
        for each in (each for plane, each in lines.items() if plane not in self._results):
            cause = "with no index of time, a named value has to be given outright, and takes no line under sides"
            raise ImplicitRatesError.of(
                each.line.fault(cause, "Write its formula into the other lines", each.target).faults
            )
        if not self._parsed.dialect.has_rates:
            return [[lines[plane] for plane in self._results]], sides

        def in_space(residual: Expr, rate: Solved) -> SideLine:
            own = [each for each in values_in(residual) if each.stem not in self._latest]
            if not own:
                return SideLine(residual, is_closure=True)
            if len(own) > 1 or (slope := partial_derivative(residual, own[0])).has(own[0]):
                cause = "in the method of lines, each line holds one time derivative, at one point and linearly"
                raise ImplicitRatesError(cause, "Type the step in time too, with an index of time")
            at_point = residual.xreplace({own[0]: sympy.S.Zero}) / slope
            return SideLine(shifted(at_point, [*(-each for each in own[0].shifts), 0]))

        equations, own_sides = [], {}
        for plane, value in zip(self._results, self._latest.values(), strict=True):
            line = lines[plane].with_residual(in_space(lines[plane].line.residual, lines[plane]).residual)
            equations.append(replace(line, target=value, at_sides=AtSides.CONDITIONS, is_centred=True))
            for (_, place), typed in (pair for pair in sides.items() if pair[0][0] == plane):
                own_sides[value.plane, place] = [in_space(each.residual, line) for each in typed]
        return [equations], own_sides


def _dirichlet_sides(stages: Sequence[Stage], fields: Sequence[Field]) -> tuple[tuple[Side, Plane], ...]:
    planes = {each.latest.plane for each in fields}
    rules = (rule for stage in stages for rule in stage.closures if rule.origin == Origin.VALUE_CONDITION)
    return tuple((rule.side, rule.targets[0].plane) for rule in rules if rule.side and rule.targets[0].plane in planes)


def _lacks_a_step(residuals: Sequence[Expr], dim: int) -> bool:
    """Whether lines take differences along an axis whose step they do not name, as a mean of four neighbours does.

    A coordinate with an index names the step too.
    """
    whole = sympy.Tuple(*residuals)
    offsets = np.array([value.offsets[:dim] for value in values_in(whole)], float)
    named = {each.name.partition("[")[0] for each in whole.free_symbols}
    return any(np.ptp(offsets[:, d]) and not (whole.has(STEPS[d]) or "xyz"[d] in named) for d in range(dim))
