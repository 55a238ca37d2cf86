"""The phase-space solver beside sampling, and over random devices."""

import math
import warnings
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy.special import expit

from benchmarks.measure import Row, best_times, peak_memory, template_device, timed
from shuttle_engine import (
    Model,
    PhaseSpaceState,
    ShuttleWarning,
    classical_steady_state,
    steady_state,
)
from shuttle_engine.devices.data_sheet import Hardware
from shuttle_engine.physics.gain import classical_states
from shuttle_engine.solvers.phase_space.envelope import DEPTH, envelope_of
from shuttle_engine.solvers.phase_space.grid import Grid, band_bytes
from shuttle_engine.solvers.phase_space.refinement import angles_for
from shuttle_engine.solvers.phase_space.solve import solve_on_grid

COMPARED = ("charge", "phonons", "current", "fano", "heat_source", "entropy_production")
HOPELESS = """
device = se.Device(mass=1e-21, frequency=1e8, quality=30, well="harmonic", temperature_cold=1)
device.replace(rate=3e8, level=6e-3, coupling=9e-13).steady_state("phase_space")
"""


def solved(model: Model) -> PhaseSpaceState:
    return steady_state(model, "phase_space")


def random_device(
    rng: np.random.Generator, shuttles: bool, qualities: tuple[float, float], widest: float = 10
) -> Model:
    """A nanotube with d²/T up to 8, or a shuttle whose field drives it to ηA ≤ `widest`."""

    def between(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    temperature, kappa = between(10, 500), 1 / between(*qualities)
    if shuttles:
        eta, rate = between(0.01, 0.3) / temperature**0.5, between(0.01, 1)
        amplitude = rng.uniform(1, widest) / eta
        switch = min(max(math.log(2 * eta * amplitude / rate), 1) / (2 * eta), amplitude)
        field = math.pi / 2 * kappa * amplitude**2 / switch  # its work is 2d × switch a cycle
        bias = temperature * between(5, 100) + field * amplitude * rng.uniform(1, 4)
    else:
        eta, rate = 0, min(between(0.01, 30), temperature / 4)
        field, bias = (temperature * between(1e-3, 8)) ** 0.5, temperature * between(0.1, 30)
    return Model.from_temperatures(
        **{f"temperature_{side}": temperature for side in ("cold", "source", "drain")},
        **{"well": "harmonic", "levels": "auto", "gamma": 0, "x0": 0, "detailed_balance": True},
        kappa=kappa,
        eta=eta,
        field=field,
        rate_source=rate,
        rate_drain=rate * between(0.3, 1),
        level_height=temperature * rng.uniform(-3, 4),
        bias=bias,
    )


def _misses(model: Model) -> tuple[float, float, float, float] | None:
    """From a finer grid, the first law and Gibbs's state, and the entropy. None if it is marked."""
    if not (steady := solved(model)).converged:
        return None
    envelope, angles = envelope_of(model), steady.angles + 2 * (steady.angles // 5)
    cells = min(3 * steady.cells, int(2e9 / band_bytes(-1, angles)))
    finer = solve_on_grid(
        model, envelope, Grid(envelope, 1.5 * DEPTH, cells, angles_for(model, envelope, angles))
    )
    grid = max(abs(steady[name] / finer.values[name] - 1) for name in COMPARED)
    fluxes = [steady.heat_source, steady.power_bias, -steady.heat_cold, -steady.heat_drain]
    assert model.leads
    resting, shift = solved(model.replace(bias=0)), model.field**2 / 2
    charge = expit((shift - model.leads.level_height) / model.lead_temperatures["source"])
    gibbs = resting.charge / charge - 1, resting.phonons / (model.n_bar + charge * shift) - 1
    law = abs(sum(fluxes)) / max(map(abs, fluxes))
    return grid, law, max(map(abs, gibbs)), steady.entropy_production


def random_rows() -> Iterator[Row]:
    rng = np.random.default_rng(26)
    found = [_misses(random_device(rng, bool(k % 2), (1e3, 1e7))) for k in range(100)]
    grid, law, gibbs, entropy = np.array([each for each in found if each]).T
    yield Row("100 random devices: converged", len(grid), "the rest are marked", at_least=90)
    yield Row("Their worst miss of a finer grid", grid.max(), ", ".join(COMPARED), at_most=0.01)
    yield Row("Their worst miss of the first law", law.max(), "of the largest flux", at_most=0.01)
    yield Row("Their least entropy production", entropy.min(), "in k_B ω", at_least=0)
    yield Row("Their worst miss of Gibbs's state", gibbs.max(), "at zero bias", at_most=0.01)


def sampled_rows() -> Iterator[Row]:
    """Sampling seldom settles on a wide orbit, or between two states, so those are left out."""
    rng, misses, settled, tried = np.random.default_rng(27), [], 0, 0
    while settled < 20 and (tried := tried + 1) <= 100:
        model = random_device(rng, bool(settled % 2), (20, 300), widest=4)
        if len(classical_states(model).stable) > 1:
            continue
        exact, sampled = solved(model), classical_steady_state(model, True, most_cycles=3e6)
        if sampled.settled and exact.converged:
            names = ("charge", "phonons", "current", "fano", "heat_cold", "heat_source")
            misses += [abs(sampled[q] - exact[q]) / sampled[f"{q}_error"] for q in names]
            settled += 1
    within = np.mean(np.array(misses) < 2)
    detail = f"six quantities each; the worst is {max(misses):.1f} errors off"
    yield Row("Devices on which sampling settles", settled, f"of {tried}", at_least=20)
    yield Row("The share of them within two errors", within, detail, at_least=0.85)


def quality_row(work: str, low: Hardware, high: Hardware) -> Row:
    works = [partial(solved, each.model) for each in (low, high)]
    first, second = best_times(*works)
    phonons = " against ".join(f"{each().phonons:.0f}" for each in reversed(works))
    detail = f"{1e3 * second:.0f} ms against {1e3 * first:.0f}, for {phonons} phonons"
    return Row(f"{work}: Q = 1e7 over Q = 2000", second / first, detail, at_most=3)


def run() -> Iterator[Row]:
    grain = template_device("device")
    classical_steady_state(grain.model, True, 0.3)  # compiles
    sampling, _ = timed(partial(classical_steady_state, grain.model, True, 0.01))
    (ours,) = best_times(partial(solved, grain.model))
    detail = f"{1e3 * ours:.0f} ms against {sampling:.1f} s"
    yield Row(
        "The gold grain: times as fast as sampling to 1%", sampling / ours, detail, at_least=100
    )
    yield quality_row("The gold grain", grain, sharp := grain.replace(quality=1e7))
    yield quality_row("The same, with its load's Q too", grain, sharp.replace(quality_load=1e7))
    yield peak_memory("A state that the largest grid cannot resolve", HOPELESS, 1000)
    for group in (random_rows, sampled_rows):
        with warnings.catch_warnings(action="ignore", category=ShuttleWarning):
            rows = [*group()]
        yield from rows
