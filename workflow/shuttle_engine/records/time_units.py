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
from shuttle_engine.units import TIME, UNKNOWN, carried_units

SECOND = "s"
UNIT_LENGTHS = {name: length for name, length in SECONDS.items() if name.isascii()}
UNIT_LENGTHS |= {"min": 60.0, "h": 3600.0}
_SPELLINGS = {"μs": "us", "sec": "s", "secs": "s", "msec": "ms", "usec": "us", "nsec": "ns"}
_SPELLINGS |= {"second": "s", "millisecond": "ms", "microsecond": "us", "nanosecond": "ns"}
_SPELLINGS |= {"picosecond": "ps", "minute": "min", "hour": "h", "1/ω": TIME, "1/w": TIME}


def unit_name(text: str) -> str:
    """One spelling for each unit of time. The micro sign and the Greek mu look the same."""
    name = unicodedata.normalize("NFKC", text).strip().lower()
    return _SPELLINGS.get(name) or _SPELLINGS.get(name.removesuffix("s"), name)


def is_unconverted(clock: Any) -> bool:
    """Whether a reader left the times as they were, in a unit that the file's header names."""
    return bool(clock) and clock["scale"] == 1 and clock["stated"] in UNIT_LENGTHS


def _scaled_by_reader(name: str, scale: float, stated: str | None, device: Hardware) -> float:
    """The seconds in one unit of t, where a reader has multiplied a file's times by `scale`."""
    if scale == 1:
        if stated in (None, TIME, *UNIT_LENGTHS):
            return 1 / device.omega if stated == TIME else UNIT_LENGTHS[stated or SECOND]
        raise ShuttleError(
            f"{name} says that its times are in {stated}, which is no unit that we know. Read it "
            'with a time_unit, such as "ms".'
        )
    natural = [device.model.cycle, *(device.omega * each for each in UNIT_LENGTHS.values())]
    seconds = 1 / device.omega if any(math.isclose(scale, each) for each in natural) else 1.0
    if seconds == 1 and scale > 1 and scale not in UNIT_LENGTHS.values():
        raise ShuttleError(
            f"{name} was read with time_unit={scale:g}, which is not this device's, and may be in "
            'seconds or in 1/ω. Name the unit, as in time_unit="us".'
        )
    if stated in UNIT_LENGTHS and not math.isclose(scale * seconds, UNIT_LENGTHS[stated]):
        warn(f"{name} says that its times are in {stated}, but time_unit is {scale * seconds:g} s.")
    return seconds


def time_scale(name: str, attrs: Mapping[str, Any], device: Hardware | None) -> float:
    """The factor that turns a frame's times into seconds for a device, or 1/ω for a model.

    It is 1 for a frame that states no unit.
    """
    unit, clock = unit_name(str(attrs.get("units", {}).get("t"))), attrs.get("clock", {})
    if unit in UNIT_LENGTHS:
        if device is None:
            raise ShuttleError(
                f"{name} has its times in {unit}, but a Model counts time in 1/ω, and has no "
                "frequency to convert them by. Pass the Device in its place."
            )
        return UNIT_LENGTHS[unit]
    if device is None:
        if is_unconverted(clock):
            warn(
                f"{name} says that its times are in {clock['stated']}, but they are taken to be in "
                "1/ω. Pass a Device, or read it with a time_unit."
            )
        return 1.0
    if clock:
        return _scaled_by_reader(name, clock["scale"], clock["stated"], device)
    return 1 / device.omega if unit == TIME else 1.0


def with_times(frame: Any, times: Any, unit: str) -> Any:
    """A copy of the frame with these times, whose unit is now certain."""
    copy = frame.assign(t=times)
    copy.attrs = {key: value for key, value in frame.attrs.items() if key != "clock"}
    copy.attrs["units"] = carried_units(frame) | {"t": unit}
    return copy


def in_natural_time(frame: Any, device: Hardware) -> Any:
    """A reader's frame with its times in 1/ω. Times that have no unit are in 1/ω already."""
    if is_unconverted(frame.attrs.get("clock")):
        return frame
    in_seconds = frame.attrs["units"]["t"] == SECOND
    return with_times(frame, frame.t * device.omega if in_seconds else frame.t, TIME)


def before_to_si(frame: Any) -> Any:
    """Convert times that a reader left in the file's own unit, or warn if the file had none."""
    if not (clock := frame.attrs.get("clock")) or "t" not in frame:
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
