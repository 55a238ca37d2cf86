"""Which orbit the island is on, while the drive's frequency goes slowly up and then down.

It starts at rest, at the lowest frequency. It keeps to a stable branch until that ends, and then
goes where the slow flow of its amplitude and phase leads.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.solvers.driven.branches import Roots, stable_branches

# How far Ω² is set past a branch's end for a jump, in units of the drive over the amplitude there.
# The first decides the new orbit, and the others test that choice.
OVERSHOOTS = (0.01, 0.02, 0.04)
MOST_STEPS = 20_000_000  # of the flow after a jump
STEPS_TO_LOCK = 500_000  # of the flow at each frequency, while it is on no orbit
PATIENCE = 200  # damping times, after which the motion is taken to beat for ever


class State(IntEnum):
    LOCKED = 0
    BY_CHANCE = 1  # locked, but a slightly different jump would have led to another orbit
    UNLOCKED = 2
    OFF_THE_BACKBONE = 3


class Landing(NamedTuple):
    state: State
    z: complex
    branch: int = -1


class Pass(NamedTuple):
    """One direction. `rivalled` says where another orbit is stable too."""

    amplitude: Array
    state: Array
    rivalled: Array


class Walk:
    """The island's state, which each call of `through` carries on."""

    def __init__(self, roots: Roots, highest: float) -> None:
        self.roots, self.branches = roots, stable_branches(roots, highest)
        self.at, nodes = Landing(State.UNLOCKED, 0j), roots.curve.nodes
        # The flow's divergence is -contraction. Where it is negative throughout, there is no cycle.
        self.contraction = nodes.damping + roots.curve.slopes(nodes.amplitude)[1] / 2
        self.is_fresh = True

    def _orbit(self, branch: int, detuning: float) -> complex:
        amplitude = self.roots.amplitudes(self.branches[branch], np.array([detuning]))
        impedance = self.roots.curve.impedance(amplitude, math.sqrt(1 + detuning))
        return complex(amplitude[0] * np.exp(-1j * np.angle(impedance[0])))

    def _adrift(self) -> State:
        """With no stable orbit on the backbone, the island may be on one that lies past its end."""
        beats = self.roots.curve.confines and self.contraction.min() <= 0
        return State.UNLOCKED if beats else State.OFF_THE_BACKBONE

    def _land(self, z: complex, detuning: float, most_steps: int) -> Landing:
        """Where the flow leads from z."""
        held = [k for k, branch in enumerate(self.branches) if branch.holds(detuning)]
        if not held or detuning <= -1:
            return Landing(self._adrift(), z)
        least = self.contraction.min()
        if len(held) == 1 and least > 0 and self.roots.curve.confines:
            return Landing(State.LOCKED, z, held[0])
        # Most lines never come here, and so do not pay for Numba.
        from shuttle_engine.solvers.driven.kernels.slow_flow import ESCAPED, follow_flow

        curve, omega = self.roots.curve, math.sqrt(1 + detuning)
        targets = np.array([self._orbit(branch, detuning) for branch in held])
        slowest = max(curve.estimate(self.contraction, abs(targets)).min(), -least / 10)
        duration = PATIENCE / slowest if least < 0 else math.inf
        cubics = np.ascontiguousarray((curve.spline.c[..., :2] @ [1, 1j * omega]).T)
        flow = curve.spline.x, cubics, omega, self.roots.drive
        found, z = follow_flow(z, *flow, targets, float(duration), most_steps)
        if found == ESCAPED:
            return Landing(State.OFF_THE_BACKBONE, 0j)
        return Landing(State.LOCKED, z, held[found]) if found >= 0 else Landing(State.UNLOCKED, z)

    def _jump(self, sign: int) -> Landing:
        """From the end of the present branch."""
        branch, end = self.branches[self.at.branch], -1 if sign > 0 else 0
        z, scale = self._orbit(self.at.branch, branch.detuning[end]), branch.amplitude[end]
        beyond = branch.detuning[end] + sign * np.array(OVERSHOOTS) * self.roots.drive / scale
        return self._checked_landing([(z, each) for each in beyond])

    def _checked_landing(self, starts: list[tuple[complex, float]]) -> Landing:
        """The orbit that is reached from the first (z, detuning) in `starts`.

        The others test it: it is marked `BY_CHANCE` if one of them ends on another branch.
        """
        first = self._land(*starts[0], MOST_STEPS)
        if first.branch < 0:
            return first
        holds = self.branches[first.branch].holds
        others = (self._land(*start, MOST_STEPS) for start in starts[1:] if holds(start[1]))
        agreed = all(other.branch == first.branch for other in others)
        return first if agreed else first._replace(state=State.BY_CHANCE)

    def _relock(self, detuning: float) -> Landing:
        """Try to reach a stable orbit from the last z, while the island is on none.

        z is a point of a beating motion, or 0 if the amplitude has escaped past the backbone. The
        true starting point is unknown, so any orbit that is reached is marked `BY_CHANCE`.
        """
        found = self._land(self.at.z, detuning, STEPS_TO_LOCK)
        return found._replace(state=State.BY_CHANCE) if found.branch >= 0 else found

    def _advance(self, detuning: float, sign: int) -> None:
        """Go on to this frequency, through every jump on the way."""
        if self.is_fresh:
            nudge = 0.01 * self.roots.drive / self.roots.curve.nodes.amplitude[-1]
            starts = [(0j, float(detuning + k * nudge)) for k in (0, 1, -1)]
            self.at, self.is_fresh = self._checked_landing(starts), False
        elif self.at.branch < 0:
            self.at = self._relock(detuning)
        while self.at.branch >= 0:
            end = self.branches[self.at.branch].detuning[-1 if sign > 0 else 0]
            if sign * (detuning - end) <= 0:
                break
            self.at = self._jump(sign)
            if self.at.branch < 0 and self.at.state is State.UNLOCKED:
                self.at = self._relock(detuning)

    def through(self, frequencies: Array, sign: int) -> Pass:
        """Take the drive through these frequencies, which rise or fall as `sign` says."""
        detuning = (frequencies - 1) * (frequencies + 1)
        amplitude, state = np.full(len(detuning), np.nan), np.full(len(detuning), State.UNLOCKED)
        start = 0
        while start < len(detuning):
            self._advance(float(detuning[start]), sign)
            count, branch = 0, self.branches[self.at.branch] if self.at.branch >= 0 else None
            if branch is not None:  # a branch may begin just past the end of the one before
                count = int(np.logical_and.accumulate(branch.holds(detuning[start:])).sum())
                part = slice(start, start + count)
                amplitude[part] = self.roots.amplitudes(branch, detuning[part])
                state[part] = self.at.state
            else:
                state[start] = self.at.state
            start += max(count, 1)
        stable = sum((branch.holds(detuning) for branch in self.branches), np.zeros(len(detuning)))
        return Pass(amplitude, state, stable > 1)
