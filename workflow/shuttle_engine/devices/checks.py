"""The approximations behind a device's steady state, each with a verdict."""

import math
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import pandas as pd

from shuttle_engine.devices.data_sheet import Hardware
from shuttle_engine.solvers.accuracy.approximations import reach
from shuttle_engine.solvers.accuracy.tolerances import TOLERANCE
from shuttle_engine.solvers.accuracy.validity import ratios
from shuttle_engine.solvers.accuracy.verdict import CheckedState
from shuttle_engine.solvers.results.base import frame_of
from shuttle_engine.solvers.table import DETERMINISTIC
from shuttle_engine.units import NUMBER, TEXT

SMALL = 0.1  # a ratio below this holds; up to 1 it is marginal
NOT_NEEDED = "does not apply"


class Check(NamedTuple):
    check: str
    ratio: float
    verdict: str
    meaning: str


def _plain(name: str, ratio: float, meaning: str) -> Check:
    verdict = "holds" if ratio < SMALL else "marginal" if ratio < 1 else "fails"
    return Check(name, ratio, NOT_NEEDED if math.isnan(ratio) else verdict, meaning)


def _of_every_solver(device: Hardware, solved: CheckedState | None, fault: str) -> Iterator[Check]:
    model = device.model
    yield _plain(
        "weak_damping",
        model.friction(1) / model.spacing,
        "The damping rate, over the angular frequency. The Lindblad baths need it to be small.",
    )
    yield from _of_solvers(device, solved, shared=True)
    yield Check(
        "negligible_friction",
        model.kappa_hot / model.kappa,
        NOT_NEEDED,
        "The resistor's friction, over the mechanical damping. Only the heat engine's paper needs "
        "it to be small: this model keeps that friction.",
    )
    far = reach(model, solved.steady.phonons if solved else math.nan)
    meaning = "The typical amplitude, over the distance to a lead."
    inside = _plain("amplitude_inside_gap", far, meaning)
    yield inside._replace(verdict="unknown", meaning=f"{meaning} {fault}") if fault else inside


def _of_solvers(device: Hardware, solved: CheckedState | None, shared: bool) -> Iterator[Check]:
    """Each is judged by the error that it brings, if the solver that was taken relies on it."""
    steady, taken = (solved.steady, [solved.solver]) if solved else (None, [])
    # The solver that was taken comes last, so that a ratio which several share has its error.
    each_solver = (
        ratios(device.model, name, steady) for name in ("quantum", *DETERMINISTIC, *taken)
    )
    found = {ratio.name: ratio for ratio in chain(*each_solver) if ratio.name != "fixed_rates"}
    needed = {ratio.name for name in taken for ratio in ratios(device.model, name, steady)}
    for name, ratio in found.items():
        if shared != (name == "sequential_tunnelling"):
            continue
        meaning = f"{ratio.meaning.rstrip(',')}."
        if solved is None:
            yield Check(name, ratio.value, "unknown", meaning)
        elif name in needed:
            verdict = (
                "holds"
                if ratio.error <= TOLERANCE
                else "marginal"
                if ratio.error < SMALL
                else "fails"
            )
            error = f"It costs the {solved.solver} solver about {min(ratio.error, 1):.1%}."
            yield Check(name, ratio.value, verdict, f"{meaning} {error}")
        else:
            unneeded = f"The {solved.solver} solver does not need it to be small."
            yield Check(name, ratio.value, NOT_NEEDED, f"{meaning} {unneeded}")


def device_checks(device: Hardware, solved: CheckedState | None, fault: str = "") -> pd.DataFrame:
    fault = solved.fault if solved else fault
    rows = [*_of_every_solver(device, solved, fault), *_of_solvers(device, solved, shared=False)]
    columns = dict(zip(Check._fields, zip(*rows, strict=True), strict=True))
    return frame_of(columns, **dict.fromkeys(columns, TEXT) | {"ratio": NUMBER})
