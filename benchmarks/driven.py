"""`response` beside an integration of the equation of motion: its accuracy, and its speed.

The integration shares no physics with the package. It has its own rates, and its own closed forms
for a broadened level.
"""

import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numba
import numpy as np
from scipy.integrate import cumulative_simpson, solve_ivp
from scipy.special import expit, psi

from benchmarks.measure import Row, peak_memory
from shuttle_engine import Model, backbone, response
from shuttle_engine.errors import holding_warnings

PLAIN = {"well": "harmonic", "gamma": 0, "eta": 0, "x0": 0, "detailed_balance": True}
WARM = dict.fromkeys(("temperature_source", "temperature_drain", "temperature_cold"), 4.326)
# The device of Sevitz and others, arXiv:2509.12830, at our guess of 60 mK.
NANOTUBE = PLAIN | WARM | {"field": 5.855, "rate_source": 7.394, "rate_drain": 381.8}
NANOTUBE |= {"bias": 209.2, "kappa": 7.667e-4, "duffing": 1.875e-8, "level_height": -60}
MAP = (
    f"se.response(Model.from_temperatures(**{NANOTUBE}), 0.0707, np.linspace(0.96, 1.01, 251), "
    "level_height=np.linspace(-500, 300, 201))"
)


class Case(NamedTuple):
    keys: dict
    drive: float
    frequencies: np.ndarray

    @property
    def model(self) -> Model:
        return Model.from_temperatures(**self.keys)


def electrons(keys: dict, x: np.ndarray) -> np.ndarray:
    """Columns for ṅ₁ = on - total × n₁, n₂ = a - bẋ, the friction, and the current c + e n₁."""
    rates = np.array([[keys["rate_source"]], [keys["rate_drain"]]], float)
    heat = np.array([[keys["temperature_source"]], [keys["temperature_drain"]]], float)
    d, eta, zero = keys["field"], keys["eta"], 0 * x
    height = keys["level_height"] - d * x - np.array([[0.5], [-0.5]]) * keys["bias"]
    if eta:
        rates, f = rates * np.exp(np.array([[-2], [2]]) * eta * x), expit(-height / heat)
        recoil = eta**2 * (rates * f * (1 - f) / heat).sum(axis=0)
        flow = -rates[1] * f[1], rates[1]
        return np.array([(rates * f).sum(axis=0), rates.sum(axis=0), zero, zero, recoil, *flow]).T
    width = rates.sum()

    def leads(shift: float) -> np.ndarray:
        argument = (width / 2 + 1j * (height + shift)) / (2 * np.pi * heat)
        return 0.5 + 1j / np.pi * psi(0.5 + argument)

    below, at, above = ((rates * leads(shift)).sum(axis=0) for shift in (-1, 0, 1))
    chi = d * (below - at + np.conj(at - above)) / (2 * (width - 1j))
    excess = chi - np.gradient(at.real / width, x, edge_order=2) / (1 - 1j / width)
    current = rates.prod() / width * np.subtract(*leads(0).real)
    integral = cumulative_simpson(excess.real, x=x, initial=0)
    return np.array([at.real, width + zero, integral, excess.imag, zero, current, zero]).T


@numba.njit
def _motion(
    x: float,
    v: float,
    n: float,
    push: float,
    table: np.ndarray,
    reach: float,
    terms: tuple,
    mean: float,
) -> tuple:
    """ẍ and ṅ₁; and n₂ and the current."""
    field, duffing, damping, hot = terms
    place = (min(max(x / reach, -1), 0.999999) + 1) / 2 * (len(table) - 1)
    k, t = int(place), place % 1

    def at(column: int) -> float:
        return table[k, column] * (1 - t) + table[k + 1, column] * t

    rest = at(2) - at(3) * v
    charge = n + rest - mean
    force = push - x - duffing * x**3 + field * charge - (damping + hot * charge + at(4)) * v
    return force, at(0) - at(1) * n, rest, at(5) + at(6) * n


