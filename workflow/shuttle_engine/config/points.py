"""The model of a config, and at the points of a sweep."""

from itertools import product
from typing import Any

from shuttle_engine.devices.data_sheet import SHEET, Hardware, checked_entry
from shuttle_engine.errors import holding_warnings, number
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.temperatures import OTHER_FORMS


def _both_rates(parameters: dict[str, Any]) -> dict[str, Any]:
    given = dict(parameters)
    return (
        dict.fromkeys(OTHER_FORMS["rate"], given.pop("rate")) | given if "rate" in given else given
    )


def model_of(parameters: dict[str, Any]) -> Model:
    """The model of a config's `model` section. The run says where a missing γ comes from."""
    return Model.from_temperatures(**{"gamma": Model.gamma} | _both_rates(parameters))


def device_at(sweep: dict[str, Any], place: dict[str, Any]) -> Hardware:
    with holding_warnings():  # of a tiny value, which an axis through zero may well have
        return Hardware(**_both_rates(sweep["device"] | place))


def warn_of_units(sweep: dict[str, Any]) -> None:
    """Warn if a whole axis of a device is so small that another unit was probably meant."""
    for name, values in sweep.get("axes", ()) if "device" in sweep else ():
        if name in SHEET:
            checked_entry(name, max(values, key=abs))


def model_at(sweep: dict[str, Any], place: dict[str, Any]) -> Model:
    """The model at one point, from the sweep's parameters and the point's coordinates."""
    own = {name: value for name, value in place.items() if name != "noise_seen"}
    if "noise_seen" in place:
        number("noise_seen", place["noise_seen"], 0, 1, "a share")
    return device_at(sweep, own).model if "device" in sweep else model_of(sweep["model"] | own)


def grid(axes: list[list[Any]]) -> list[dict[str, Any]]:
    """Every combination. `axes` holds pairs of a name and its values."""
    names = [name for name, _ in axes]
    return [dict(zip(names, each, strict=True)) for each in product(*(v for _, v in axes))]


def corners(ranges: list[list[Any]]) -> list[dict[str, float]]:
    return grid([[name, [span["low"], span["high"]]] for name, span in ranges])
