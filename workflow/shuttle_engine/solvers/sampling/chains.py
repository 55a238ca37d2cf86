"""Independent trajectories whose sums are kept in blocks, and the errors that follow from them."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.physics.langevin import bath_fluxes, second_moments
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.temperatures import SIDES
from shuttle_engine.physics.thermodynamics import completed
from shuttle_engine.solvers.sampling.kernels.averages import SUMS, accumulate
from shuttle_engine.solvers.sampling.kernels.motion import Motion
from shuttle_engine.solvers.sampling.tables import classical_stream

CHAINS = 16
MOST_BLOCKS = 288  # of a chain; then neighbours are merged, so that the memory stays constant
DISCARDED = 9  # the first part in so many is left out, as the chains forget their start
FEWEST_WINDOWS = 6
MEMORY = 0.3  # a window has outlasted the memory if neighbours correlate by less than this
STEPS_PER_CALL = 2**20


class Start(NamedTuple):
    """Where a chain begins: at a turning point, or at rest."""

    x: float
    charge: int = 0


class Chains:
    """Independent trajectories from different `starts`, so that a stuck one widens the error."""

    def __init__(
        self,
        model: Model,
        motion: Motion,
        seed: int,
        starts: list[Start],
        thresholds: tuple[float, float],
        block_steps: int,
    ) -> None:
        self.model, self.motion, self.thresholds = model, motion, thresholds
        self.block_steps, self.sums = block_steps, np.zeros((CHAINS, 0, len(SUMS)))
        self.streams = [classical_stream(seed, model, k, 2) for k in range(CHAINS)]
        self.states = np.zeros((CHAINS, 5))
        for k, (state, rng) in enumerate(zip(self.states, self.streams, strict=True)):
            x, charge = starts[k % len(starts)]
            state[:] = x, 0, charge, rng.standard_exponential(), x**2 / 2 > thresholds[1]

    @property
    def steps(self) -> int:
        """The time steps taken so far, summed over the chains."""
        return CHAINS * self.sums.shape[1] * self.block_steps

    @property
    def work(self) -> float:
        """The cost so far, in steps. A jump costs about as much as a step."""
        return self.steps + self.total("source_jumps") + self.total("drain_jumps")

    def total(self, name: str) -> float:
        return self.sums[..., SUMS.index(name)].sum()

    def events(self, side: str) -> int:
        """The tunnelling at one lead, within the part of the run that is kept."""
        return round(self.kept(f"{side}_jumps").sum() * self.block_steps)

    def grow(self, goal: float) -> None:
        """Add blocks toward a `goal` of steps: as many as a fraction of a second allows."""
        if self.sums.shape[1] == MOST_BLOCKS:
            self.sums, self.block_steps = (
                self.sums[:, ::2] + self.sums[:, 1::2],
                2 * self.block_steps,
            )
        missing = math.ceil((goal - self.steps) / (CHAINS * self.block_steps))
        count = min(
            missing,
            MOST_BLOCKS - self.sums.shape[1],
            STEPS_PER_CALL // (CHAINS * self.block_steps) + 1,
        )
        block = np.zeros((CHAINS, count, len(SUMS)))
        for state, rng, sums in zip(self.states, self.streams, block, strict=True):
            for done in range(0, self.block_steps, STEPS_PER_CALL):
                steps = min(STEPS_PER_CALL, self.block_steps - done)
                accumulate(state, steps, self.motion, *self.thresholds, rng, sums)
        self.sums = np.concatenate([self.sums, block], axis=1)

    def kept(self, name: str, merged: int = 1) -> Array:
        """The mean per step of one of the SUMS, in each chain's last windows of `merged` blocks."""
        blocks = self.sums.shape[1]
        windows = (blocks - math.ceil(blocks / DISCARDED)) // merged
        sums = self.sums[:, blocks - windows * merged :, SUMS.index(name)]
        return sums.reshape(CHAINS, windows, merged).mean(axis=2) / self.block_steps

    @property
    def switches(self) -> int:
        kept = self.kept("switches")
        return round(kept.sum() * self.block_steps)

    def rarer_stay(self) -> float:
        """The mean time of a stay in the rarer of two states. Infinite until all have left it."""
        far, switches = self.total("far"), self.total("switches")
        if len({*self.states[:, 4]}) > 1:
            return math.inf
        stayed = self.steps - far if self.states[0, 4] else far
        return stayed * self.motion.dt / max(switches / 2, 1)

    def window(self, smallest: float) -> int | None:
        """How many blocks outlast the memory of the energy and the charge, if the run is that long.

        An energy below `smallest` is no signal.
        """
        merged = 1
        while self.kept("energy", merged).shape[1] >= FEWEST_WINDOWS:
            memories = []
            for name, floor in (("energy", smallest), ("charged_time", 1e-12)):
                swing = (kept := self.kept(name, merged)) - kept.mean()
                memories.append((swing[:, 1:] * swing[:, :-1]).mean() / (swing.var() + floor**2))
            if max(memories) < MEMORY:
                return merged
            merged *= 2
        return None

    def estimates(self, merged: int) -> dict[str, float]:
        """Each quantity, with its standard error from leaving out one chain at a time."""
        rows = {name: self.kept(name).mean(axis=1) for name in SUMS}
        # Over windows that outlast the memory, only neighbours' counts are still correlated.
        counts = (kept := self.kept("count", merged)) - kept.mean()
        spread = (counts**2).mean(axis=1) + 2 * (counts[:, 1:] * counts[:, :-1]).mean(axis=1)
        rows["noise"] = spread * merged * self.block_steps
        means = {
            name: np.append((each.sum() - each) / (CHAINS - 1), each.mean())
            for name, each in rows.items()
        }
        found: dict[str, float] = {}
        with np.errstate(divide="ignore", invalid="ignore"):
            for name, values in self._quantities(means).items():
                if not np.ndim(values):  # a property of the model, with no error
                    found[name] = float(values)
                    continue
                values = np.where(np.isfinite(values), values, np.nan)
                error = np.sqrt((CHAINS - 1) * values[:-1].var())
                found |= {name: float(values[-1]) + 0.0, f"{name}_error": float(error)}
        if self.model.detailed_balance:  # x can be so sharp that the step's own error shows
            found["x_error"] = math.hypot(found["x_error"], found["x"] * self.motion.dt**2 / 12)
        return found

    def _quantities(self, means: dict[str, Array]) -> dict[str, Array]:
        model, dt = self.model, self.motion.dt
        charge, current = means["charged_time"] / dt, means["count"] / dt
        found = {"x": means["x"], "p": means["p"], "charge": charge, "current": current}
        found |= bath_fluxes(model, means | {"charge": charge}, self.motion.kicks)
        found["control"] = (means["source_control"] + means["drain_control"]) / dt
        found["power_field"] = means["field_work"] / dt
        found["fano"] = means["noise"] / abs(means["count"])

        def lead_heats() -> Iterator[Array]:
            assert model.leads
            for side, sign in zip(SIDES, (1, -1), strict=True):
                work = model.field * means[f"{side}_place"] / dt
                carried = sign * (model.leads.height(side) * current - work)
                yield carried + means[f"{side}_control"] / dt

        return completed(model, found, second_moments(model, means, self.motion.kicks), lead_heats)
