"""All the symbolic work on a problem, done once for every value of its numeric parameters."""

from dataclasses import replace
from functools import lru_cache

from pdelab.errors import FaultKind, Faults, InputError, suggest
from pdelab.formulas.coordinates import COORDINATES
from pdelab.formulas.formula import Formula
from pdelab.formulas.functions import Dirac, Expr
from pdelab.formulas.parser import parse, parse_equation
from pdelab.formulas.point_sources import point_sources_in
from pdelab.formulas.printing import name_of
from pdelab.formulas.unknowns import NORMAL, FluxDerivative, Partial, partials_in
from pdelab.problems.centre import sides_of_no_area
from pdelab.problems.conditions import Side, is_symmetry, read_sides
from pdelab.problems.naming import counted, find_unknowns
from pdelab.problems.parameters import Parameters
from pdelab.problems.positions import Locator, Place
from pdelab.problems.radial import with_areas
from pdelab.problems.relation import Relation, with_datum
from pdelab.problems.statement import Statement


class Derivation:
    """A problem in symbols: any equations, in any unknowns, with any conditions.

    `ranges` has the two ends of each coordinate. `equations` pair with `unknowns` in order. `sides` has a pair for
    each axis, or nothing where it is periodic. `exact` has a formula for every unknown, or for none. `initial` has
    those that the config gives, by the unknown or its time derivative. `no_area` has the axis, the centre or the poles.
    """

    def __init__(self, statement: Statement) -> None:
        self.statement, self.coordinates = statement, statement.coordinates
        self.unknowns = find_unknowns(statement)
        self.parameters = Parameters(dict(statement.params), statement.coordinates, self.unknowns)
        self._scope, faults = self.parameters.scope, Faults()
        for name, _ in statement.params:
            with faults.caught(f"params.{name}"):
                self._check_name(name)
                self.parameters.resolve(name)
        self.ranges: list[list[Formula]] = []
        for name, ends in zip(self.coordinates.names, statement.ranges, strict=True):
            with faults.caught(f"problem.domain.{name}"):
                self.ranges.append([self._end(text, name) for text in ends])
        self.equations: list[Relation] = []
        for text in statement.equations:
            with faults.caught("problem.equation"):
                self.equations.append(self._equation(text))
        if len(self.unknowns) < len(statement.equations):
            faults.raise_any()
            cure = "An unknown carries a derivative, as in u_xx; list any other under problem.unknowns"
            raise InputError(counted(self.unknowns, statement), cure, key="problem.equation")
        self.exact: dict[str, Formula] = {}
        with faults.caught("problem.exact"):
            self.exact = self._exact()
        self.initial: dict[Partial, Formula] = {}
        with faults.caught("problem.initial"):
            self.initial = self._initial()
        self.sides: list[list[Side]] = []
        self.no_area: set[Place] = set()
        if len(self.ranges) == len(statement.ranges):
            with faults.caught():
                locator = Locator(self.coordinates, self.ranges, self.parameters.values({}))
                self.no_area = sides_of_no_area(self.coordinates, self.ranges, locator)
                self.sides = read_sides(statement, self._scope, locator, faults, self.no_area)
        faults.raise_any()
        self._read_radial_operators(locator)
        check_point_sources(self)
        self._check_time()
        self._check_data()

    @property
    def solution(self) -> dict[str, Expr]:
        """The expression of `exact` for each unknown."""
        return {unknown: formula.expr for unknown, formula in self.exact.items()}

    @property
    def all_sides(self) -> list[Side]:
        """The sides of every axis that is not periodic."""
        return [side for pair in self.sides for side in pair]

    def _read_radial_operators(self, locator: Locator) -> None:
        """Rewrite radial operators that start at x = 0 as fluxes through areas, where the grid needs that."""
        is_curved = self.statement.geometry.is_curved
        if not (self.sides[0] and (is_curved or self.statement.has_centre_row)):
            return
        equations, left = [*map(with_areas, self.equations)], self.sides[0][0]
        if equations == self.equations or locator.number(self.ranges[0][0]) != 0:
            return
        if all(is_symmetry(condition, 0, locator) for condition in left.conditions):
            self.equations = equations
            self.no_area.add((0, 0))
            self.sides[0][0] = replace(left, has_area=bool(left.conditions))

    def _check_name(self, name: str) -> None:
        if self._scope.is_coordinate(name):
            raise InputError(f"'{name}' is a coordinate, so it cannot be a parameter", "Rename it")
        if "u" in self.unknowns and name.startswith("u_") and self._scope.partial(name):
            raise InputError(f"'{name}' is a derivative of the solution, so it cannot be a parameter", "Rename it")

    def _known(self, text: str, key: str, role: str) -> Formula:
        """Parse a formula that may not use the unknowns."""
        left, equals, _ = text.partition("=")
        if equals and self._scope.partial(left.strip()):
            raise InputError("this is an equation", f"Give only the right side, with no '{left.strip()} =' before it")
        expr = parse(text, self._scope)
        if partials := partials_in(expr):
            raise InputError(f"{role} cannot depend on {name_of(partials[0], self.coordinates)}", "Write it out")
        return Formula(expr, key, role)

    def _end(self, text: str, name: str) -> Formula:
        end = self._known(text, f"problem.domain.{name}", "an end of the range")
        if not end.program.names.isdisjoint(COORDINATES):
            names = ", ".join(self.coordinates.names)
            raise InputError("the domain must be a box", f"Give ends that do not depend on {names}")
        return end

    def _equation(self, text: str) -> Relation:
        equation = Relation.of(text, "problem.equation", parse_equation(text, with_datum(self._scope, "f")), "f")
        if normal := [each.unknown for each in partials_in(equation.left) if NORMAL in each.along]:
            raise InputError(f"{normal[0]}_n has a meaning only on a side", "Write a derivative along an axis")
        if self.unknowns and not equation.terms:
            raise InputError(f"'{text[:40]}' holds no unknown", "Check its terms: they may cancel")
        return equation

    def _by_unknown(self, texts: tuple[tuple[str, str], ...], key: str, role: str) -> dict[Partial, Formula]:
        formulas = {}
        for name, text in texts:
            if not name and len(self.unknowns) > 1:
                example = ", ".join(f"{unknown}: …" for unknown in self.unknowns)
                raise InputError("a system needs a formula for each unknown", f"Write {{{example}}}")
            partial = self._scope.partial(name or self.unknowns[0])
            if partial is None or partial.along.strip("t") or (partial.along and key == "problem.exact"):
                raise InputError(f"'{name[:40]}' is not an unknown", suggest(name, self.unknowns))
            formulas[partial] = self._known(text, key, f"{role} for {name}" if name else role)
        return formulas

    def _exact(self) -> dict[str, Formula]:
        given = self._by_unknown(self.statement.exact, "problem.exact", "the exact solution")
        if not given:
            return {}
        if missing := [unknown for unknown in self.unknowns if Partial.of(unknown) not in given]:
            raise InputError(f"there is no formula for {missing[0]}", "Give one for every unknown")
        return {unknown: given[Partial.of(unknown)] for unknown in self.unknowns}

    def _initial(self) -> dict[Partial, Formula]:
        if self.statement.initial and not self.statement.transient:
            raise InputError("a steady problem has no initial state", "Remove it; scheme.start sets a first iterate")
        if self.statement.transient and not (self.statement.initial or self.statement.exact):
            cure = "Give problem.initial or problem.exact"
            raise InputError("a transient problem needs an initial state", cure, kind=FaultKind.MISSING)
        return self._by_unknown(self.statement.initial, "problem.initial", "the initial state")

    def _check_time(self) -> None:
        time, u = self.coordinates.time, self.unknowns[0]
        if time and not any("t" in each.along for equation in self.equations for each in partials_in(equation.left)):
            raise InputError(
                f"the domain has {time}, but the equation has no {u}_{time}",
                f"Add {u}_{time}, or take {time} out of the domain",
                key="problem.equation",
            )

    def _check_data(self) -> None:
        """Refuse an undefined f or g if there is no exact solution to derive it from."""
        relations = [(equation, "f") for equation in self.equations]
        relations += [(condition, "g") for side in self.all_sides for condition in side.conditions]
        faults = Faults()
        for relation, name in relations:
            with faults.caught(relation.key):
                if relation.is_derived and not self.exact:
                    raise InputError(
                        f"{name} is not defined, and there is no exact solution to derive it from",
                        f"Write the value in place of {name}, define {name} under params, or give problem.exact",
                    )
        faults.raise_any()


