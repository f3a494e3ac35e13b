"""Vectors and matrices in a formula. They are worked out at once, so that an equation holds only scalars."""

from functools import reduce

import sympy

from pdelab.errors import InputError
from pdelab.formulas.functions import Expr


class Vector(sympy.Function):
    """A vector, with its components as arguments. A matrix is a vector of its rows."""


def add(*addends: Expr) -> Expr:
    """The sum of scalars, or of vectors of one length."""
    if not any(isinstance(addend, Vector) for addend in addends):
        return sympy.Add(*addends)
    if all(len(addend.args) == 1 for addend in addends if isinstance(addend, Vector)):
        # On one axis [b*u] is a vector, but was read as a bracket.
        addends = tuple(addend if isinstance(addend, Vector) else Vector(addend) for addend in addends)
    if not all(isinstance(addend, Vector) for addend in addends):
        raise InputError("a vector and a number cannot be added", "Take div(…), dot(…, …) or abs(…) of the vector")
    _check_lengths(*addends)
    return Vector(*(add(*parts) for parts in zip(*(addend.args for addend in addends), strict=True)))


def multiply(*factors: Expr) -> Expr:
    """The product from left to right. Between two vectors it is their dot product, as in b·∇u."""
    vectors: list[Expr] = [factor for factor in factors if isinstance(factor, Vector)]
    scale = sympy.Mul(*(factor for factor in factors if not isinstance(factor, Vector)))
    if len(vectors) > 2 and not any(map(_is_matrix, vectors)):
        raise InputError("ambiguous: three vectors are multiplied", "Say which two with dot(…, …)")
    if not vectors:
        return scale
    product = reduce(dot, vectors)
    return Vector(*(multiply(scale, part) for part in product.args)) if isinstance(product, Vector) else scale * product


def dot(one: Expr, other: Expr) -> Expr:
    """The dot product of two vectors, or a matrix applied to a vector."""
    if not (isinstance(one, Vector) and isinstance(other, Vector)):
        raise InputError("dot takes two vectors", "Write dot([a, b], grad(u))")
    if _is_matrix(one):
        return Vector(*(dot(row, other) for row in one.args))
    _check_lengths(one, other)
    return add(*map(multiply, one.args, other.args))


def scalar(expr: Expr) -> Expr:
    """The expression itself, refused if it is a vector."""
    if isinstance(expr, Vector):
        raise InputError("a vector stands where a number is needed", "Take div(…), dot(…, …) or abs(…) of it")
    return expr


def _is_matrix(vector: Expr) -> bool:
    return any(isinstance(part, Vector) for part in vector.args)


def _check_lengths(*vectors: Expr) -> None:
    lengths = sorted({len(vector.args) for vector in vectors})
    if len(lengths) > 1:
        raise InputError(f"vectors of {lengths[0]} and {lengths[-1]} components meet here", "Give one for each axis")
