"""What the solvers return. Each quantity is an attribute, a key, and a column of `to_frame()`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from typing import TYPE_CHECKING, Any, Generic, TypeVar

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError, warn, whole
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import CHANNELS
from shuttle_engine.physics.thermodynamics import LEDGER
from shuttle_engine.physics.units import ENERGY, TEXT, units_of

if TYPE_CHECKING:
    from pandas import DataFrame
    from qutip import Qobj

Value = TypeVar("Value")
MAX_RESULT_BYTES = 16e9

# A user's observable may take one of these names, and then stands in its place: a program that
# chose the name before the quantity existed must keep working.
_YIELDING = {"power_field", "power_load", "noise_seen"}


def frame_of(columns: dict[str, Any], **units: str) -> "DataFrame":
    from pandas import DataFrame

    frame = DataFrame(columns)
    frame.attrs["units"] = units_of(columns) | units
    return frame


def jump_frame(record: dict[str, Array]) -> "DataFrame":
    return frame_of(record | {"channel": np.array(CHANNELS)[record["channel"]]})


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
        return frame_of({"gamma": [self.model.gamma], **self.values})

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
        return frame_of({"t": self.t, **self.values})

    def to_qutip(self) -> "Qobj":
        """The last density matrix, on charge ⊗ oscillator."""
        if self._began_coherent:
            warn(
                "initial had coherence between the charges, which this state lacks. Its two "
                "blocks are right.",
            )
        return _qobj(self.state)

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
        return frame_of(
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
        return jump_frame(self.record)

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
        return _qobj(np.eye(2)[charge][:, None, None] * self.states[row, moment])

    def __repr__(self) -> str:
        return self._describe(
            f"{len(self.indices)} trajectories, {self.t[-1] / self.model.cycle:g} cycles each, "
            f"{len(self.record['t'])} jumps, seed={self.seed}"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Replay(Records):
    """The state given a measured record. Each quantity has shape (records, times).

    `charge` is a probability. `log_likelihood` is that of all the records, with times in 1/ω.
    `rescaled_waits` are the waits for each click in units of the conditional rate: if the model is
    right, they are exponential with mean 1. `states` has both blocks at the end of each record.
    """

    log_likelihood: float
    rescaled_waits: Array
    states: Array

    @property
    def p_value(self) -> float:
        """Of the Kolmogorov-Smirnov test that `rescaled_waits` are exponential. Small is bad."""
        return exponential_test(self.rescaled_waits)

    def to_qutip(self, row: int = 0) -> "Qobj":
        """The last state of one record, on charge ⊗ oscillator."""
        return _qobj(self.states[row])

    def __repr__(self) -> str:
        return self._describe(
            f"{len(self.rescaled_waits)} clicks, log_likelihood={self.log_likelihood:.6g}"
        )


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Result[float]):
    """`model` has the fitted `values`. `errors` are standard errors, by name.

    `covariance` is in the order of `values`. `notes` repeats each warning about the fit.
    `rescaled_waits` and `p_value` are those of a `Replay` at the result.
    """

    errors: dict[str, float]
    covariance: Array
    log_likelihood: float
    rescaled_waits: Array
    notes: list[str]

    @property
    def p_value(self) -> float:
        return exponential_test(self.rescaled_waits)

    def to_frame(self) -> "DataFrame":
        """One row a parameter."""
        columns = {"value": [*self.values.values()], "error": [*self.errors.values()]}
        units = {"parameter": TEXT, "unit": TEXT} | dict.fromkeys(columns, "see unit")
        named = {"parameter": [*self], **columns, "unit": [*units_of(self).values()]}
        return frame_of(named, **units)

    def __repr__(self) -> str:
        shown = (f"{name}={self[name]:.4g} ± {self.errors[name]:.2g}" for name in self)
        return self._describe(f"{', '.join(shown)}, p_value={self.p_value:.2g}")


@dataclass(frozen=True, eq=False, repr=False)
class ClassicalTrajectories(Records):
    """Each quantity has shape (trajectories, times). `record` holds every jump."""

    seed: int
    record: dict[str, Array]
    quantum_noise: bool
    particles: int
    noise_seen: float

    @property
    def jumps(self) -> "DataFrame":
        """One row a tunnelling event: trajectory, t, channel."""
        return jump_frame(self.record)

    def __repr__(self) -> str:
        return (
            f"ClassicalTrajectories(gamma={self.model.gamma:g}: {len(self.indices)} trajectories, "
            f"{self.t[-1] / self.model.cycle:g} cycles each, seed={self.seed})"
        )


@dataclass(frozen=True, eq=False, repr=False)
class ClassicalSteadyState(Result[float]):
    """Each quantity NAME has its standard error in NAME_error.

    If `settled` is false the errors cannot be trusted, or miss the tolerance, and `note` says why.
    `cycles` were simulated in all, and had `switches` between the states of a bistable motor.
    """

    settled: bool
    note: str
    cycles: float
    switches: int
    seed: int
    quantum_noise: bool

    def to_frame(self) -> "DataFrame":
        """One row."""
        return frame_of({"gamma": [self.model.gamma], **self.values, "settled": self.settled})

    def __repr__(self) -> str:
        shown = (f"{q}={self[q]:.4g} ± {self[f'{q}_error']:.1g}" for q in ("phonons", "current"))
        mark = "" if self.settled else ", NOT SETTLED"
        return f"ClassicalSteadyState(gamma={self.model.gamma:g}: {', '.join(shown)}{mark})"


def require_room(count: int, bytes_each: float) -> None:
    if count * bytes_each > MAX_RESULT_BYTES:
        raise ShuttleError(
            f"count is {count}, which would take {count * bytes_each / 1e9:.0f} GB. Simulate fewer "
            "at a time, and pass first=... to continue the ensemble."
        )


def exponential_test(waits: Array) -> float:
    from scipy.stats import kstest

    return float(kstest(waits, "expon").pvalue) if len(waits) else np.nan


def oscillator_state(result: Any, row: int = 0) -> Array:
    """The last density matrix that a result holds, with the charge traced out."""
    if isinstance(result, SteadyState | Evolution):
        return result.state.sum(axis=0)
    if not isinstance(result, Trajectories | Replay):
        raise ShuttleError(f"result is a {type(result).__name__}, which holds no quantum state.")
    states = result.states[whole("row", row, -len(result.states), len(result.states) - 1)]
    if not len(states):
        raise ShuttleError("This run kept no states. Pass states_at=[...] to keep some.")
    return states.sum(axis=0) if isinstance(result, Replay) else states[-1]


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
