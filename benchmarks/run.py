"""Print the table of docs/performance.md. Names given as arguments pick benchmarks."""

import sys

import cycles
import marching
import other_solvers
import processes
import scaling
import solvers
import studies
import typed_schemes

BENCHMARKS = [
    marching.waves,
    marching.reactions,
    solvers.fast_solvers,
    solvers.newton,
    solvers.classical_schemes,
    solvers.time_steps,
    typed_schemes.twins,
    processes.ladders,
    processes.start_up,
    processes.small_studies,
    scaling.large_grids,
    scaling.whole_process,
    scaling.many_steps,
    other_solvers.million_points,
    studies.two_workers,
    studies.many_runs,
    cycles.multigrid_counts,
]

if __name__ == "__main__":
    print("| Work | Its cost | Beside | Its cost | Ratio |\n| --- | --- | --- | --- | --- |")
    for benchmark in BENCHMARKS:
        for row in benchmark() if benchmark.__name__ in sys.argv or len(sys.argv) == 1 else []:
            print(row, flush=True)
