"""The Markov chain behind a record: two charge states, with or without the phonon levels."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.jumps import tunnelling_rates
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.transitions import Transitions
from shuttle_engine.records.detector import Detector
from shuttle_engine.solvers.rates.equation import RateEquation
from shuttle_engine.solvers.rates.solve import stationary


class Chain(NamedTuple):
    """Transition rates between the states (charge, level), and the initial populations."""

    baths: Array  # (charge, after, before)
    channels: Array  # (channel, after, before), for the four CHANNELS
    observables: dict[str, Array]  # each (charge, level)
    start: Array  # (charge, level)

    def unseen(self, efficiencies: Iterable[float] = (0, 0, 0, 0)) -> Array:
        """The rates that give no click, as blocks [charge after, charge before]."""
        missed = (1 - np.array([*efficiencies]))[:, None, None] * self.channels
        return np.array(
            [[self.baths[0], missed[1] + missed[3]], [missed[0] + missed[2], self.baths[1]]]
        )

    def seen(self, detector: Detector) -> Array:
        """The rates of each channel that the detector reports."""
        caught = np.array(detector.efficiencies)[:, None, None] * self.channels
        return caught if detector.which_lead else caught[:2] + caught[2:]


def two_states(model: Model, steady: bool) -> Chain:
    """With no coupling the charge never feels the oscillator, so this is exact."""
    channels = tunnelling_rates(model, np.array(model.x0))[:, None, None]
    on, off = channels[::2].sum(), channels[1::2].sum()
    if steady and not on + off:
        raise ShuttleError(
            "rate_source and rate_drain are both 0, so the charge never changes and there is no "
            "unique steady state. Give one lead a positive rate."
        )
    start = np.array([[off], [on]]) / (on + off) if steady else np.array([[1.0], [0.0]])
    return Chain(np.zeros((2, 1, 1)), channels, {"charge": np.array([[0.0], [1.0]])}, start)


def uncoupled_means(model: Model, t: Array, omega: float, steady: bool) -> dict[str, Array]:
    """An uncoupled oscillator's means; none with a hot bath or duffing, which change them."""
    if model.gamma or model.kappa_hot or model.duffing:
        return {}
    warmed = np.ones(()) if steady else -np.expm1(-model.damping * omega * (t - t[0]))
    means = {"phonons": model.n_damping * warmed, "p": 0.0} | (
        {} if model.shape.has_wall else {"x": 0.0}
    )
    return {name: np.broadcast_to(value, t.shape) for name, value in means.items()}


def _heat(equation: RateEquation, transitions: list[Transitions]) -> Array:
    """The power that these transitions give to the oscillator, in each state."""
    heat = np.zeros((2, equation.levels))
    for each in transitions:
        heat[each.before] += (equation.gains(each) * each.rates.weights).sum(axis=0)
    return heat


def _observables(equation: RateEquation) -> dict[str, Array]:
    hot, cold, load = (_heat(equation, equation.baths[name]) for name in ("hot", "cold", "load"))
    stored = equation.model.lift / equation.model.spacing
    return equation.observables | {
        "heat_hot": hot,
        "heat_cold": -cold - (1 - stored) * load,
        "power_load": -stored * load,
    }


def every_level(equation: RateEquation, start: Array | None) -> Chain:
    """`start` is the populations of the eigenstates, or None for the steady ones."""
    model = equation.model

    def blocks(transitions: Iterable[Transitions]) -> Array:
        return equation.matrix(transitions).reshape(2, model.levels, 2, model.levels)

    if start is None:
        model.require_steady_state()
        start = stationary(equation)[0]
    baths = blocks(each for bath in equation.baths.values() for each in bath)
    own = np.array([baths[n, :, n] for n in (0, 1)]) * (1 - np.eye(model.levels))
    channels = [blocks([each])[each.after, :, each.before] for each in equation.channels]
    return Chain(own, np.array(channels), _observables(equation), start)


def populations_of(model: Model, blocks: Array) -> Array:
    """The populations of the eigenstates in a density matrix. Coherences average out."""
    populations = np.einsum("nii->ni", blocks).real.copy()
    if model.field and populations[1].any():
        hamiltonian = model.spacing * np.diag(np.arange(model.levels))
        vectors = np.linalg.eigh(hamiltonian - model.field * model.shape.matrices(model.levels)[0])[
            1
        ]
        populations[1] = np.einsum("ik,ik->k", vectors, blocks[1].real @ vectors)
    return populations.clip(0)
