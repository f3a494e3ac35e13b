"""Which names in a problem's text are its coordinates, and which its unknowns."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from pdelab.errors import InputError, nearest, plural
from pdelab.formulas.calculus import Calculus
from pdelab.formulas.coordinates import COORDINATES, SPACE, Coordinates
from pdelab.formulas.differentials import without_differentials
from pdelab.formulas.functions import CONSTANTS
from pdelab.formulas.names import spelt_as
from pdelab.formulas.scope import Scope
from pdelab.formulas.tokens import Token, tokenize
from pdelab.problems.statement import Statement


class _Mention(NamedTuple):
    """A name in an equation that is no param and no coordinate."""

    name: str
    is_differentiated: bool  # it carries a derivative, or stands alone under an operator
    typed: str  # with its subscript


def coordinate_names(keys: Sequence[str], equations: Sequence[str], params: Mapping[str, str]) -> dict[str, str]:
    """The coordinate that each key of `domain` names.

    A capital X, Y, Z or T means the small letter, unless an equation differentiates along the capital.
    """
    capitals = [key for key in keys if key != key.lower() and key.lower() in COORDINATES]
    return {
        key: key.lower() if key in capitals and not _order_along(key, keys, equations, params) else key for key in keys
    }


def arrange(names: Sequence[str], equations: Sequence[str], params: Mapping[str, str], evolves: bool) -> Coordinates:
    """Tell time from the axes, and put the axes in order: x, y, z, or else as they were written.

    With no t, a capital T is time if the problem has an initial state (it `evolves`), or is of first order in T.
    """
    time = "t" if "t" in names else None
    if not time and "T" in names and len(names) > 1 and (evolves or _order_along("T", names, equations, params) == 1):
        time = "T"
    axes = [name for name in names if name != time]
    return Coordinates(tuple(sorted(axes) if set(axes) <= set(SPACE) else axes), time)


def _order_along(name: str, names: Sequence[str], equations: Sequence[str], params: Mapping[str, str]) -> int:
    """How often the equations seem to differentiate along a coordinate: 0, 1, or 2 for more."""
    if name in params:
        return 0
    coordinates = Coordinates((name, *[other for other in names if other not in (name, "t")][:2]))
    scope, order, calls = _scope(coordinates, params), 0, 0
    for tokens in (_tokens(text, scope) for text in equations):
        for k, token in enumerate(tokens):
            _, underscore, subscript = token.text.rpartition("_")
            if underscore and token.text not in params:
                order = max([order, *(letters.count("x") for letters in coordinates.readings(subscript))])
            is_variable = token.text == name and k and tokens[k - 1].text == ","
            is_variable = is_variable and any(scope.function(each.text) == "diff" for each in tokens[:k])
            if is_variable or (token.text == f"d{name}" and token.text not in params):
                calls += 2 if tokens[k + 1].text == "," else 1
            elif token.text == "'" and len(names) == 1:
                calls += 1
    return min(2, order + calls)


def find_unknowns(statement: Statement) -> tuple[str, ...]:
    """The unknowns in order of first appearance, one for each equation.

    Where the derivatives show too few, those that `exact` or `initial` names make up the number, and then u.
    """
    params, wanted = dict(statement.params), len(statement.equations)
    if statement.unknowns:
        _check_listed(statement)
        return statement.unknowns
    scope = _scope(statement.coordinates, params)
    seen: set[str] = set()
    mentions = [mention for text in statement.equations for mention in _mentions(text, scope, params, seen)]
    found = {mention.name for mention in mentions if mention.is_differentiated}
    for name in [*(name for name, _ in (*statement.exact, *statement.initial)), "u"]:
        if len(found) < wanted and any(mention.name == name for mention in mentions):
            found.add(name)
    unknowns: list[str] = []
    for mention in mentions:
        if spelt_as(mention.name, found) and not spelt_as(mention.name, unknowns):
            unknowns.append(mention.name)
    if len(unknowns) > wanted:
        raise _too_many(unknowns, mentions, statement)
    return tuple(unknowns)


def _scope(coordinates: Coordinates, params: Mapping[str, str]) -> Scope:
    return Scope({}, Calculus(coordinates).operators(), coordinates).with_symbols([*params, *coordinates.names])


def _tokens(text: str, scope: Scope) -> list[Token]:
    """The tokens of a formula; none if it cannot be read, since parsing it reports the fault later."""
    try:
        return without_differentials(text, tokenize(text), scope)
    except InputError:
        return []


def _mentions(text: str, scope: Scope, params: Mapping[str, str], seen: set[str]) -> Iterator[_Mention]:
    """The mentions in a formula and in the params that it uses, in order. `seen` gathers the params already read."""
    waiting = [(_tokens(text, scope), 0)]
    while waiting:
        tokens, k = waiting.pop()
        if k == len(tokens):
            continue
        waiting.append((tokens, k + 1))
        param = spelt_as(tokens[k].text, params)
        if param and param not in seen:
            seen.add(param)
            waiting.append((_tokens(params[param], scope), 0))
        elif tokens[k].kind == "name" and (mention := _mention(tokens, k, scope)):
            yield mention


def _mention(tokens: Sequence[Token], k: int, scope: Scope) -> _Mention | None:
    typed, after = tokens[k].text, tokens[k + 1]
    before = [token.text for token in tokens[max(0, k - 2) : k]]
    if typed[0] == "Δ" and typed[1:] and not scope.is_defined(typed):
        typed, before = typed[1:], ["Δ"]
    stem, _, subscript = typed.rpartition("_")
    name = stem if stem and scope.coordinates.readings(subscript) else typed
    is_function = scope.function(typed) and (after.text == "(" or after.kind in ("name", "number"))
    if scope.is_defined(typed) or scope.is_defined(name) or is_function or (name in CONSTANTS and name != "e"):
        return None
    is_bracketed = before[-1:] == ["("]
    caller = before[0] if is_bracketed else "".join(before[-1:])
    is_alone = (
        not is_bracketed or after.text in (")", ",") or (after.text == "(" and scope.is_coordinate(tokens[k + 2].text))
    )
    is_operand = is_alone and scope.function(caller) in scope.operators.keys() - {"dot", "div"}
    return _Mention(name, name != typed or after.text == "'" or is_operand, typed)


def _check_listed(statement: Statement) -> None:
    taken = dict.fromkeys(statement.coordinates.names, "a coordinate")
    taken |= {name: "a param" for name, _ in statement.params}
    for k, name in enumerate(statement.unknowns):
        if known := spelt_as(name, taken):
            raise InputError(f"'{name}' is {taken[known]}, so it is no unknown", "Rename one", key="problem.unknowns")
        if spelt_as(name, statement.unknowns[:k]):
            raise InputError(f"'{name}' is listed twice", "Remove one", key="problem.unknowns")
    if len(statement.unknowns) != len(statement.equations):
        raise InputError(counted(statement.unknowns, statement), "Give an equation for each", key="problem.unknowns")


def counted(unknowns: Sequence[str], statement: Statement) -> str:
    """The message that the numbers of unknowns and of equations differ."""
    equations = len(statement.equations)
    listed = f"{len(unknowns)} {plural('unknown', len(unknowns))} ({', '.join(unknowns)})" if unknowns else "no unknown"
    return f"the problem has {equations} {plural('equation', equations)}, and {listed}"


def _too_many(unknowns: Sequence[str], mentions: Sequence[_Mention], statement: Statement) -> InputError:
    """The error for more unknowns than equations, with a hint if one looks like a misspelt param, such as k_x."""
    typed = {mention.typed for mention in mentions if mention.is_differentiated and mention.name in unknowns}
    cure = "Give an equation for each, or define under params any that is known"
    for name in sorted(typed, key=lambda name: (-len(name.partition("_")[0]), name)):
        if match := nearest(name, dict(statement.params)):
            cure += f". By '{name}', did you mean '{match}'?"
            break
    return InputError(counted(unknowns, statement), cure, key="problem.equation")
