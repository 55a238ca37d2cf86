"""Today's solvers beside the release's, and the rounding that single precision costs."""

import json
from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Row, workspace
from benchmarks.release import COMMIT, Tree, both_trees
from shuttle_engine import Model, steady_state
from shuttle_engine.arrays import Array
from shuttle_engine.solvers.lindblad.kernels.products import widest_register
from shuttle_engine.solvers.lindblad.time_step import QUANTITIES, rounding_error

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
BLAS_ON_AVX2 = """
import os, sys
assert "numpy" not in sys.modules
os.environ["OPENBLAS_CORETYPE"] = "Haswell"
"""
PARTICLES = """
import time
from shuttle_engine import Model, classical_trajectories
classical_trajectories(Model(), 1, 1, particles=2)
start = time.process_time()
classical_trajectories(Model(gamma=4), 1, 500, particles=500)
print(time.process_time() - start)
"""
EIGENVALUES = """
import time
from shuttle_engine import Model, liouvillian_eigenvalues
warm = dict.fromkeys(("temperature_source", "temperature_drain", "temperature_cold"), 3.5)
tube = Model.from_temperatures(
    well="harmonic", levels=64, gamma=0, eta=0, x0=0, kappa=1e-5, rate_source=0.5, rate_drain=0.5,
    field=0.17, level_height=0, moving_level=True, **warm
)
start = time.process_time()
found = liouvillian_eigenvalues({})[-1]
print([time.process_time() - start, float(found.real), float(found.imag)])
"""
MODES = {
    "Four eigenvalues at 128 levels": "Model(gamma=4, levels=128), 4, 2",
    "One eigenvalue of a nanotube at 64 levels": "tube, 1, 1",
}


def eigenvalues(trees: tuple[Tree, Tree]) -> Iterator[Row]:
    for work, arguments in MODES.items():
        old, new = (json.loads(tree.python(EIGENVALUES.format(arguments))) for tree in trees)
        apart = abs(complex(*new[1:]) - complex(*old[1:]))
        detail = f"{new[0]:.1f} s against {old[0]:.1f} s; the last differs by {apart:.0e}"
        yield Row(f"{work}: times {COMMIT}", old[0] / new[0], detail, at_least=0.9)


def least_times(trees: tuple[Tree, Tree], code: str) -> Array:
    """The least of the times that `code` prints, a row for each tree. The trees take turns."""
    rounds = [[json.loads(tree.python(code)) for tree in trees] for _ in range(ROUNDS)]
    return np.min(rounds, axis=0)


def speed(trees: tuple[Tree, Tree]) -> Iterator[Row]:
    cases = [("", TRAJECTORIES, 1.0)]
    if widest_register() == 64:
        cases.append((", with BLAS held to AVX2", BLAS_ON_AVX2 + TRAJECTORIES, 1.7))
    for remark, code, target in cases:
        old, new = least_times(trees, code) * 1e6 / (2 * 500 * 32)
        ours, theirs = (", ".join(f"{each:.0f}" for each in side) for side in (new, old))
        detail = f"{ours} µs a step, against {theirs}"
        work = f"Trajectories at γ = 0 to 4, 64 levels, summed{remark}: times {COMMIT}"
        yield Row(work, old.sum() / new.sum(), detail, at_least=target)
    old, new = least_times(trees, PARTICLES) * 1e9 / (500 * 32 * 500)
    detail = f"{new:.0f} ns for a step of one particle, against {old:.0f}"
    yield Row(f"The classical observer's filter: times {COMMIT}", old / new, detail, at_least=2)


def rounding(gamma: float, remark: str, at_most: float | None) -> Row:
    model = Model(gamma=gamma)
    steady = steady_state(model, fano=False)
    exact = np.array([steady[name] for name in QUANTITIES])
    errors = [abs(rounding_error(model, seed, 32, "single") / exact).max() for seed in range(SEEDS)]
    detail = f"the worst of {SEEDS} seeds; the median is {np.median(errors):.0e}"
    work = f"Single against double precision at γ = {gamma:g} ({remark})"
    return Row(work, max(errors), detail, at_most=at_most)


def run() -> Iterator[Row]:
    with workspace("release") as folder:
        trees = both_trees(folder)
        yield from speed(trees)
        yield from eigenvalues(trees)
    yield rounding(1, "used", 1e-4)
    yield rounding(0, "not used", None)
