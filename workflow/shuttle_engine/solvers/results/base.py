"""What every result shares. A quantity is an attribute, a key, and a column of `to_frame()`."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, fields, replace
from functools import wraps
from typing import TYPE_CHECKING, Any, ClassVar, Generic, ParamSpec, TypeVar

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ModelWarning, holding_warnings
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
_YIELDING = {"power_field", "power_load", "noise_seen", "solver", "note", "converged", "valid"}
_YIELDING |= {"unchecked"}
MARKS = ("converged", "valid")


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
    """Quantities by name: `result.x`, `result["x"]`, `"x" in result` and `list(result)`.

    A result keeps the warnings that came with it. `valid` is false if its equation is in doubt, and
    `converged` if the solver did not reach the accuracy asked of it. `note` has their text.
    """

    model: Model
    values: dict[str, Value]
    _observables: tuple[str, ...] = field(default=(), kw_only=True)  # the user's, among the values
    # The MARKS that it fails. None if it was stored by a release that kept no marks.
    _failed: tuple[str, ...] | None = field(default=None, kw_only=True)
    _note: str = field(default="", kw_only=True)  # of a result that has no field `note`
    _solver: ClassVar[str] = "quantum"  # of a result that has no `solver`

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

    def __getattr__(self, name: str) -> Any:
        values = self.__dict__.get("values", {})  # absent while unpickling
        if name in values:
            return values[name]
        if name == "note":
            return self._note
        if name in MARKS:
            return self._passes(name)
        raise AttributeError(f"no quantity {name!r}; this result has {', '.join(values)}")

    def __dir__(self) -> list[str]:
        return [*{*super().__dir__(), *self.values, *MARKS, "note"}]

    def _passes(self, mark: str) -> bool:
        if self._failed is not None:
            return mark not in self._failed
        if mark == "converged":
            return not vars(self).get("note")
        from shuttle_engine.solvers.accuracy.validity import holds_for  # it imports this module

        return holds_for(self)

    def _mark_columns(self) -> dict[str, Any]:
        """For a frame of one row: each mark that it fails, and then the note."""
        failed = [mark for mark in MARKS if mark in (self._failed or ())]
        if self._failed is None and not self.converged:
            failed = ["converged"]
        return dict.fromkeys(failed, False) | {"note": self.note} if failed else {}

    def _mark_text(self) -> str:
        return "".join(f", NOT {mark.upper()}" for mark in MARKS if mark in self._mark_columns())

    def _frame(self, columns: dict[str, Any]) -> "DataFrame":
        """A user's observable has its own unit, whatever its name."""
        return frame_of(columns, **dict.fromkeys(self._observables, OBSERVABLE))

    def _describe(self, details: str) -> str:
        head = f"gamma={self.model.gamma:g}, levels={self.model.levels}"
        return f"{type(self).__name__}({head}: {details})"


AnyResult = TypeVar("AnyResult", bound=Result[Any])
Arguments = ParamSpec("Arguments")


def marked(result: AnyResult, doubts: Iterable[Warning], converged: bool = True) -> AnyResult:
    """The result with these warnings in its note, and with the marks that they fail."""
    doubts = sorted(doubts, key=lambda each: not isinstance(each, ModelWarning))
    failed = {"valid" if isinstance(each, ModelWarning) else "converged" for each in doubts}
    failed |= set() if converged else {"converged"}
    note = " ".join(dict.fromkeys(map(str, doubts)))
    own: dict[str, Any] = {"note" if "note" in vars(result) else "_note": note}
    return replace(result, _failed=tuple(sorted(failed)), **own)


def keeps_doubts(call: Callable[Arguments, AnyResult]) -> Callable[Arguments, AnyResult]:
    """Mark what a public call returns with every warning that it gives."""

    @wraps(call)
    def marking(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> AnyResult:
        with holding_warnings(hide=False) as doubts:
            result = call(*arguments, **keywords)
        return marked(result, doubts)

    return marking
