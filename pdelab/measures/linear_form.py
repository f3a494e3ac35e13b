"""The one place where a measure asks what kind of problem it has."""

from functools import lru_cache

from pdelab.errors import FaultKind, InputError
from pdelab.problems.diffusion import DiffusionForm
from pdelab.problems.problem import Problem
from pdelab.problems.structure import Structure


def linear_form(problem: Problem) -> DiffusionForm | None:
    """The problem's linear diffusion form, or None if it is of another kind. An ill-posed one is still refused."""
    return problem.form if problem.is_diffusion else None


@lru_cache(maxsize=256)
def general_form(problem: Problem) -> Structure | None:
    """The structure of a problem of another kind; None if it has the diffusion form, or no scheme solves it."""
    try:
        return None if problem.is_diffusion else problem.structure
    except InputError as error:
        if all(fault.kind == FaultKind.UNSUPPORTED for fault in error.faults):
            return None
        raise
