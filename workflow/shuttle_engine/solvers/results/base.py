"""What every result shares. A quantity is an attribute, a key, and a column of `to_frame()`."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from shuttle_engine.arrays import Array
from shuttle_engine.physics.model import Model
from shuttle_engine.quantities import units_of
from shuttle_engine.units import OBSERVABLE

if TYPE_CHECKING:
    from pandas import DataFrame
    from qutip import Qobj

Value = TypeVar("Value")
MAX_RESULT_BYTES = 16e9

# A user's observable may take one of these names, and then stands in its place: a program that
# chose the name before the quantity existed must keep working.
_YIELDING = {"power_field", "power_load", "noise_seen", "solver", "note", "converged"}


def frame_of(columns: dict[str, Any], **units: str) -> "DataFrame":
    from pandas import DataFrame

    frame = DataFrame(columns)
    frame.attrs["units"] = units_of(columns) | units
    return frame


def as_qobj(blocks: Array) -> "Qobj":
    from shuttle_engine.physics.export import qutip_operator

    return qutip_operator(blocks)


@dataclass(frozen=True, eq=False, repr=False)
class Result(Generic[Value]):
    """Quantities by name: `result.x`, `result["x"]`, `"x" in result` and `list(result)`."""

    model: Model
    values: dict[str, Value]
    _observables: tuple[str, ...] = field(default=(), kw_only=True)  # the user's, among the values

    @classmethod
    def reserved(cls, *columns: str) -> set[str]:
        """The names that an observable cannot have: these columns, and the result's own fields."""
        return {*columns, *dir(cls), *(each.name for each in fields(cls))} - _YIELDING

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

    def _frame(self, columns: dict[str, Any]) -> "DataFrame":
        """A user's observable has its own unit, whatever its name."""
        return frame_of(columns, **dict.fromkeys(self._observables, OBSERVABLE))

    def _describe(self, details: str) -> str:
        head = f"gamma={self.model.gamma:g}, levels={self.model.levels}"
        return f"{type(self).__name__}({head}: {details})"
