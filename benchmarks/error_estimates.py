"""Whether an unmarked result is right, and how soon "auto" answers, over random models."""

import warnings
from collections.abc import Iterator
from contextlib import suppress
from functools import partial

import numpy as np

from benchmarks.campaign import TEMPERATURES, between, trials
from benchmarks.measure import Row, best_times, template_device, timed
from shuttle_engine import Device, ShuttleError, ShuttleWarning

FIRST_SEED = 100_000  # the estimates were calibrated on seeds below 5,000
MODELS_A_FAMILY = 110
# The ranges of a laboratory's devices, in SI units.
KINDS = {
    "nanotube": {
        "mass": (1e-21, 1e-20),
        "frequency": (3e7, 5e8),
        "quality": (1e3, 1e6),
        "rate": (1e7, 1e12),
        "temperature_cold": (0.02, 4),
        "coupling": (1e-15, 3e-13),
    },
    "drum": {
        "mass": (1e-18, 1e-14),
        "frequency": (1e6, 1e8),
        "quality": (1e3, 1e6),
        "rate": (1e6, 1e11),
        "temperature_cold": (0.02, 4),
        "coupling": (1e-15, 1e-12),
    },
    "grain": {
        "mass": (1e-21, 1e-19),
        "frequency": (3e7, 3e9),
        "quality": (10, 1e4),
        "rate": (1e6, 1e10),
        "temperature_cold": (0.05, 4),
        "tunnelling_length": (5e-11, 3e-10),
        "gap": (5e-9, 5e-8),
    },
    "molecule": {
        "mass": (3e-25, 3e-24),
        "frequency": (2e11, 3e12),
        "quality": (10, 1e4),
        "rate": (1e7, 1e12),
        "temperature_cold": (0.05, 10),
        "coupling": (1e-11, 3e-10),
        "tunnelling_length": (5e-11, 3e-10),
    },
}


def laboratory_device(rng: np.random.Generator, kind: str) -> Device:
    sheet = {name: between(rng, *span) for name, span in KINDS[kind].items()}
    rate, volts = sheet.pop("rate"), 8.6e-5 * sheet["temperature_cold"] + 4e-15 * sheet["frequency"]
    return Device(
        **sheet,
        well="half_harmonic" if rng.random() < 0.4 else "harmonic",
        rate_source=rate,
        rate_drain=rate * between(rng, 0.1, 10),
        level=volts * rng.uniform(-5, 5),
        bias=volts * between(rng, 0.1, 20) * (rng.random() < 0.85),
    )


def campaign_rows() -> Iterator[Row]:
    seeds = range(FIRST_SEED, FIRST_SEED + MODELS_A_FAMILY)
    found = [each for family in TEMPERATURES for seed in seeds for each in trials(seed, family)]
    models = len({each.found.steady.model.replace(levels="auto") for each in found})
    yield Row("Random models with an exact answer", models, f"{len(found)} solves", at_least=500)
    for solver in sorted({each.found.solver for each in found}):
        own = [each for each in found if each.found.solver == solver]
        errors = np.array([max(each.errors().values()) for each in own])
        unmarked = np.array([not each.marked for each in own])
        detail = f"{unmarked.sum()} of {len(own)} unmarked; {(errors < 0.01).sum()} are within 1%"
        worst = errors[unmarked].max(initial=0)
        yield Row(f"{solver}: worst unmarked error", worst, detail, at_most=0.02)


def _is_unmarked(device: Device) -> bool:
    with suppress(ShuttleError):
        return not device.steady_state().note
    return False


def laboratory_rows() -> Iterator[Row]:
    (grain,) = best_times(template_device("device").steady_state)
    rng = np.random.default_rng(FIRST_SEED)
    devices = [laboratory_device(rng, kind) for kind in KINDS for _ in range(25)]
    seconds, unmarked = np.array([timed(partial(_is_unmarked, each)) for each in devices]).T
    detail = f"the grain takes {1e3 * grain:.0f} ms; {unmarked.sum():.0f} of 100 are unmarked"
    yield Row("auto, median of 100 devices: grains", np.median(seconds) / grain, detail, at_most=10)
    yield Row("The same at worst", seconds.max() / grain, f"{seconds.max():.1f} s", at_most=100)


def run() -> Iterator[Row]:
    for group in (laboratory_rows, campaign_rows):
        with warnings.catch_warnings(action="ignore", category=ShuttleWarning):
            rows = [*group()]
        yield from rows
