"""One step of a scheme in stages, linearised, with its sides: the matrix that takes the old levels to the new."""

from collections.abc import Collection

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from pdelab.arrays import Array
from pdelab.discrete.placed import Entries
from pdelab.discrete.sparse_lu import sparse_lu
from pdelab.discrete.system import System
from pdelab.problems.conditions import Side


def step_matrix(system: System, padded: Array, t: float, held: Collection[Side] = ()) -> LinearOperator:
    """The step from the time t, about a padded state that has every plane. The sides that are `held` keep their values.

    All the rules are one sparse system, with a row for each value that they give. It acts on those of the earlier
    levels that they read, ghosts included, which adds only eigenvalues of 0.
    """
    rules = _linearised_rules(system, padded, t, held)
    written, per_level = np.flatnonzero(np.diff(rules.indptr)), len(system.scheme.fields) * padded[0].size
    latest, read = written[written < per_level], np.unique(rules.indices)
    earlier = (latest + per_level * np.arange(1, system.scheme.levels)[:, None]).ravel()
    # A value counts if a rule reads it now, or once it has moved further back.
    needed = np.isin(earlier, read).reshape(-1, len(latest))
    earlier = earlier[np.logical_or.accumulate(needed[::-1])[::-1].ravel()]

    solve, driving = sparse_lu(rules[written][:, written]).solve, rules[written][:, earlier]
    sources = np.concatenate([written, earlier])
    order = np.argsort(sources)
    moved_back = order[np.searchsorted(sources, earlier - per_level, sorter=order)]

    def step(levels: Array) -> Array:
        return np.concatenate([solve(-(driving @ levels)), levels])[moved_back]

    return LinearOperator((len(earlier),) * 2, matvec=step, matmat=step, dtype=float)


def _linearised_rules(system: System, padded: Array, t: float, held: Collection[Side]) -> sparse.csr_array:
    """The slopes of every rule, in the row of its target's address. Where two give one value, the later holds."""
    parts, owners, owner_of = [], list[Array](), np.full(padded.size, -1)
    for stage in system.stages:
        placed_rules = [(each.rule, each.placed) for each in stage.pieces]
        for rule, placed in [*placed_rules, *((each.rule, each.equations) for each in stage.closures)]:
            slopes = placed.slopes(padded, t + float(rule.level) * system.timeline.tau, rule.expression.values)
            for target, own in zip(rule.targets, slopes, strict=True):
                own = {target: np.ones(())} if rule.side in held else own
                parts.append(Entries.joined(placed.entries(placed.addresses(target), own)))
                owner_of[placed.addresses(target)] = len(owners)
                owners.append(np.full(len(parts[-1].rows), len(owners)))
    entries = Entries.joined(parts)
    rows, addresses, values = entries.picked(owner_of[entries.rows] == np.concatenate(owners))
    return sparse.csr_array((values, (rows, addresses)), shape=(padded.size,) * 2)
