"""Control runs: extra runs that test a suspected cause by changing one thing."""

from collections.abc import Sequence

from pdelab.errors import InputError
from pdelab.studies.execution.record import Compute, Record
from pdelab.studies.planning.run import Run

_FREE_SECONDS = 3  # a wait that nobody minds, however small the study
_SHARE_OF_STUDY = 0.6  # enough to repeat the finest run with half as many steps
_GENERAL_SLOWDOWN = 4  # a scheme's cost is that for the diffusion form, which has no Jacobian to assemble
_PLANNING_SECONDS = 0.02  # what a control run costs beside its own time


class Controls:
    """Performs control runs, within a budget of estimated seconds that the whole study shares."""

    def __init__(self, compute: Compute, runs: Sequence[Run]) -> None:
        self._compute = compute
        self._budget = _FREE_SECONDS + _SHARE_OF_STUDY * sum(map(_seconds, runs))

    def __call__(self, run: Run | None, share: float = 1.0) -> Record | None:
        """The run's record. None if it fails, or would take more than this share of what is left."""
        if run is None or _seconds(run) > share * self._budget:
            return None

        self._budget -= _seconds(run) + _PLANNING_SECONDS
        try:
            (record,) = self._compute([run])
        except InputError:
            return None
        return record if record.row["status"] == "ok" else None


def _seconds(run: Run) -> float:
    return run.seconds * (1 if run.stencil or run.problem.is_diffusion else _GENERAL_SLOWDOWN)
