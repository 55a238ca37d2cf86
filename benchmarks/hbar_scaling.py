"""The replay of a hot device with a larger ħ, against the exact filter at the true ħ."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, eye_array
from scipy.sparse.linalg import splu

from benchmarks.measure import Row
from shuttle_engine import Model, ShuttleError, replay, simulate_trace
from shuttle_engine.errors import holding_warnings
from shuttle_engine.records.filters.hbar_scaling import differences
from shuttle_engine.solvers.rates.equation import RateEquation
from shuttle_engine.solvers.rates.solve import stationary
from shuttle_engine.solvers.shared.levels import TooManyLevels

RATE, READINGS, SUBSTEPS = 1e-6, 30, 8
DEVICES, SEED = 100, 3301


class Outcome(NamedTuple):
    errors: dict[str, float]
    marked: set[str]  # the quantities that a warning named


def random_model(random: np.random.Generator, phonons: tuple[float, float], walls: float) -> Model:
    """Drawn by its classical ratios, so that the number of phonons only sets the true ħ."""

    def between(low: float, high: float) -> float:
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    spacing = 2 if random.random() < walls else 1
    cold = spacing * random.uniform(*phonons)
    swing, kappa, kind = np.sqrt(cold), RATE * between(1e-4, 1), random.integers(3)
    return Model.from_temperatures(
        well="harmonic" if spacing == 1 else "half_harmonic",
        levels="auto",
        detailed_balance=True,
        gamma=0,
        x0=0,
        kappa=kappa,
        eta=between(0.03, 0.6) / swing * (kind != 0),
        field=random.choice([-1, 1]) * between(1e-3, 0.3) * swing * (kind != 1),
        rate_source=RATE,
        rate_drain=RATE * between(0.3, 3),
        temperature_cold=cold,
        temperature_source=cold * random.choice([1, between(1, 2)]),
        temperature_drain=cold,
        level_height=cold * random.uniform(-2, 2),
        bias=cold * random.choice([0, -1, 1]) * between(0.3, 30),
        kappa_load=kappa * random.choice([0, 0, 0.5]),
    )


def exact_means(model: Model, spacing: float, charges: np.ndarray) -> dict[str, np.ndarray]:
    """The forward algorithm on every level, with a (1, 2) Padé step and a sparse solve."""
    equation = RateEquation(model)
    state, generator = stationary(equation)[0], equation.generator() * (spacing / SUBSTEPS)
    order = np.arange(2 * model.levels).reshape(2, -1).T.ravel()  # by level, so that it is banded
    generator[abs(generator) < 1e-16] = 0
    pole, residue = 2 + 2**0.5 * 1j, 1 - 5 * 0.5**0.5 * 1j
    shifted = csc_array(generator[np.ix_(order, order)]) - pole * eye_array(len(order))
    factors, states = splu(csc_array(shifted), "NATURAL"), []
    for charge in charges:
        state = state * (np.arange(2) == charge)[:, None]
        states.append(state / state.sum())
        flat = states[-1].T.ravel()
        for _ in range(SUBSTEPS):
            flat = 2 * (residue * factors.solve(flat.astype(complex))).real
        state = flat.reshape(-1, 2).T
    values = dict(equation.observables)
    for name, baths in {"heat_hot": ["hot"], "heat_cold": ["cold", "load"]}.items():
        values[name] = np.zeros((2, model.levels))
        for each in (each for bath in baths for each in equation.baths[bath]):
            gained = (equation.gains(each) * each.rates.weights).sum(axis=0)
            values[name][each.before] += gained if name == "heat_hot" else -gained
    return {name: np.tensordot(states, each) for name, each in values.items()}


def outcome(model: Model, seed: int, most_levels: int) -> Outcome | None:
    """None for a model that is driven past the levels that either filter can hold."""
    spacing = 0.3 / RATE
    with holding_warnings():
        uncoupled = model.replace(eta=0, field=0)
        trace = simulate_trace(uncoupled, READINGS, spacing, seed)
    with holding_warnings():
        probe = RateEquation(model.replace(levels=most_levels))
        try:
            tail = stationary(probe)[0].sum(axis=0)[::-1].cumsum()
        except ShuttleError:
            return None
    if (spare := int(np.searchsorted(tail, 1e-6))) < most_levels // 20:
        return None
    with holding_warnings() as heard:
        try:
            run = replay(model, trace)
        except TooManyLevels:  # its classical motion has a second state, far above the first
            return None
    exact = exact_means(model.replace(levels=most_levels - spare // 2), spacing, trace.charge)
    errors = differences(model, exact, {name: run[name][0] for name in exact})
    return Outcome(errors, {*re.findall(r"(\w+) may be off", " ".join(map(str, heard)))})


def campaign(
    count: int, seed: int, phonons: tuple[float, float] = (66, 110), walls: float = 0.06
) -> list[Outcome]:
    random, found = np.random.default_rng(seed), []
    while len(found) < count:
        model = random_model(random, phonons, walls)
        most = round((16 if model.shape.has_wall else 22) * model.n_bar)
        if each := outcome(model, len(found), most):
            found.append(each)
    return found


def worst_unmarked(outcomes: list[Outcome]) -> float:
    return max(x for each in outcomes for k, x in each.errors.items() if k not in each.marked)


def run() -> Iterator[Row]:
    outcomes = campaign(DEVICES, SEED)
    work = f"Replays of {DEVICES} hot devices with a larger ħ: the worst unmarked error, in %"
    marked = sum(bool(each.marked) for each in outcomes)
    needed = sum(max(each.errors.values()) > 0.01 for each in outcomes)
    detail = f"{marked} have a marked quantity, and {needed} one that is over 1% off"
    yield Row(work, 100 * worst_unmarked(outcomes), detail, at_most=2)
