"""Break a formula into statements: named parts, branches and loops."""

from collections import ChainMap, Counter
from typing import NamedTuple

import sympy

from pdelab.formulas.functions import Both, Condition, Either, Expr, Less, Series, Where
from pdelab.formulas.program import value_of
from pdelab.formulas.size import extent
from pdelab.interchange.codegen.constants import Late
from pdelab.interchange.codegen.languages import Language
from pdelab.interchange.codegen.printer import CodePrinter

_WORTH_NAMING_PARTS = 80  # operations; a shorter formula reads better whole
_LONGEST_STATEMENT = 150  # operations; Fortran allows a statement 256 lines


class _CodeBlock(NamedTuple):
    """Statements, and the value that is left after them."""

    lines: list[str]
    value: Expr


class FunctionBody:
    """The statements of one function, and then its `value`.

    A part that recurs is computed once, but never outside the branch or the loop that holds it, where it may be
    undefined. Nothing is regrouped, since that could overflow.
    """

    def __init__(self, language: Language, expr: Expr) -> None:
        self._language, self._printer = language, CodePrinter(language, expr.has(Where))
        self._uses = _uses(expr) if extent(expr).operations > _WORTH_NAMING_PARTS else Counter()
        self._known: ChainMap[Expr, Expr] = ChainMap()
        self.variables: list[str] = []
        self.lines: list[str] = []
        self.value = self._printer.text(self._reduced(expr))

    def _reduced(self, expr: Expr) -> Expr:
        """What stands for the expression, once the statements that it needs have been added."""
        if expr.args and expr not in self._known:
            value = self._from_parts(expr)
            is_shared = self._uses[expr] > 1 and value.free_symbols and not _is_multiple(value)
            self._known[expr] = self._named(value) if is_shared or isinstance(expr, Late) else value
        return self._known.get(expr, expr)

    def _from_parts(self, expr: Expr) -> Expr:
        if isinstance(expr, Series):
            return self._sum(*expr.args)
        if self._language.branch and isinstance(expr, Where):
            condition, (yes, no) = self._reduced(expr.args[0]), map(self._block, expr.args[1:])
            if yes.lines or no.lines or not self._language.has_lazy_choice:
                return self._choice(condition, yes, no)
            return Where(condition, yes.value, no.value)
        if self._language.branch and isinstance(expr, Both | Either):
            return self._joined(expr)

        parts = [*map(self._reduced, expr.args)]
        is_long = sum(extent(part).operations for part in parts) > _LONGEST_STATEMENT
        if is_long and expr.is_Add:
            return self._in_instalments(parts)
        if is_long or self._language.calls.get(type(expr).__name__, "").count("{0}") > 1:
            parts = [self._named(part) if part.free_symbols else part for part in parts]
        return expr if tuple(parts) == expr.args else expr.func(*parts)

    def _in_instalments(self, terms: list[Expr]) -> Expr:
        total = sympy.S.Zero
        for term in terms:
            is_full = extent(total).operations + extent(term).operations > _LONGEST_STATEMENT
            total = (self._named(total) if is_full else total) + term
        return total

    def _joined(self, condition: Expr) -> Expr:
        """An `and` or `or` whose second condition is evaluated only if the first does not decide it."""
        first, second = self._reduced(condition.args[0]), self._block(condition.args[1])
        if not second.lines:
            return condition.func(first, second.value)
        undecided = _CodeBlock(second.lines, Where(second.value, 1, 0))
        if isinstance(condition, Both):
            return Less(0, self._choice(first, undecided, _CodeBlock([], sympy.S.Zero)))
        return Less(0, self._choice(first, _CodeBlock([], sympy.S.One), undecided))

    def _block(self, expr: Expr, given: dict[Expr, Expr] | None = None) -> _CodeBlock:
        """The statements of a branch or a loop, whose variables are of no use after it."""
        outer = self.lines, self._known
        self.lines, self._known = [], self._known.new_child(given)
        block = _CodeBlock(self.lines, self._reduced(expr))
        self.lines, self._known = outer
        return block

    def _choice(self, condition: Expr, yes: _CodeBlock, no: _CodeBlock) -> Expr:
        result = self._variable("w")
        opening, otherwise, ending = self._language.branch
        self.lines += [opening.format(self._printer.text(condition)), *self._indented(yes, result)]
        self.lines += [otherwise, *self._indented(no, result), ending]
        return result

    def _sum(self, term: Expr, dummy: Expr, *ends: Expr) -> Expr:
        total, index = self._variable("total"), self._variable("k")
        first, last = (round(value_of(end)) for end in ends)
        lines, value = self._block(term, {dummy: index})
        self.lines.append(self._assignment(total, sympy.S.Zero))
        self.lines += self._language.loop.format(index=index, first=first, last=last).splitlines()
        self.lines += self._indented(_CodeBlock(lines, sympy.Add(total, value, evaluate=False)), total)
        self.lines += self._language.end_loop.splitlines()
        return total

    def _indented(self, block: _CodeBlock, result: Expr) -> list[str]:
        return [f"    {line}" for line in [*block.lines, self._assignment(result, block.value)]]

    def _named(self, value: Expr) -> Expr:
        if value.is_Atom or isinstance(value, Condition):  # variables are floats
            return value
        variable = self._variable("w")
        self.lines.append(self._assignment(variable, value))
        return variable

    def _variable(self, stem: str) -> Expr:
        self.variables.append(f"{stem}{len(self.variables) + 1}")
        return sympy.Symbol(self.variables[-1])

    def _assignment(self, variable: Expr, value: Expr) -> str:
        return self._language.assignment.format(variable, self._printer.text(value))


def _uses(expr: Expr) -> Counter[Expr]:
    """How many different parts of an expression take each part as an argument."""
    uses, unseen = Counter[Expr](), [expr]
    while unseen:
        for argument in unseen.pop().args:
            uses[argument] += 1
            if uses[argument] == 1:
                unseen.append(argument)
    return uses


def _is_multiple(value: Expr) -> bool:
    """Whether a value is too short to be worth a name, like −x or 2·x."""
    return value.as_coeff_Mul()[1].is_Atom
