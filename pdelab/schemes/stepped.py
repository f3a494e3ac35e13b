"""Write an explicit tableau and the differences that it steps as one scheme in stages, for the generated loops."""

from collections.abc import Iterator
from functools import lru_cache

import sympy

from pdelab.formulas.exponentials import Bracket
from pdelab.formulas.functions import Expr
from pdelab.schemes.expression import DataSymbols, DifferenceExpression
from pdelab.schemes.known_parts import known_part
from pdelab.schemes.scheme import Field, Rule, Scheme, Stage
from pdelab.schemes.tableau import Tableau
from pdelab.schemes.values import TAU, Plane, Value


@lru_cache(maxsize=64)
def in_stages(scheme: Scheme) -> Scheme:
    """A scheme's step with no stepper: a stage for each row of the tableau, closed as the differences are."""
    tableau, (space,) = scheme.stepper, scheme.stages
    assert tableau and tableau.is_explicit and not tableau.is_factored
    stages, fields = [], {each.name: each for each in scheme.fields}
    for latest in range(tableau.levels - 1, len(tableau.times) - 1):
        read, written = ({plane: _plane(tableau, plane, k) for plane in space.planes} for k in (latest, latest + 1))
        updates = (
            _update(tableau, latest, fields[rule.targets[0].stem], rule.moved(read, tableau.times[latest]))
            for rule in space.equations
        )
        closures = (rule.moved(written, tableau.times[latest + 1]) for rule in space.closures)
        stages.append(Stage(tuple(updates), tuple(closures)))
    new = (Field(each.latest.on(Plane(each.name, sympy.S.One))) for each in scheme.fields)
    return Scheme(tuple(new), tuple(stages), scheme.steps, scheme.letters)


def _plane(tableau: Tableau, plane: Plane, k: int) -> Plane:
    """Where an unknown has the k-th of a tableau's levels and stages."""
    is_level = k < tableau.levels or k == len(tableau.times) - 1
    return Plane(plane.field if is_level else f"{plane.field} stage {k}", sympy.S(tableau.times[k]))


def _update(tableau: Tableau, latest: int, field: Field, forcing: Rule) -> Rule:
    """The rule that gives an unknown's next stage from F of the latest, and keeps τF/m if a later row needs it."""
    assert field.mass
    symbols, row = DataSymbols(forcing.expression.data), tableau.in_floats.rows[latest + 1 - tableau.levels]
    mass, (f,) = symbols(field.mass, "mass"), forcing.expression.formulas

    def value(k: int) -> Value:
        return field.latest.on(_plane(tableau, field.latest.plane, k))

    def rate(k: int) -> Value:
        return field.latest.on(Plane(f"{field.name} rate {k}", sympy.S.Zero))

    def changes() -> Iterator[Expr]:
        """A row's weighted states as differences, so that round-off in weights that sum to 1 causes no drift."""
        yield from (alpha * (value(k) - value(latest)) for k, alpha in enumerate(row.alpha[:latest]) if alpha)
        yield from (beta * rate(k) for k, beta in enumerate(row.beta[:latest]) if beta)
        yield slope if row.beta[latest] == 1 else row.beta[latest] * slope

    if tableau.derivative == 2:
        drag = symbols(field.damping, "damping") * TAU / 2 if field.damping else 0
        kept, gain = (known_part(each / (mass + drag), symbols) for each in (mass - drag, TAU**2))
        change = kept * (value(latest) - value(latest - 1)) + gain * f
    else:
        slope = Bracket(known_part(TAU / mass, symbols) * f)
        change = sympy.Add(*changes())

    # In brackets, the small terms are summed before they are rounded to the digits of the large one.
    formulas = {value(latest + 1): value(latest) + Bracket(change)}
    if tableau.derivative == 1 and any(each.beta[latest] for each in tableau.rows[latest + 2 - tableau.levels :]):
        formulas[rate(latest)] = slope
    residuals = DifferenceExpression((target - formula for target, formula in formulas.items()), symbols.data)
    return Rule(residuals, tuple(formulas), forcing.region, forcing.origin, forcing.side, forcing.level)
