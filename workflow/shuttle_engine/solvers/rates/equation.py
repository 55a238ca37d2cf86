"""The rate equation dP/dt = WP, for populations of shape (2, levels): uncharged, then charged."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.physics.eigenstates import eigenstates
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.transitions import (
    Transitions,
    bath_transitions,
    tunnelling_transitions,
)


class RateEquation:
    """`channels` are the four CHANNELS, and `baths` the transitions that keep the charge."""

    def __init__(self, model: Model) -> None:
        self.model, self.levels, states = model, int(model.levels), eigenstates(model)
        self.energies, self.means = states.energies, states.means
        self.channels = [*tunnelling_transitions(model, states)]
        self.baths = bath_transitions(model, states)
        self.transitions = [*self.channels, *(t for bath in self.baths.values() for t in bath)]

    @cached_property
    def width(self) -> int:
        """The most levels that a transition spans."""
        return max(each.rates.width for each in self.transitions)

    @cached_property
    def observables(self) -> dict[str, Array]:
        """The value of each quantity in each state."""
        model, means = self.model, self.means
        top = np.arange(self.levels) >= self.levels - max(1, round(self.levels / 10))
        return {
            "x": means["x"],
            "p": 0 * means["x"],
            "charge": np.arange(2.0)[:, None] + 0 * means["x"],
            "phonons": means["phonons"],
            "power_viscous": model.kappa * means["p_squared"],
            "top_population": top + 0 * means["x"],
        }

    def gains(self, transitions: Transitions) -> Array:
        """The energy that each of these gives to H_n."""
        energies = self.energies
        return transitions.rates.gains(energies[transitions.before], energies[transitions.after])

    def escape(self, transitions: Iterable[Transitions]) -> Array:
        """The rate at which these leave each state."""
        total = np.zeros((2, self.levels))
        for each in transitions:
            total[each.before] += each.rates.weights.sum(axis=0)
        return total

    def arrivals(
        self, transitions: Transitions, populations: Array, tally: Array | float = 1.0
    ) -> Array:
        """The flow into each state by these transitions, each weighted by its `tally`."""
        rates, found = transitions.rates, np.zeros((2, self.levels))
        flows = tally * rates.weights * populations[transitions.before]
        if rates.is_dense:
            found[transitions.after] = flows.sum(axis=1)
        else:
            targets = rates.targets.clip(0, self.levels - 1)
            found[transitions.after] = np.bincount(targets.ravel(), flows.ravel(), self.levels)
        return found

    def columns(
        self, transitions: Iterable[Transitions], start: int, stop: int
    ) -> tuple[int, Array]:
        """The rates out of these levels, by charge and level after, and then before.

        Only the levels that they can reach are kept. The first of those is returned too.
        """
        low, high = max(start - self.width, 0), min(stop + self.width, self.levels)
        found, count = np.zeros((2, high - low + 1, 2, stop - start)), np.arange(stop - start)
        for before, after, rates in transitions:
            weights = rates.weights[:, start:stop]
            if rates.is_dense:
                found[after, :-1, before] += weights
            else:  # what leaves the matrix is zero, and goes to a spare row
                targets = rates.targets[:, start:stop] - low
                found[after, targets.clip(-1, high - low), before, count] += weights
        return low, found[:, :-1]

    def matrix(self, transitions: Iterable[Transitions]) -> Array:
        """Their rates as a dense matrix, on flattened populations."""
        return self.columns(transitions, 0, self.levels)[1].reshape(2 * self.levels, -1)

    def generator(self) -> Array:
        """W as a dense matrix, on flattened populations."""
        rates = self.matrix(self.transitions)
        np.fill_diagonal(rates, 0)
        np.fill_diagonal(rates, -rates.sum(axis=0))
        return rates
