"""The cache of a sweep's points. Each is solved once, and found again by all that it depends on."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

from shuttle_engine.physics.grid import AUTO, coordinates, model_of

_SHARED = (
    *("seed", "steps_per_cycle", "precision", "trajectories", "cycles", "settle_cycles"),
    *("judged", "transient", "fixed_charge"),
)


def sweep_points(sweep: dict[str, Any]) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Each point's coordinates, and its own parameters."""
    shared = {key: sweep[key] for key in _SHARED if key in sweep}
    if "trajectories" not in shared:
        shared.pop("seed", None)  # it placed the sample, and has no part in a point
    for place in coordinates(sweep):
        given = sweep["model"] | place
        model = asdict(model_of(given)) | ({"levels": AUTO} if given["levels"] == AUTO else {})
        yield place, {"model": model, **shared}


def oscillator_of(point: dict[str, Any]) -> dict[str, Any]:
    """The parameters of a judged point's fixed-charge solves, which many points share."""
    keys = ("gamma", "well", "kappa", "n_bar", "field", "kappa_load", "lift")
    model = {key: point["model"][key] for key in keys}
    return {"model": model, "fixed_charge": point["fixed_charge"]}


def point_stamp(parameters: dict[str, Any], code: str, versions: dict[str, str]) -> str:
    identity = json.dumps([parameters, code, versions], sort_keys=True)
    return hashlib.sha256(identity.encode()).hexdigest()[:24]
