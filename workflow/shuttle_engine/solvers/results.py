"""What the solvers return. Each quantity is an attribute, a key, and a column of `to_frame()`."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import CHANNELS
from shuttle_engine.physics.thermodynamics import LEDGER

if TYPE_CHECKING:
    from pandas import DataFrame
    from qutip import Qobj

Value = TypeVar("Value")

# A user's observable may take one of these names, and then stands in its place: a program that
# chose the name before the quantity existed must keep working.
_YIELDING = {"power_field", "power_load"}


def _frame(columns: dict[str, Any]) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(columns)


def _qobj(blocks: Array) -> "Qobj":
    from shuttle_engine.physics.export import qutip_operator

    return qutip_operator(blocks)


@dataclass(frozen=True, eq=False, repr=False)
class Result(Generic[Value]):
    """Quantities by name: `result.x`, `result["x"]`, `"x" in result` and `list(result)`."""

    model: Model
    values: dict[str, Value]

    @classmethod
    def reserved(cls, *columns: str) -> set[str]:
        """The names that an observable cannot have: these columns, and the result's own fields."""
        return {*columns, *dir(cls), *(field.name for field in fields(cls))} - _YIELDING

    def __getitem__(self, name: str) -> Value:
        if name not in self:
            raise KeyError(f"no quantity {name!r}; this result has {', '.join(self.values)}")
        return self.values[name]

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and name in self.values

    def __iter__(self) -> Iterator[str]:
        return iter(self.values)

    def __getattr__(self, name: str) -> Value:
        values = self.__dict__.get("values", {})  # absent while unpickling
        if name not in values:
            raise AttributeError(f"no quantity {name!r}; this result has {', '.join(values)}")
        return values[name]

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.values]

    def _describe(self, details: str) -> str:
        head = f"gamma={self.model.gamma:g}, levels={self.model.levels}"
        return f"{type(self).__name__}({head}: {details})"


@dataclass(frozen=True, eq=False, repr=False)
class SteadyState(Result[float]):
    """`state` holds the uncharged and the charged block, shape (2, levels, levels)."""

    state: Array
    residual: float
    iterations: int

    def to_frame(self) -> "DataFrame":
        """One row."""
        return _frame({"gamma": [self.model.gamma], **self.values})

    def to_qutip(self) -> "Qobj":
        """The density matrix on charge ⊗ oscillator."""
        return _qobj(self.state)

    def __repr__(self) -> str:
        shown = ("x", "charge", "phonons", "current")
        return self._describe(", ".join(f"{name}={self[name]:.4g}" for name in shown))


@dataclass(frozen=True, eq=False, repr=False)
class Evolution(Result[Array]):
    """Each quantity at the times `t`. `state` is the last one; `error` bounds the means' error."""

    t: Array
    state: Array
    error: float
    _began_coherent: bool = False

    def to_frame(self) -> "DataFrame":
        """One row a time."""
        return _frame({"t": self.t, **self.values})

    def to_qutip(self) -> "Qobj":
        """The last density matrix, on charge ⊗ oscillator."""
        if self._began_coherent:
            warnings.warn(
                "initial had coherence between the charges, which this state lacks. Its two "
                "blocks are right.",
                stacklevel=2,
            )
        return _qobj(self.state)

    def __repr__(self) -> str:
        return self._describe(
            f"{self.t[-1] / self.model.cycle:g} cycles, {len(self.t)} times, "
            f"error below {self.error:.1e}"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Trajectories(Result[Array]):
    """Each quantity has shape (trajectories, times).

    `record` holds the trajectory, time and channel number of every jump. `states` holds the
    oscillator's conditional state at the samples `t[state_steps]`, shape
    (trajectories, len(state_steps), levels, levels); its charge is in the series.
    """

    t: Array
    indices: Array
    seed: int
    precision: str
    record: dict[str, Array]
    state_steps: Array
    states: Array

    def to_frame(self) -> "DataFrame":
        """One row a trajectory and time."""
        return _frame(
            {
                "trajectory": np.repeat(self.indices, len(self.t)),
                "t": np.tile(self.t, len(self.indices)),
                **{name: series.ravel() for name, series in self.values.items()},
            }
        )

    @property
    def jumps(self) -> "DataFrame":
        """One row a tunnelling event: trajectory, t, channel."""
        return _frame(self.record | {"channel": np.array(CHANNELS)[self.record["channel"]]})

    @property
    def ledger(self) -> "DataFrame":
        """Energies: change = hot - cold + measurement + jumps + field - load + residual."""
        totals = {name.removeprefix("ledger_"): self[name].sum(axis=1) for name in LEDGER}
        change = self.model.spacing * (self["phonons"][:, -1] - self["phonons"][:, 0])
        booked = sum(sign * self[name].sum(axis=1) for name, sign in LEDGER.items())
        return _frame(
            {"trajectory": self.indices, "change": change, **totals, "residual": change - booked}
        )

    def to_qutip(self, row: int = 0, moment: int = -1) -> "Qobj":
        """`states[row, moment]` on charge ⊗ oscillator: by default, the first one's last state."""
        if not len(self.state_steps):
            raise ShuttleError("This run kept no states. Pass states_at=[...] to keep some.")
        charge = int(self["charge"][row, self.state_steps[moment]])
        return _qobj(np.eye(2)[charge][:, None, None] * self.states[row, moment])

    def __repr__(self) -> str:
        return self._describe(
            f"{len(self.indices)} of {self.t[-1] / self.model.cycle:g} cycles, "
            f"{len(self.record['t'])} jumps, seed={self.seed}"
        )
