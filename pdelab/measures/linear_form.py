"""The one place where a measure asks what kind of problem it has."""

from functools import lru_cache

from pdelab.errors import InputError
from pdelab.problems.diffusion import DiffusionForm
from pdelab.problems.problem import Problem
from pdelab.problems.structure import Structure


@lru_cache(maxsize=256)
def linear_form(problem: Problem) -> DiffusionForm | None:
    """The problem's linear diffusion form. None if it is of another kind, or is not posed well enough to be run."""
    try:
        return problem.form
    except InputError:
        return None


@lru_cache(maxsize=256)
def general_form(problem: Problem) -> Structure | None:
    """The structure of a problem of another kind; None if it has the diffusion form, or no scheme solves it."""
    try:
        return None if problem.is_diffusion else problem.structure
    except InputError:
        return None