def check_point_sources(derivation: Derivation) -> None:
    """Refuse dirac anywhere but in an equation, as a source or times a value, and in the initial state."""
    faults = Faults()
    for equation in derivation.equations:
        with faults.caught(equation.key):
            _refuse_dirac(
                equation.factor, "a derived f cannot be the strength of a point source", "Define f under params"
            )
            for source in point_sources_in(equation.left - equation.known):
                if source.strength.has(FluxDerivative) or any(each.along for each in partials_in(source.strength)):
                    cause = "a point source cannot multiply a derivative"
                    raise InputError(cause, "Let its strength depend on values alone, as in dirac(x - a)*u")

    for formula in derivation.initial.values():
        with faults.caught(formula.key):
            point_sources_in(formula.expr)
    for formula in derivation.exact.values():
        with faults.caught(formula.key):
            _refuse_dirac(
                formula.expr, "an exact solution cannot hold a point source", "Give the function that it leads to"
            )
    for condition in (each for side in derivation.all_sides for each in side.conditions):
        with faults.caught(condition.key):
            cure = "Put it in the equation, with one more dirac that places it on the side"
            for part in (condition.left, condition.known, condition.factor):
                _refuse_dirac(part, "a condition cannot hold a point source", cure)
    faults.raise_any()


def _refuse_dirac(expr: Expr, cause: str, cure: str) -> None:
    if expr.has(Dirac):
        raise InputError(cause, cure)


derive = lru_cache(maxsize=256)(Derivation)
