"""`replay` beside QuTiP and beside a trajectory, and how its cost grows with the record."""

import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np
import qutip

from benchmarks import problem
from benchmarks.against_qutip import METHODS, solvers
from benchmarks.measure import Row, best_times
from benchmarks.problem import AMPLITUDE, MODEL, OBSERVABLES, START, best_timing, times
from shuttle_engine import Model, replay, trajectories
from shuttle_engine.arrays import Array

CYCLES = 500


def between_clicks() -> problem.Timing:
    """Under the Liouvillian less its tunnelling jumps. Building that is left out of the time."""
    hamiltonian, monitored, unmonitored = problem.operators()
    loss = sum(jump.dag() * jump for jump in monitored)
    generator = (
        qutip.liouvillian(hamiltonian, unmonitored) - (qutip.spre(loss) + qutip.spost(loss)) / 2
    )
    # Uncharged, nothing shakes the island, so the start is charged for its share of the time.
    flip = qutip.sigmax() & qutip.qeye(MODEL.levels)
    start = 0.75 * START + 0.25 * flip * START * flip
    solver = solvers(partial(qutip.MESolver, generator), normalize_output=False)

    def solve(method: str, rtol: float, cycles: float) -> Array:
        return np.real(solver(method, rtol).run(start, times(cycles), e_ops=OBSERVABLES).expect)

    return best_timing(solve, METHODS, solve("adams", 1e-6, 0.5), 1e-2, 0.5)


def growth() -> Iterator[Row]:
    model, seconds, peaks, sizes = Model(levels=24, gamma=1), [], [], []
    for cycles in (3000, 30_000):
        jumps = trajectories(model, 1, cycles, steps_per_cycle=8).jumps[["t", "channel"]]
        seconds += best_times(
            likelihood := partial(replay, model, jumps, cycles, samples=1), rounds=3
        )
        tracemalloc.start()
        likelihood()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
        sizes.append(jumps.memory_usage(deep=True).sum())
    detail = f"{seconds[1]:.1f} s against {seconds[0]:.2f} s"
    yield Row(
        "The likelihood of a record ten times as long: time",
        seconds[1] / seconds[0],
        detail,
        at_most=11,
    )
    (more,), (own,) = np.diff(peaks), np.diff(sizes)
    detail = f"{more / 1e6:.2f} MB more, and the record {own / 1e6:.2f} MB more"
    yield Row("Its memory: growth over the record's own", more / own, detail, at_most=1)


def run() -> Iterator[Row]:
    simulate = partial(trajectories, MODEL, 1, CYCLES, amplitude=AMPLITUDE)
    again = partial(replay, MODEL, simulate().jumps, CYCLES, amplitude=AMPLITUDE)
    ours, single, double = best_times(again, simulate, partial(simulate, precision="double"))
    theirs = between_clicks()
    detail = f"ours {1e3 * ours / CYCLES:.2f} ms a cycle; `mesolve` between clicks {theirs}"
    yield Row("`replay`: times QuTiP", theirs.seconds * CYCLES / ours, detail, at_least=1000)
    detail = f"it is in double precision; against a trajectory in double, {ours / double:.2f}"
    yield Row("`replay` of an ideal record: over a trajectory", ours / single, detail, at_most=2)
    yield from growth()
