"""The solver "broadened": its cost, and how many random nanotubes it leaves unmarked."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import compress

import numpy as np

from benchmarks.campaign import between
from benchmarks.measure import Row, best_times, peak_memory, template_device, timed
from shuttle_engine import Model, ShuttleError, ShuttleWarning, steady_state, sweep
from shuttle_engine.solvers.accuracy.auto import solve_and_check
from shuttle_engine.solvers.accuracy.spectra import checked_spectrum
from shuttle_engine.solvers.accuracy.verdict import Request

HARDEST = """
tube = se.Device(mass=5e-21, frequency=3e8, quality=1e7, well="harmonic", temperature_cold=0.06)
tube = tube.replace(rate=1e8, coupling=5e-13, level=4.5e-5, bias=1e-4)
se.sweep(tube, solver="broadened", quality=[1e7], quantities=["conductance", "resonance_quality"])
"""


def random_nanotube(rng: np.random.Generator) -> Model:
    """ħΓ/kT from 0.01 to 300, and d²/max(T, Γ) from 0.01 to 10."""
    temperature = between(rng, 2, 300)
    width, share = temperature * between(rng, 0.01, 300), rng.uniform(0.05, 0.95)
    scale = max(temperature, width)
    field = (scale * between(rng, 0.01, 10)) ** 0.5
    return Model.from_temperatures(
        **{f"temperature_{side}": temperature for side in ("cold", "source", "drain")},
        **{"well": "harmonic", "gamma": 0, "eta": 0, "x0": 0, "detailed_balance": True},
        rate_source=share * width,
        rate_drain=(1 - share) * width,
        field=field,
        level_height=field**2 / 2 + scale * rng.uniform(-4, 4),
        bias=scale * between(rng, 0.1, 10),
        kappa=between(rng, 1e-6, 1e-3),
    )


def random_rows() -> Iterator[Row]:
    rng = np.random.default_rng(35)
    found = [steady_state(random_nanotube(rng), "auto") for _ in range(200)]
    sound = [each for each in found if not each.note]
    heats = np.array([[s.heat_source, s.power_bias, -s.heat_cold, -s.heat_drain] for s in sound])
    law = np.max(abs(heats.sum(axis=1)) / abs(heats).max(axis=1))
    resting = [steady_state(each.model.replace(bias=0), "auto") for each in sound]
    gibbs = max(abs(s.mode_temperature / s.model.bath_temperature - 1) for s in resting)
    entropy = min(each.entropy_production for each in sound)
    yield Row("200 random nanotubes: unmarked", len(sound), "by auto", at_least=170)
    yield Row("Their worst miss of the first law", law, "of the largest flux", at_most=0.01)
    yield Row("Their least entropy production", entropy, "in k_B ω", at_least=0)
    yield Row("Their worst miss of the temperature", gibbs, "at zero bias", at_most=0.01)


def narrow_level(rng: np.random.Generator) -> Model:
    """Γ from 0.05ω to 300ω but far below kT, where the phase-space solver is exact."""
    temperature = between(rng, 3e3, 3e5)
    width, share = min(between(rng, 0.05, 300), 3e-4 * temperature), rng.uniform(0.1, 0.9)
    field = (temperature * between(rng, 0.01, 3)) ** 0.5
    return Model.from_temperatures(
        **{f"temperature_{side}": temperature for side in ("source", "drain")},
        **{"well": "harmonic", "gamma": 0, "eta": 0, "x0": 0, "detailed_balance": True},
        temperature_cold=temperature * rng.choice([1, 1, between(rng, 0.1, 1)]),
        rate_source=share * width,
        rate_drain=(1 - share) * width,
        field=field,
        level_height=field**2 / 2 + temperature * rng.uniform(-4, 4),
        bias=temperature * between(rng, 0.3, 10) * (rng.random() < 0.7),
        kappa=between(rng, 1e-6, 1e-2),
    )


def spectrum_rows() -> Iterator[Row]:
    rng, errors, unmarked = np.random.default_rng(36), [], []
    for model in (narrow_level(rng) for _ in range(60)):
        for omega in np.array([[0], [1e-3], [0.3], [0.9], [1.1]]):
            with suppress(ShuttleError):
                ours, verdict = checked_spectrum(model, omega, "broadened")
                exact, its_verdict = checked_spectrum(model, omega, "phase_space")
                if not its_verdict.fault:
                    errors.append(abs(ours[0] / exact[0] - 1))
                    unmarked.append(not verdict.diagnostics)
    within = sum(each < 0.01 for each in errors)
    detail = f"60 models; {sum(unmarked)} of {len(errors)} values unmarked; {within} are within 1%"
    worst = max(compress(errors, unmarked))
    yield Row("The spectrum off its line: worst unmarked error", worst, detail, at_most=0.02)


def cost_rows() -> Iterator[Row]:
    grain, tube = template_device("device"), template_device("nanotube")
    request = Request("broadened", conductance=True)
    for quality in (1e3, 1e5, 1e7):
        model = tube.replace(quality=quality, gate=5e-4, bias=5e-4).model
        ours, theirs = best_times(partial(solve_and_check, model, request), grain.steady_state)
        detail = f"{1e3 * ours:.1f} ms against {1e3 * theirs:.0f}"
        yield Row(
            f"A point with dI/dV at Q = {quality:g}: grains", ours / theirs, detail, at_most=0.5
        )

    def map_of(points: int) -> float:
        axes = {
            name: {"low": -1.5e-3, "high": 1.5e-3, "points": points} for name in ("gate", "bias")
        }
        return timed(partial(sweep, tube, **axes, quantities=["conductance"]))[0]

    small, large = map_of(10), map_of(30)
    detail = f"{large:.1f} s against {small:.1f}"
    yield Row("A map of 900 points, over one of 100", large / small, detail, at_most=11)
    yield peak_memory("Two deep wells with their line", HARDEST, 500)


def run() -> Iterator[Row]:
    for group in (cost_rows, random_rows, spectrum_rows):
        with warnings.catch_warnings(action="ignore", category=ShuttleWarning):
            rows = [*group()]
        yield from rows