@numba.njit
def _cycle(
    state: np.ndarray,
    drive: float,
    omega: float,
    steps: int,
    table: np.ndarray,
    reach: float,
    terms: tuple,
) -> tuple:
    """One period of the drive, by Runge-Kutta. Return the complex amplitude and the current."""
    (x, v, n, mean), h = state, 2 * np.pi / (omega * steps)
    z, current, next_mean = 0j, 0.0, 0.0
    turn, clock = np.exp(1j * np.pi / steps), 1 + 0j
    for _ in range(steps):
        fixed, middle = (table, reach, terms, mean), drive * (clock * turn).real
        a1, b1, rest, flow = _motion(x, v, n, drive * clock.real, *fixed)
        z, current, next_mean = z + x / clock, current + flow, next_mean + rest
        clock *= turn * turn
        v2 = v + h / 2 * a1
        a2, b2, _, _ = _motion(x + h / 2 * v, v2, n + h / 2 * b1, middle, *fixed)
        v3 = v + h / 2 * a2
        a3, b3, _, _ = _motion(x + h / 2 * v2, v3, n + h / 2 * b2, middle, *fixed)
        v4 = v + h * a3
        a4, b4, _, _ = _motion(x + h * v3, v4, n + h * b3, drive * clock.real, *fixed)
        x += h / 6 * (v + 2 * v2 + 2 * v3 + v4)
        v += h / 6 * (a1 + 2 * a2 + 2 * a3 + a4)
        n += h / 6 * (b1 + 2 * b2 + 2 * b3 + b4)
    state[0], state[1], state[2], state[3] = x, v, n, next_mean / steps
    return 2 * z / steps, current / steps


def _steady(cycle: Callable[[], tuple], wait: int) -> tuple:
    """Repeat a cycle until its result stays, or its changes stop shrinking, as in a beat."""
    changes, before = [], math.inf
    while len(changes) < 40 or max(changes[-20:]) < 0.8 * max(changes[-40:-20]):
        for _ in range(wait):
            z, current = cycle()
        changes.append(abs(z - before))
        if changes[-1] < 1e-4 * abs(z):
            return z, current
        before = z
    return np.nan, np.nan


