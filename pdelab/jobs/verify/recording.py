"""One output's row of the table, with its evidence and samples."""

import math
from dataclasses import replace

import numpy as np

from pdelab.arrays import largest
from pdelab.discrete.conditioning import laplacian_condition, round_off
from pdelab.evidence import Evidence
from pdelab.grids.grid import Grid
from pdelab.interchange.readers.cloud import values_on
from pdelab.interchange.readers.numbers import printed_unit
from pdelab.interchange.readers.output import Output
from pdelab.jobs.verify.scattered import CloudReader, cloud_samples
from pdelab.measures.columns import Row
from pdelab.measures.floating import floating
from pdelab.problems.problem import Problem
from pdelab.studies.config.statements import Probes
from pdelab.studies.execution.perform import add_errors, add_probes, assess, size_columns
from pdelab.studies.execution.record import Record


def recorded(problem: Problem, output: Output, probes: Probes, norms: tuple[str, ...]) -> tuple[Output, Record]:
    """The output with each floating unknown shifted to the mean of exact, and its record."""
    support, fields = output.support, dict(output.fields)
    exact = {unknown: values_on(support, field, problem.end) for unknown, field in problem.exact.items()}
    inner = (slice(1, -1),) * len(support.shape) if min(support.shape) > 2 else ()  # the sides may have been filled in
    unit = max(printed_unit(values[inner]) for values in fields.values())
    size = max(map(largest, fields.values()))
    for unknown in floating(problem):
        fields[unknown] = fields[unknown] + (
            support.mean(exact.get(unknown, np.zeros(()))) - support.mean(fields[unknown])
        )

    row: Row = {"scheme": "external"}
    if isinstance(support, Grid):
        row, intervals = row | size_columns(problem, support.spec.n), support.spec.n
    else:
        row, intervals = row | {"n": None, "h": support.h}, (round(max(map(np.ptp, support.points)) / support.h),)
    if output.on_mesh or not isinstance(support, Grid):
        row["unknowns"] = len(fields) * math.prod(support.shape)
    if output.steps:
        row |= {"tau": output.tau, "steps": output.steps}
    noise = round_off(laplacian_condition(intervals), size)
    record = Record(row | {"status": "ok"}, evidence=Evidence(noise=noise, printed_unit=unit))

    if isinstance(support, Grid):
        assess(record, problem, support, fields, exact, probes, norms)
    else:
        reader = CloudReader(problem, support, fields)
        record.axes, record.unknowns = tuple(problem.axes), tuple(problem.unknowns)
        record.arrays |= cloud_samples(support, fields, exact) | ({} if exact else reader.comparable_samples())
        add_probes(record, reader, probes)
        add_errors(record, problem, support, fields, exact, norms)
    return replace(output, fields=fields), record
