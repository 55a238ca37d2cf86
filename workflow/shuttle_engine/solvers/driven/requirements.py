"""The models that the driven solver refuses. The config checks this too, so it needs no NumPy."""

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.parameters import Parameters


def require_free_orbits(model: Parameters, call: str) -> None:
    if model.shape.has_wall or not model.shape.is_parabola:
        raise ShuttleError(
            f"well is {model.well}, but {call} needs a smooth well with no wall. Use the well "
            '"harmonic".'
        )
    if not model.rate_source + model.rate_drain and (model.field or model.kappa_hot):
        raise ShuttleError(
            "rate_source and rate_drain are both 0, so nothing sets the charge, on which the "
            "field and the hot friction act. Give one lead a positive rate."
        )


def require_damping(model: Parameters) -> None:
    """Without any, a driven island never forgets how it started."""
    by_leads = model.rate_source + model.rate_drain and model.is_coupled
    if not (model.friction(1) or (by_leads and (model.moving_level or model.eta * model.field))):
        raise ShuttleError(
            "kappa is 0, so nothing damps the oscillator, and a drive never settles it on an "
            "orbit. Give kappa a positive value."
        )