def integrated(case: Case, reach: float) -> tuple[np.ndarray, np.ndarray]:
    """Complex amplitudes and currents from rest, up and then down. NaN where none is steady."""
    keys, rising = case.keys, case.frequencies
    table = np.ascontiguousarray(electrons(keys, np.linspace(-reach, reach, 20001)))
    damping = keys["kappa"] + keys.get("kappa_load", 0)
    terms = tuple(map(float, (keys["field"], keys["duffing"], damping, keys.get("kappa_hot", 0))))
    fixed = (max(96, int(4 * table[:, 1].max())), table, float(reach), terms)
    state, ring = np.array([0, 0, table[10000, 0] / table[10000, 1], 0]), math.ceil(1 / damping)
    found, last = [], rising[0]
    for omega in [*rising, *rising[::-1]]:
        for between in np.linspace(last, omega, 4 * ring):
            _cycle(state, case.drive, between, *fixed)
        last = omega
        found.append(_steady(partial(_cycle, state, case.drive, omega, *fixed), ring // 2))
    z, currents = np.array([*found[: len(rising)], *found[: len(rising) - 1 : -1]], complex).T
    return z, currents.real


def random_case(seed: int, points: int = 25) -> Case:
    """Odd seeds have η. The drive is strong enough for the level to sweep past a Fermi edge."""
    random = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return math.exp(random.uniform(math.log(low), math.log(high)))

    heat, kappa, rate = between(3, 30), between(3e-3, 1e-2), between(0.2, 8)
    field = math.sqrt(heat * between(0.01, 0.15))
    size = heat / field * between(2, 8)
    keys = PLAIN | dict.fromkeys(WARM, heat) | {"field": field, "kappa": kappa}
    keys |= {"temperature_drain": heat * between(0.7, 1.4), "kappa_hot": kappa * (seed % 3 == 0)}
    keys |= {"rate_source": rate, "rate_drain": rate * between(0.3, 3)}
    keys |= {"level_height": heat * random.uniform(-2, 2), "bias": heat * random.uniform(1, 6)}
    keys |= {"duffing": random.uniform(-0.04, 0.08) / size**2}
    keys |= {"eta": seed % 2 * between(0.1, 0.6) / size}
    return Case(keys, 1.5 * kappa * size, np.linspace(0.96, 1.04, points))


_FAST = {"field": 1.5, "rate_source": 6, "rate_drain": 6, "level_height": 0, "bias": 4}
_SLOW = {"field": 1, "rate_source": 0.3, "rate_drain": 0.3, "level_height": 0, "bias": 200}
FIVE_ORBITS = Case(
    PLAIN | WARM | _FAST | {"kappa": 1e-3, "duffing": -1.5e-6}, 0.3, np.linspace(0.955, 1.005, 26)
)
SELF_OSCILLATING = Case(
    PLAIN | WARM | _SLOW | {"kappa": 0.012, "duffing": 0, "eta": 0.04},
    0.4,
    np.linspace(0.985, 1.03, 16),
)


def count_orbits(case: Case) -> int:
    """The most that any of its frequencies has, stable or not."""
    with holding_warnings():
        free = backbone(case.model, np.geomspace(0.1, 2 * case.drive / case.keys["kappa"], 800))
    free = free.dropna()
    size, own, damping = (
        free[k].to_numpy()[:, None] for k in ("amplitude", "frequency", "damping")
    )
    force = size * np.hypot(own**2 - case.frequencies**2, damping * case.frequencies)
    return int(np.diff(force > case.drive, axis=0).sum(axis=0).max())


class Comparison(NamedTuple):
    errors: np.ndarray  # of the amplitude or the current, where either method has an orbit
    trusted: np.ndarray  # whether the response is converged and valid there
    unlocked: int  # points at which neither has one


def compared(case: Case) -> Comparison:
    with holding_warnings():
        ours = response(case.model, case.drive, case.frequencies)
    z, current = integrated(case, 1.3 * ours.amplitude.max() + 2 * case.keys["field"])
    errors = np.maximum(abs(ours.amplitude / abs(z) - 1), abs(ours.current / current - 1))
    some = (ours.amplitude.notna() | np.isfinite(z)).to_numpy()
    trusted = (ours.converged & ours.valid).to_numpy()
    return Comparison(errors.fillna(np.inf).to_numpy()[some], trusted[some], int((~some).sum()))


def _by_solve_ivp() -> float:
    """Processor seconds for 2,500 cycles at one point of the map.

    The charge is taken to follow the island at once, which spares the integrator a stiff equation.
    """
    grid = np.linspace(-200, 200, 2001)
    on, total = electrons(NANOTUBE, grid).T[:2]
    charge, d, beta, kappa = on / total, NANOTUBE["field"], NANOTUBE["duffing"], NANOTUBE["kappa"]

    def motion(t: float, state: np.ndarray) -> tuple[float, float]:
        x, v = state
        force = d * np.interp(x, grid, charge) + 0.0707 * math.cos(0.98 * t)
        return v, force - x - beta * x**3 - kappa * v

    start = time.process_time()
    solve_ivp(motion, (0, 2500 * 2 * math.pi / 0.98), [0, 0], rtol=1e-6, atol=1e-6)
    return time.process_time() - start


def _speed() -> Row:
    model, times = Model.from_temperatures(**NANOTUBE), []
    for _ in range(2):  # the first may compile
        start = time.process_time()
        with holding_warnings():
            response(
                model,
                0.0707,
                np.linspace(0.96, 1.01, 251),
                level_height=np.linspace(-500, 300, 201),
            )
        times.append(time.process_time() - start)
    ours, theirs = min(times), _by_solve_ivp()
    work = (
        "A point of a 201 × 251 driven map, both ways: times as fast as 2,500 cycles of solve_ivp"
    )
    detail = f"{ours:.1f} s for the map, against {theirs:.1f} s a point"
    return Row(work, theirs / (ours / (201 * 251)), detail, at_least=20_000)


def _accuracy(name: str, cases: list[Case]) -> Row:
    found = [*map(compared, cases)]
    errors = np.concatenate([each.errors for each in found])
    detail = f"{len(errors)} points, with a median of {100 * np.median(errors):.2g}%"
    if unlocked := sum(each.unlocked for each in found):
        detail += f"; neither has an orbit at {unlocked} more"
    work = f"A response against integration, {name}: worst amplitude or current, in %"
    return Row(work, 100 * errors.max(), detail, at_most=1)


def run() -> Iterator[Row]:
    yield _speed()
    yield peak_memory("A 201 × 251 driven map", MAP, 1000)
    yield _accuracy("20 random devices", [random_case(seed) for seed in range(20)])
    yield _accuracy(f"a device with {count_orbits(FIVE_ORBITS)} orbits", [FIVE_ORBITS])
    yield _accuracy("a device that oscillates by itself", [SELF_OSCILLATING])
