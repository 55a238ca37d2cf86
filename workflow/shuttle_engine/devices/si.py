"""Results and tables in a device's SI units."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from shuttle_engine.devices.data_sheet import Hardware
from shuttle_engine.errors import ShuttleError, warn
from shuttle_engine.quantities import result_units, units_of
from shuttle_engine.records.detector import SENSOR_KEYS
from shuttle_engine.records.results import Fit, Replay
from shuttle_engine.records.time_units import SECOND, before_to_si, with_times
from shuttle_engine.solvers.results.base import Result, frame_of
from shuttle_engine.units import BY_ROW, NUMBER, UNKNOWN, carried_units, in_words

# What a result says of itself, in any units.
_UNITLESS = (
    *("solver", "converged", "valid", "settled", "unchecked", "note", "notes", "seed", "indices"),
    *("p_value", "checks", "detector"),
)
# A device with another ω or ℓ has other values of these in its model.
_SCALED = (
    *("well", "temperature_source", "temperature_drain", "rate_source", "rate_drain"),
    *("eta", "gap", "field"),
)


@dataclass(frozen=True, eq=False, repr=False)
class InSI(Result[Any]):
    """A result's quantities, and its times, in the SI `units` of each.

    `natural` is the result that they were converted from, with its state, and `device` gave the
    units.
    """

    units: dict[str, str]
    natural: Result[Any] | None = None
    device: Hardware | None = None

    def __getattr__(self, name: str) -> Any:
        if name in _UNITLESS and name not in self and hasattr(self.natural, name):
            return getattr(self.natural, name)
        return super().__getattr__(name)

    def __dir__(self) -> list[str]:
        return [*{*super().__dir__(), *(name for name in _UNITLESS if hasattr(self.natural, name))}]

    def readings(self) -> pd.DataFrame:
        """Those of a trace's fit or replay, with their times in seconds."""
        if not (isinstance(self.natural, Fit | Replay) and self.device):
            raise ShuttleError("This result is not of a trace, so it has no readings.")
        frame = self.natural.readings()
        return with_times(frame, frame.t / self.device.omega, SECOND)

    def _mark_columns(self) -> dict[str, Any]:
        """Those of the result that was converted, unless it is a series."""
        if self.natural is None or "t" in self:
            return {}
        unsettled = {} if vars(self.natural).get("settled", True) else {"settled": False}
        return unsettled | self.natural._mark_columns()

    def to_frame(self) -> pd.DataFrame:
        """One row, or one a time, or one a trajectory and time."""
        columns, units = dict(self.values), dict(self.units)
        if (indices := getattr(self.natural, "indices", None)) is not None:
            columns, units["trajectory"] = {"trajectory": indices[:, None]} | columns, NUMBER
        columns |= (marks := self._mark_columns())
        units |= units_of(marks)
        arrays = np.broadcast_arrays(*map(np.atleast_1d, columns.values()))
        frame = frame_of({name: each.ravel() for name, each in zip(columns, arrays, strict=True)})
        frame.attrs["units"] = {name: units[name] for name in columns}
        return frame

    def __repr__(self) -> str:
        shown = [name for name in self if not name.endswith("_error")]
        if any(np.ndim(self[name]) for name in shown):
            return f"InSI({', '.join(f'{name} in {self.units[name]}' for name in shown[:4])}, ...)"
        errors = {name: self.values.get(f"{name}_error", math.nan) for name in shown}
        lines = [f"{q}: {in_words(self[q], self.units[q], errors[q])}" for q in shown]
        if isinstance(solver := getattr(self.natural, "solver", None), str):
            lines.insert(0, f"solver: {solver}")
        if failed := [mark for mark in self._mark_columns() if mark != "note"]:
            lines.append(f"NOT {', NOT '.join(failed).upper()}. {self.note}")
        return "\n".join(lines)


def _alike(ours: Any, theirs: Any) -> bool:
    if isinstance(ours, float) and isinstance(theirs, float | int):
        return math.isclose(ours, theirs, rel_tol=1e-9, abs_tol=1e-12)
    return bool(ours == theirs)


def _warn_if_foreign(device: Hardware, model: Mapping[str, Any], varied: Iterable[str]) -> None:
    """Warn if the result's model cannot be this device's, so that ω and ℓ may be wrong."""
    own, free = device.model.arguments, set(varied)
    free |= {"rate_source", "rate_drain"} if "rate" in free else set()
    for name in (name for name in _SCALED if name not in free):
        ours, theirs = own.get(name), model.get(name)
        if not _alike(ours, theirs):
            warn(
                f"result has {name} = {theirs}, but this device's model has {ours}. It was "
                "converted with this device's mass and frequency, which is wrong if it is of "
                "another device: use that one's to_si."
            )
            return


