"""Where a sweep's points lie, and the parameters under which each is cached."""

import hashlib
import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict
from typing import Any

from shuttle_engine.config.points import grid, model_at
from shuttle_engine.quantities import QUANTITIES, Needs, Source, quantities_from

_SHARED = (
    *("seed", "steps_per_cycle", "precision", "trajectories", "cycles", "settle_cycles"),
    *("noise_seen", "solver", "tolerance", "judged", "transient", "fixed_charge"),
)
_OF_THE_LEADS = (  # and the cutoff, and a temperature that n_bar already gives
    *("eta", "x0", "rate_source", "rate_drain", "f_source", "f_drain", "leads"),
    *("levels", "bath_temperature"),
)


def _within(span: dict[str, Any], fraction: float) -> float:
    low, high = span["low"], span["high"]
    if span["scale"] == "log":
        return low * math.exp(fraction * math.log(high / low))
    return low + fraction * (high - low)


def sample(ranges: list[list[Any]], count: int, seed: int) -> list[dict[str, float]]:
    """The first points of one scrambled Sobol sequence. `ranges` pairs names with spans."""
    from scipy.stats import qmc

    # SciPy warns of any count but a power of two.
    fractions = (
        qmc.Sobol(len(ranges), rng=seed).random_base2((count - 1).bit_length())[:count].tolist()
    )
    return [
        {name: _within(span, each) for (name, span), each in zip(ranges, row, strict=True)}
        for row in fractions
    ]


def coordinates(sweep: dict[str, Any]) -> Iterable[dict[str, Any]]:
    """Those of each point, from a sweep's parameters."""
    if "samples" in sweep:
        return sample(sweep["ranges"], sweep["samples"], sweep["seed"])
    return grid(sweep["axes"])


def sweep_points(
    sweep: dict[str, Any], share: slice = slice(None)
) -> Iterator[tuple[dict[str, Any], dict[str, Any]]]:
    """Each point's coordinates, and its own parameters."""
    shared = {key: sweep[key] for key in _SHARED if key in sweep}
    if not {"trajectories", "solver"} & shared.keys():
        shared.pop("seed", None)  # it placed the sample, and has no part in a point
    wanted = quantities_from(Source.ON_REQUEST)
    if "solver" in sweep:  # listing one of these makes "auto" prefer a solver that gives it
        rarer = Needs.CUMULANTS, Needs.MATRIX
        wanted += [name for name, row in QUANTITIES.items() if row.needs in rarer]
    if asked := [name for name in wanted if name in sweep.get("listed", ())]:
        shared["on_request"] = asked
    for place in [*coordinates(sweep)][share]:
        seen = {key: value for key, value in place.items() if key in _SHARED}
        yield place, {"model": asdict(model_at(sweep, place)), **shared, **seen}


def oscillator_of(point: dict[str, Any]) -> dict[str, Any]:
    """The parameters of a judged point's fixed-charge solves, which many points share."""
    model = {key: value for key, value in point["model"].items() if key not in _OF_THE_LEADS}
    return {"model": model, "fixed_charge": point["fixed_charge"]}


def point_stamp(parameters: dict[str, Any], code: str, versions: dict[str, str]) -> str:
    identity = json.dumps([parameters, code, versions], sort_keys=True)
    return hashlib.sha256(identity.encode()).hexdigest()[:24]
