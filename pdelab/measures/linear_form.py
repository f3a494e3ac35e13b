"""The one place where a measure asks whether a problem is a linear diffusion equation."""

from functools import lru_cache

from pdelab.errors import FaultKind, InputError
from pdelab.problems.diffusion import DiffusionForm
from pdelab.problems.problem import Problem


@lru_cache(maxsize=256)
def linear_form(problem: Problem) -> DiffusionForm | None:
    """The problem's linear diffusion form, or None if it is of another kind. An ill-posed one is still refused."""
    try:
        return problem.form
    except InputError as error:
        if all(fault.kind == FaultKind.UNSUPPORTED for fault in error.faults):
            return None
        raise
