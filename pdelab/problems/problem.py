"""A problem as the rest of pdelab takes it: its formulas, and the structure that is found in them."""

from functools import cached_property, lru_cache

from pdelab.problems.linear_diffusion import diffuses_everywhere, has_diffusion_terms
from pdelab.problems.numeric import NumericProblem
from pdelab.problems.structure import Structure


class Problem(NumericProblem):
    """Equations in some unknowns, on a box, with conditions; and what each equation and condition is for."""

    @cached_property
    def structure(self) -> Structure:
        """Which equation advances which unknown, and what each side says of it."""
        return Structure(self)

    @cached_property
    def is_diffusion(self) -> bool:
        """Whether it is one linear diffusion equation. One whose coefficient changes sign is refused."""
        return has_diffusion_terms(self.derivation) and diffuses_everywhere(self.structure)


pose = lru_cache(maxsize=4096)(Problem)
