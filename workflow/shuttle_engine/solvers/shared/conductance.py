"""dI/dV, from the current at a nearby bias on the same cutoff or grid."""

from collections.abc import Callable

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.thermodynamics import has_lead_fluxes

STEP = 0.01  # of the bias over which the current changes most quickly; the error is its square


def bias_scale(model: Model) -> float:
    """The bias over which the current changes: the colder lead's temperature, or else the gap."""
    if not has_lead_fluxes(model):
        raise ShuttleError(
            "conductance is the slope of the current against the bias, which acts through the "
            "leads' occupations. Give temperature_source and temperature_drain."
        )
    assert model.leads
    scale = min(filter(None, model.lead_temperatures.values()), default=0.1)
    return min(scale, model.leads.gap or scale)


def slope_of_current(
    model: Model, current: Callable[[Model], float], exact: float | None = None
) -> float:
    """dI/dV by a central difference, or by one short step if the current is `exact`."""
    step = bias_scale(model) * (STEP if exact is None else STEP**2)
    assert model.leads
    above = current(model.replace(bias=(bias := model.leads.bias) + step))
    if exact is not None:
        return (above - exact) / step
    return (above - current(model.replace(bias=bias - step))) / (2 * step)
