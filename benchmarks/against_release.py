"""Trajectories, today's beside the release's, and the rounding that single precision costs."""

import json
from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Row, workspace
from benchmarks.release import COMMIT, both_trees
from shuttle_engine import Model, steady_state
from shuttle_engine.solvers.accuracy.step import QUANTITIES, rounding_error

ROUNDS = 3
SEEDS = 40
TRAJECTORIES = """
import time
from shuttle_engine import Model, trajectories
seconds = []
for gamma in range(5):
    trajectories(Model(gamma=gamma), 1, 1)
    start = time.process_time()
    trajectories(Model(gamma=gamma), 2, 500, seed=1809)
    seconds.append(time.process_time() - start)
print(seconds)
"""


def speed() -> Iterator[Row]:
    with workspace("trajectories") as folder:
        trees = both_trees(folder)
        rounds = [[json.loads(tree.python(TRAJECTORIES)) for tree in trees] for _ in range(ROUNDS)]
    old, new = np.min(rounds, axis=0) * 1e6 / (2 * 500 * 32)
    ours, theirs = (", ".join(f"{each:.0f}" for each in side) for side in (new, old))
    detail = f"{ours} µs a step, against {theirs}"
    work = f"Trajectories at γ = 0 to 4, 64 levels, summed: times {COMMIT}"
    yield Row(work, old.sum() / new.sum(), detail, at_least=1)


def rounding(gamma: float, remark: str, at_most: float | None) -> Row:
    model = Model(gamma=gamma)
    steady = steady_state(model, fano=False)
    exact = np.array([steady[name] for name in QUANTITIES])
    errors = [abs(rounding_error(model, seed, 32, "single") / exact).max() for seed in range(SEEDS)]
    detail = f"the worst of {SEEDS} seeds; the median is {np.median(errors):.0e}"
    work = f"Single against double precision at γ = {gamma:g} ({remark})"
    return Row(work, max(errors), detail, at_most=at_most)


def run() -> Iterator[Row]:
    yield from speed()
    yield rounding(1, "used", 1e-4)
    yield rounding(0, "not used", None)
