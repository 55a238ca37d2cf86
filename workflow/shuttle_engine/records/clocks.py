"""The unit of a record's times: what the frame says of it, and what follows for a device."""

import math
import unicodedata
from collections.abc import Mapping
from typing import Any

from shuttle_engine.devices.data_sheet import SECONDS, Hardware
from shuttle_engine.errors import ShuttleError, warn
from shuttle_engine.units import TIME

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
    """What turns a frame's times into seconds for a device, or into 1/ω for a model.

    A frame that does not state its unit is taken to be in that one already.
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


def in_natural_time(frame: Any, device: Hardware) -> Any:
    """A frame from a reader, in 1/ω. Its times are in that already, unless it names a unit."""
    if is_unconverted(frame.attrs.get("clock")):
        return frame
    if frame.attrs["units"]["t"] == SECOND:
        frame = frame.assign(t=frame.t * device.omega)
    frame.attrs = {key: value for key, value in frame.attrs.items() if key != "clock"}
    frame.attrs["units"] = frame.attrs["units"] | {"t": TIME}
    return frame
