"""The unit of a record's times. No other module interprets it.

The unit is `attrs["units"]["t"]`. A file of plain numbers has none until it meets a model (1/ω) or
a device (seconds). For such a file a reader adds `attrs["clock"]`: the `scale` that it multiplied
the numbers by, and the unit that the file `stated`, if any. `with_times` settles the unit and
removes that note.
"""

import math
import unicodedata
from collections.abc import Mapping
from typing import Any

from shuttle_engine.devices.data_sheet import SECONDS, Hardware
from shuttle_engine.errors import ShuttleError, warn
from shuttle_engine.physics.model import Model
from shuttle_engine.records.parameters import ModelOrDevice, TwoRates
from shuttle_engine.units import TIME, UNKNOWN, carried_units

SECOND = "s"
UNIT_LENGTHS = {name: length for name, length in SECONDS.items() if name.isascii()}
UNIT_LENGTHS |= {"fs": 1e-15, "min": 60.0, "h": 3600.0, "d": 86400.0}
_SPELLINGS = {"μs": "us", "sec": "s", "secs": "s", "msec": "ms", "usec": "us", "nsec": "ns"}
_SPELLINGS |= {"second": "s", "millisecond": "ms", "microsecond": "us", "nanosecond": "ns"}
_SPELLINGS |= {"picosecond": "ps", "minute": "min", "hour": "h", "1/ω": TIME, "1/w": TIME}
_SPELLINGS |= {"μsec": "us", "psec": "ps", "femtosecond": "fs", "hr": "h", "day": "d"}
_SPELLINGS |= {"mins": "min", "milli": "ms", "micro": "us", "nano": "ns"}


def unit_name(text: str) -> str:
    """One spelling for each unit of time. The micro sign and the Greek mu look the same."""
    name = unicodedata.normalize("NFKC", text).strip().lower()
    return _SPELLINGS.get(name) or _SPELLINGS.get(name.removesuffix("s"), name)


def reader_attrs(attrs: Mapping[str, Any]) -> dict[str, Any]:
    """A frame's `attrs`, less any `units`, `clock` or `roster` that a user set in another form."""
    forms = {"units": (), "clock": ("scale", "stated"), "roster": ("heard", "silent")}
    return {"units": {}} | {
        key: value
        for key, value in attrs.items()
        if key not in forms or (isinstance(value, dict) and value.keys() >= {*forms[key]})
    }


def is_unconverted(clock: Any) -> bool:
    """Whether a reader left the times as they were, in a unit that the file's header names."""
    return bool(clock) and clock["scale"] == 1 and clock["stated"] in UNIT_LENGTHS


def _radian(name: str, system: Hardware | TwoRates) -> float:
    """1/ω, in seconds."""
    if isinstance(system, TwoRates):
        raise ShuttleError(
            f"{name} has its times in 1/ω, but the two rates are in 1/s. Convert it with "
            'device.to_si; or if the times are seconds, set attrs["units"]["t"] to "s".'
        )
    return 1 / system.omega


def _scaled_by_reader(name: str, clock: Mapping[str, Any], system: Hardware | TwoRates) -> float:
    """The seconds in one unit of t, where a reader has multiplied a file's times by a number."""
    scale, stated = clock["scale"], clock["stated"]
    if scale == 1:
        if stated in (None, TIME, *UNIT_LENGTHS):
            return _radian(name, system) if stated == TIME else UNIT_LENGTHS[stated or SECOND]
        raise ShuttleError(
            f"{name} says that its times are in {stated}, which is no unit that we know. Read it "
            'with a time_unit, such as "ms".'
        )
    seconds = 1.0
    if isinstance(system, Hardware):
        natural = [system.model.cycle, *(system.omega * each for each in UNIT_LENGTHS.values())]
        if any(math.isclose(scale, each) for each in natural):
            seconds = 1 / system.omega
    if seconds == 1 and scale > 1 and scale not in UNIT_LENGTHS.values():
        raise ShuttleError(
            f"{name} was read with time_unit={scale:g}, which is not this device's, and may be in "
            'seconds or in 1/ω. Name the unit, as in time_unit="us".'
        )
    if stated in UNIT_LENGTHS and not math.isclose(scale * seconds, UNIT_LENGTHS[stated]):
        warn(f"{name} says that its times are in {stated}, but time_unit is {scale * seconds:g} s.")
    return seconds


def time_scale(name: str, attrs: Mapping[str, Any], system: ModelOrDevice) -> float:
    """The factor that turns a frame's times into seconds for a device, or 1/ω for a model.

    It is 1 for a frame that states no unit.
    """
    if not isinstance(units := attrs.get("units", {}), Mapping):  # of the user's own
        listed = units if isinstance(units, list | tuple) else [units]
        if any(UNIT_LENGTHS.get(unit_name(str(each)), 1) != 1 for each in listed):
            raise ShuttleError(
                f'{name} has attrs["units"] = {units!r}, which does not say what is in that unit. '
                'Give a dict, such as {"t": "ms"}.'
            )
    attrs = reader_attrs(attrs)
    unit, clock = unit_name(str(attrs["units"].get("t", UNKNOWN))), attrs.get("clock", {})
    if unit in UNIT_LENGTHS:
        if isinstance(system, Model):
            raise ShuttleError(
                f"{name} has its times in {unit}, but a Model counts time in 1/ω, and has no "
                "frequency to convert them by. Pass the Device in its place."
            )
        return UNIT_LENGTHS[unit]
    if isinstance(system, Model):
        if is_unconverted(clock):
            warn(
                f"{name} says that its times are in {clock['stated']}, but they are taken to be in "
                "1/ω. Pass a Device, or read it with a time_unit."
            )
        return 1.0
    if unit not in (TIME, UNKNOWN):
        raise ShuttleError(
            f"{name} has its times in {unit}, which is no unit that we know. Convert them to "
            'seconds, and set attrs["units"]["t"] to "s".'
        )
    if clock:
        return _scaled_by_reader(name, clock, system)
    return _radian(name, system) if unit == TIME else 1.0


def with_times(frame: Any, times: Any, unit: str) -> Any:
    """A copy of the frame with these times, whose unit is now certain."""
    copy = frame.assign(t=times)
    copy.attrs = {key: value for key, value in frame.attrs.items() if key != "clock"}
    copy.attrs["units"] = carried_units(frame) | {"t": unit}
    return copy


def in_natural_time(frame: Any, device: Hardware) -> Any:
    """A reader's frame with its times in 1/ω. Times that have no unit are in 1/ω already."""
    if is_unconverted(reader_attrs(frame.attrs).get("clock")):
        return frame
    in_seconds = frame.attrs["units"]["t"] == SECOND
    return with_times(frame, frame.t * device.omega if in_seconds else frame.t, TIME)


def before_to_si(frame: Any) -> Any:
    """Convert times that a reader left in the file's own unit, or warn if the file had none."""
    if not (clock := reader_attrs(frame.attrs).get("clock")) or "t" not in frame:
        return frame
    unit = carried_units(frame)["t"]
    if unit == UNKNOWN and is_unconverted(clock):
        return with_times(frame, frame.t * UNIT_LENGTHS[clock["stated"]], SECOND)
    if unit == TIME and clock["scale"] <= 1 and clock["stated"] != TIME:
        warn(
            f"The times of {frame.attrs.get('file', 'result')} were converted from 1/ω. If they "
            'are a laboratory\'s, that is wrong: read the file with a time_unit such as "s".'
        )
    return frame
