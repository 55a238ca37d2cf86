"""Whether what the solvers say about their own errors is true, over many random cases."""

from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Row
from shuttle_engine import ShuttleError, steady_state
from shuttle_engine.analysis.motor import motor
from shuttle_engine.physics.gain import classical_states
from shuttle_engine.solvers.steady.solve import solve_steady

MOTORS = 100
MOTOR_RANGES = {
    "rate": (0.002, 0.2),
    "kappa": (0.025, 0.15),
    "eta": (0.3, 0.7),
    "field": (0.35, 0.6),
}


def motors() -> Iterator[Row]:
    rng, misses, refused, bistable = np.random.default_rng(17), [], 0, 0
    for _ in range(MOTORS):
        drawn = {name: np.exp(rng.uniform(*np.log(span))) for name, span in MOTOR_RANGES.items()}
        model = motor(1, 1).replace(levels="auto", **drawn)
        bistable += bool(classical_states(model).barriers)
        try:
            chosen = steady_state(model)
        except ShuttleError:
            refused += 1
            continue
        large = chosen if chosen.model.levels == 192 else solve_steady(model.replace(levels=192))
        misses.append(max(abs(chosen[q] / large[q] - 1) for q in ("phonons", "current", "fano")))
    detail = f"{MOTORS} random motors, {bistable} of them bistable; {refused} refused"
    yield Row("`auto` against 192 levels: the worst miss", max(misses), detail, at_most=0.02)
