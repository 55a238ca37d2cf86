"""Whether what the solvers say about their own errors is true, over many random cases."""

from collections.abc import Iterator

import numpy as np

from benchmarks.measure import Row
from shuttle_engine import (
    Detector,
    Model,
    ShuttleError,
    classical_steady_state,
    fit_record,
    replay,
    steady_state,
    trajectories,
)
from shuttle_engine.analysis.motor import motor
from shuttle_engine.physics.gain import classical_states
from shuttle_engine.solvers.lindblad.steady.solve import solve_steady

SEEDS = 200
RECORDS = 100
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


def coverage() -> Iterator[Row]:
    """In the full well at η = 0, the semiclassical solver's truth is the quantum steady state."""
    model = Model(well="harmonic", eta=0, gamma=1, field=0.3, kappa=0.1, n_bar=0.2, levels=64)
    exact = steady_state(model)
    runs = [classical_steady_state(model, True, seed=seed) for seed in range(SEEDS)]
    for name in ("phonons", "current", "charge", "x", "fano"):
        scores = abs(np.array([(run[name] - exact[name]) / run[f"{name}_error"] for run in runs]))
        detail = f"{SEEDS} seeds; 68% are due. Within two errors: {np.mean(scores < 2):.0%}, of 95%"
        yield Row(
            f"Classical `{name}` within its stated error",
            np.mean(scores < 1),
            detail,
            at_least=0.58,
        )


def fits() -> Iterator[Row]:
    truth, names = (
        Model(levels=12, gamma=0.5, kappa=0.3, eta=0.3, x0=1.5),
        ["eta", "rate_source", "rate_drain"],
    )
    run = trajectories(truth, RECORDS, 600, 20, initial=steady_state(truth), steps_per_cycle=16)
    for efficiency in (1, 0.7):
        detector, guess = Detector(efficiency, efficiency), truth.replace(eta=0.2, rate=0.8)
        records = [rows for _, rows in detector.observe(run.jumps).groupby("trajectory")]
        found = [fit_record(guess, rows, 600, names, detector, 16) for rows in records]
        for name in names:
            scores = np.array(
                [(fit[name] - getattr(truth, name)) / fit.errors[name] for fit in found]
            )
            detail = f"{RECORDS} records; the mean miss is {scores.mean():+.2f} errors"
            yield Row(
                f"Fitted `{name}` at {efficiency:.0%} efficiency: scatter over error",
                scores.std(),
                detail,
                at_most=1.21,
            )
        rejected = [
            np.mean(
                [
                    replay(each, rows, 600, detector, 16, initial="steady").p_value < 0.05
                    for rows in records
                ]
            )
            for each in (truth, truth.replace(rate=1.5))
        ]
        detail = f"at the 5% level; with rates half as large again, {rejected[1]:.0%}"
        yield Row("The right model: share rejected", rejected[0], detail, at_most=0.115)


def run() -> Iterator[Row]:
    for study in (coverage, fits, motors):
        yield from study()