def values_in_si(
    device: Hardware, values: Mapping[str, Any], units: Mapping[str, str]
) -> tuple[dict[str, Any], dict[str, str]]:
    """Numbers or arrays in the natural `units`, converted to SI; and the SI unit of each."""
    converted, in_si = {}, {}
    for name, value in values.items():
        scale, in_si[name] = device.si_unit(name, units[name])
        converted[name] = value if scale == 1 and np.ndim(value) else scale * value
    return converted, in_si


def _result_in_si(device: Hardware, result: Result[Any]) -> Result[Any]:
    units = result_units(result)
    values = ({"t": result.t} if "t" in vars(result) else {}) | result.values
    if isinstance(result, Fit):
        units |= dict.fromkeys(SENSOR_KEYS, result.signal_unit)
        values |= {f"{name}_error": error for name, error in result.errors.items()}
        units |= {f"{name}_error": units[name] for name in result.errors}
    _warn_if_foreign(device, result.model.arguments, result if isinstance(result, Fit) else ())
    return InSI(result.model, *values_in_si(device, values, units), result, device)


def _require_units(frame: pd.DataFrame, units: Mapping[Any, str]) -> None:
    remedy = 'Convert the frame as it came, and then change it; or give attrs["units"] an entry.'
    if not frame.columns.is_unique:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise ShuttleError(f"result has two columns {twice!r}, whose units cannot be told apart.")
    if all(units[name] == UNKNOWN for name in frame):
        raise ShuttleError(f"result carries no units, and a name does not tell them. {remedy}")
    kinds = {name: frame.index.get_level_values(name) for name in units if name not in frame}
    kinds |= dict(frame.items())
    lost = [str(k) for k, v in kinds.items() if units[k] == UNKNOWN and v.dtype.kind in "iufc"]
    if lost:
        warn(f"Not converted, because the unit is unknown: {', '.join(lost)}. {remedy}")


def _scaled(values: Any, scale: Any, name: Any) -> Any:
    if values.dtype.kind not in "iufc":
        raise ShuttleError(
            f"result has {values.dtype} in {name!r}, which cannot be converted. Make it numbers."
        )
    # Single precision cannot hold a number such as ħ²ω³.
    return (values.astype(float) if values.dtype.kind == "f" else values) * scale


def _rows_in_si(device: Hardware, frame: pd.DataFrame, names: list[Any]) -> None:
    """Convert these columns of a fit's frame, whose column `unit` has the unit of each row."""
    if "unit" not in frame:
        raise ShuttleError(f"result has lost its column unit, which has the units of {names[0]}.")
    scales = [device.si_unit("", unit) for unit in frame["unit"]]
    for name in names:
        frame[name] = _scaled(frame[name], np.array([scale for scale, _ in scales]), name)
    frame["unit"] = [unit for _, unit in scales]


def _frame_in_si(device: Hardware, given: pd.DataFrame) -> pd.DataFrame:
    given = before_to_si(given)
    _require_units(given, units := carried_units(given))
    frame, scales = given.copy(), {k: device.si_unit(str(k), unit) for k, unit in units.items()}
    changed = {name: scale for name, (scale, unit) in scales.items() if unit != units[name]}
    for name in (name for name in changed if name in frame):
        frame[name] = _scaled(frame[name], changed[name], name)
    if changed.keys() & {*frame.index.names}:
        levels = map(frame.index.get_level_values, range(frame.index.nlevels))
        new = [_scaled(v, changed[v.name], v.name) if v.name in changed else v for v in levels]
        frame.index = pd.MultiIndex.from_arrays(new) if len(new) > 1 else new[0]
    if by_row := [name for name in frame if units[name] == BY_ROW]:
        _rows_in_si(device, frame, by_row)
    sweep = given.attrs.get("parameters")
    if changed and isinstance(sweep, Mapping) and "model" in sweep and "axes" in sweep:
        _warn_if_foreign(device, sweep["model"], (name for name, _ in sweep["axes"]))
    frame.attrs = given.attrs | {"units": {name: unit for name, (_, unit) in scales.items()}}
    return frame


def to_si(device: Hardware, result: Any) -> Any:
    """See `Device.to_si`. What is in SI already stays as it is."""
    if isinstance(result, pd.DataFrame):
        return _frame_in_si(device, result)
    if isinstance(result, pd.Series):
        raise ShuttleError(
            "result is a Series, which keeps its name when arithmetic changes its unit. Convert "
            "the whole frame, and then take the column."
        )
    if isinstance(result, np.ndarray):
        raise ShuttleError(
            "result is an array, which carries no unit. It is in units of ħ = M = ω = 1: scale it "
            "by the device's omega, in 1/s, and its length, in m."
        )
    if not isinstance(result, Result):
        raise ShuttleError(f"result is a {type(result).__name__}, not a solver's result.")
    return result if vars(result).get("units") else _result_in_si(device, result)
