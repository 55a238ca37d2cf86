"""The model of a config, and at the points of a sweep."""

import math
from dataclasses import asdict
from itertools import product
from typing import Any

from shuttle_engine.devices.data_sheet import SHEET, Hardware, checked_entry
from shuttle_engine.errors import holding_warnings, number
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.physics.temperatures import OTHER_FORMS
from shuttle_engine.units import FORCE


def _both_rates(parameters: dict[str, Any]) -> dict[str, Any]:
    given = dict(parameters)
    return (
        dict.fromkeys(OTHER_FORMS["rate"], given.pop("rate")) | given if "rate" in given else given
    )


def model_of(parameters: dict[str, Any]) -> Model:
    """The model of a config's `model` section. The run says where a missing γ comes from."""
    return Model.from_temperatures(**{"gamma": Model.gamma} | _both_rates(parameters))


def starting_point(model: Model | Hardware) -> tuple[str, dict[str, Any]]:
    """The name of the config's section that would describe this, and its keys."""
    if isinstance(model, Hardware):
        return "device", {name: value for name, value in asdict(model).items() if value is not None}
    require_model(model)
    return "model", model.arguments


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


def drive_units(sweep: dict[str, Any], place: dict[str, Any]) -> tuple[float, float]:
    """The natural units of force and of frequency, in those of the sweep's drive."""
    if "device" not in sweep:
        return 1.0, 1.0
    device = device_at(sweep, place)
    return device.si_unit("drive", FORCE)[0], device.omega / (2 * math.pi)


def grid(axes: list[list[Any]]) -> list[dict[str, Any]]:
    """Every combination. `axes` holds pairs of a name and its values."""
    names = [name for name, _ in axes]
    return [dict(zip(names, each, strict=True)) for each in product(*(v for _, v in axes))]


def corners(ranges: list[list[Any]]) -> list[dict[str, float]]:
    return grid([[name, [span["low"], span["high"]]] for name, span in ranges])
