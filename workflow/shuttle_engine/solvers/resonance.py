"""`resonance`: the mechanical line that a laboratory measures."""

from shuttle_engine.errors import ModelWarning, warn
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.solvers.accuracy.tolerances import TOLERANCE
from shuttle_engine.solvers.accuracy.validity import model_doubt
from shuttle_engine.solvers.phase_space.resonance import resonance_line
from shuttle_engine.solvers.results.base import keeps_doubts
from shuttle_engine.solvers.results.steady import Resonance


def judged_resonance(model: Model, tolerance: float = TOLERANCE) -> tuple[Resonance, str]:
    """The resonance, and why the phase-space equation does not hold for it, if so."""
    (frequency, linewidth), state = resonance_line(model, tolerance)
    values = {"frequency": frequency, "linewidth": linewidth, "quality": frequency / linewidth}
    doubt = model_doubt(model, state.solver, state.steady, max(tolerance, TOLERANCE), advise=False)
    return Resonance(model, values, state.fault), doubt


@keeps_doubts
def resonance(model: Model) -> Resonance:
    """The peak of the spectrum of x near the mechanical frequency, by the phase-space solver.

    The result has the peak's angular `frequency`, its full `linewidth` at half height, and their
    ratio, the `quality`. `device.to_si` gives the first two in Hz. `levels` plays no part.

    Raises:
        ShuttleError: if the spectrum has no such peak, as when the oscillator is overdamped.

    Warns:
        ModelWarning: if the leads are too cold for this solver, or the phonons too few.
        ShuttleWarning: if no grid resolves the line. The result's `note` then says so.

    Examples:
        >>> round(resonance(Model(well="harmonic", eta=0, kappa=1e-3)).quality)
        1000
    """
    require_model(model)
    found, doubt = judged_resonance(model)
    if doubt:
        warn(doubt, ModelWarning)
    if found.note:
        warn(found.note)
    return found
