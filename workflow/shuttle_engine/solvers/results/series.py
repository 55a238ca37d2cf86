"""Quantities against time: of the master equation, and along trajectories."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError, warn
from shuttle_engine.physics.parameters import CHANNELS
from shuttle_engine.physics.thermodynamics import LEDGER
from shuttle_engine.solvers.results.base import MAX_RESULT_BYTES, Result, as_qobj, frame_of
from shuttle_engine.solvers.results.roster import enrol
from shuttle_engine.units import ENERGY

if TYPE_CHECKING:
    from pandas import DataFrame
    from qutip import Qobj


def jump_frame(record: dict[str, Array], indices: Array) -> "DataFrame":
    return enrol(frame_of(record | {"channel": np.array(CHANNELS)[record["channel"]]}), indices)


@dataclass(frozen=True, eq=False, repr=False)
class Evolution(Result[Array]):
    """Each quantity at the times `t`. `state` is the last one; `error` bounds the means' error."""

    t: Array
    state: Array
    error: float
    _began_coherent: bool = False

    def to_frame(self) -> "DataFrame":
        """One row a time."""
        return self._frame({"t": self.t, **self.values})

    def to_qutip(self) -> "Qobj":
        """The last density matrix, on charge ⊗ oscillator."""
        if self._began_coherent:
            warn(
                "initial had coherence between the charges, which this state lacks. Its two "
                "blocks are right.",
            )
        return as_qobj(self.state)

    def __repr__(self) -> str:
        return self._describe(
            f"{self.t[-1] / self.model.cycle:g} cycles, {len(self.t)} times, "
            f"error below {self.error:.1e}"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Records(Result[Array]):
    """Series along records of the tunnelling. Each quantity has shape (trajectories, times)."""

    t: Array
    indices: Array

    def to_frame(self) -> "DataFrame":
        """One row a trajectory and time."""
        return self._frame(
            {
                "trajectory": np.repeat(self.indices, len(self.t)),
                "t": np.tile(self.t, len(self.indices)),
                **{name: series.ravel() for name, series in self.values.items()},
            }
        )


@dataclass(frozen=True, eq=False, repr=False)
class Trajectories(Records):
    """Each quantity has shape (trajectories, times).

    `record` holds the trajectory, time and channel number of every jump. `states` holds the
    oscillator's conditional state at the samples `t[state_steps]`, shape
    (trajectories, len(state_steps), levels, levels); its charge is in the series.
    """

    seed: int
    precision: str
    record: dict[str, Array]
    state_steps: Array
    states: Array
    noise_seen: float = 0.0

    @property
    def jumps(self) -> "DataFrame":
        """One row a tunnelling event: trajectory, t, channel."""
        return jump_frame(self.record, self.indices)

    @property
    def ledger(self) -> "DataFrame":
        """Energies: change = hot - cold + measurement + jumps + field - load + residual."""
        totals = {name.removeprefix("ledger_"): self[name].sum(axis=1) for name in LEDGER}
        change = self.model.spacing * (self["phonons"][:, -1] - self["phonons"][:, 0])
        booked = sum(sign * self[name].sum(axis=1) for name, sign in LEDGER.items())
        return frame_of(
            {"trajectory": self.indices, "change": change, **totals, "residual": change - booked},
            **dict.fromkeys(("change", *totals, "residual"), ENERGY),
        )

    def to_qutip(self, row: int = 0, moment: int = -1) -> "Qobj":
        """`states[row, moment]` on charge ⊗ oscillator: by default, the first one's last state."""
        if not len(self.state_steps):
            raise ShuttleError("This run kept no states. Pass states_at=[...] to keep some.")
        charge = int(self["charge"][row, self.state_steps[moment]])
        return as_qobj(np.eye(2)[charge][:, None, None] * self.states[row, moment])

    def __repr__(self) -> str:
        return self._describe(
            f"{len(self.indices)} trajectories, {self.t[-1] / self.model.cycle:g} cycles each, "
            f"{len(self.record['t'])} jumps, seed={self.seed}"
        )


@dataclass(frozen=True, eq=False, repr=False)
class ClassicalTrajectories(Records):
    """Each quantity has shape (trajectories, times). `record` holds every jump."""

    seed: int
    record: dict[str, Array]
    quantum_noise: bool
    particles: int
    noise_seen: float
    _solver = "classical"

    @property
    def jumps(self) -> "DataFrame":
        """One row a tunnelling event: trajectory, t, channel."""
        return jump_frame(self.record, self.indices)

    def __repr__(self) -> str:
        return (
            f"ClassicalTrajectories(gamma={self.model.gamma:g}: {len(self.indices)} trajectories, "
            f"{self.t[-1] / self.model.cycle:g} cycles each, seed={self.seed})"
        )


def require_room(count: int, bytes_each: float) -> None:
    if count * bytes_each > MAX_RESULT_BYTES:
        raise ShuttleError(
            f"count is {count}, which would take {count * bytes_each / 1e9:.0f} GB. Simulate fewer "
            "at a time, and pass first=... to continue the ensemble."
        )


Ensemble = TypeVar("Ensemble", bound=Records)


def joined(runs: Sequence[Ensemble]) -> Ensemble:
    """Several ensembles of one model, as one."""
    whole: dict[str, Any] = {}
    for name in (each.name for each in fields(runs[0])):
        parts: list[Any] = [vars(run).get(name) for run in runs]
        if isinstance(parts[0], dict):
            whole[name] = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
        elif name in ("indices", "states"):
            whole[name] = np.concatenate(parts)
    return replace(runs[0], **whole)
