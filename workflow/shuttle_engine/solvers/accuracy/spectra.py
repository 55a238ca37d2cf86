"""The choice of a solver for the spectrum of x and its peak, and the verdict on the result."""

import math
from collections.abc import Callable
from dataclasses import replace
from importlib import import_module
from types import ModuleType
from typing import TypeVar

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ModelWarning, NoSteadyState, ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import AUTO
from shuttle_engine.solvers.accuracy.approximations import Ratio, motion_of
from shuttle_engine.solvers.accuracy.cotunnelling import missing_shift
from shuttle_engine.solvers.accuracy.tolerances import TOLERANCE
from shuttle_engine.solvers.accuracy.validity import in_words, model_doubt, model_error
from shuttle_engine.solvers.accuracy.verdict import CheckedState
from shuttle_engine.solvers.results.steady import BroadenedState, Resonance, Steady
from shuttle_engine.solvers.shared.line import Line
from shuttle_engine.solvers.table import SOLVERS, WITH_SPECTRUM

Found = TypeVar("Found")


def _line_ratio(model: Model, steady: Steady, line: Line) -> Ratio:
    """A sharp line shows errors that no mean does."""
    if isinstance(steady, BroadenedState):
        return import_module(SOLVERS[steady.solver].module("limits")).line_error(
            model, steady, line
        )
    motion = motion_of(model, steady)
    quartic = 1.5 * abs(model.duffing) * (motion.energy + model.field**2 * motion.charge)
    value = (missing_shift(model, steady) + quartic) / line.linewidth
    return Ratio(
        "whole_shift",
        value,
        value / max(abs(line.frequency - model.spacing) / line.linewidth, 1),
        "The shift that the level's width or duffing would add, over the linewidth,",
        "This solver leaves both out",
    )


def _best(
    model: Model,
    solver: str,
    tolerance: float,
    compute: Callable[[ModuleType], tuple[Found, Line, CheckedState]],
) -> tuple[Found, CheckedState]:
    """By the first solver that holds, or else the nearest. "broadened" is the quicker one."""
    if not isinstance(solver, str) or solver not in (*WITH_SPECTRUM, AUTO):
        raise ShuttleError(f"solver is {solver!r}; choose from {', '.join(WITH_SPECTRUM)}, auto.")
    order = [solver]
    if solver == AUTO:
        takes = model_error(model, "broadened") < math.inf
        order = ["broadened"] * takes + ["phase_space"]
    allowed, best, shortfall = max(tolerance, TOLERANCE), None, math.inf
    for name in order:
        if best and model_error(model, name, best[1].steady) >= shortfall:
            continue
        try:
            found, line, state = compute(import_module(SOLVERS[name].module("resonance")))
        except ShuttleError as error:
            if best or (name != order[-1] and not isinstance(error, NoSteadyState)):
                continue
            raise
        ratio = _line_ratio(model, state.steady, line)
        doubt = model_doubt(model, name, state.steady, allowed, advise=False)
        doubt = f"{in_words(ratio)} {doubt}".strip() if ratio.error > allowed else doubt
        own = 0.1 if state.fault else 2 * allowed * bool(state.doubt)
        miss = max(model_error(model, name, state.steady), ratio.error, own)
        if miss < shortfall or not best:
            verdict = replace(state.with_diagnostic(ModelWarning, doubt), by_auto=solver == AUTO)
            best, shortfall = (found, verdict), miss
        if shortfall <= allowed:
            break
    assert best
    return best


def checked_resonance(
    model: Model, solver: str = AUTO, tolerance: float = TOLERANCE
) -> tuple[Resonance, CheckedState]:
    """The line, not yet marked, and the verdict on it."""

    def compute(code: ModuleType) -> tuple[Resonance, Line, CheckedState]:
        line, spectrum, state = code.resonance_line(model, tolerance)
        values = {**line._asdict(), "quality": line.frequency / line.linewidth}
        omegas = line.surroundings()
        return Resonance(model, values, "", state.solver, omegas, spectrum(omegas)), line, state

    return _best(model, solver, tolerance, compute)


def _quantum_wings(steady: Steady, omegas: Array) -> Array:
    """The solvers give the noise at s to every frequency. A cold bath's is ω coth(ω/2T)."""
    temperature, spacing = np.nan_to_num(steady.mode_temperature) or 1e-9, steady.model.spacing
    ratios = np.append(abs(omegas), spacing).clip(1e-300) / (2 * temperature)
    noise = ratios / np.tanh(ratios)
    return noise[:-1] / noise[-1]


def checked_spectrum(model: Model, omegas: Array, solver: str) -> tuple[Array, CheckedState]:
    """The symmetrised spectrum of x. It is judged as its line is, if it has one."""

    def compute(code: ModuleType) -> tuple[Array, Line, CheckedState]:
        spectrum, state = code.position_spectrum(model, omegas, TOLERANCE)
        try:
            line = code.resonance_line(model, 10 * TOLERANCE)[0]
        except ShuttleError:
            line = Line(model.spacing, model.spacing)
        return spectrum, line, state

    spectrum, verdict = _best(model, solver, TOLERANCE, compute)
    if not model.detailed_balance:
        return spectrum, verdict
    wings, steady = _quantum_wings(verdict.steady, omegas), verdict.steady
    in_equilibrium = (
        abs(steady.entropy_production) < 1e-9 * model.friction(1) or not model.is_coupled
    )
    unsure = int(np.sum(abs(wings - 1) > 2 * TOLERANCE)) * (not in_equilibrium)
    doubt = (
        f"At {unsure} of these {len(omegas)} frequencies, the quantum noise differs from that at "
        "the line. Out of equilibrium the solver knows only the latter. Keep closer to the line."
    )
    return spectrum * wings, verdict.with_diagnostic(ModelWarning, doubt * bool(unsure))
