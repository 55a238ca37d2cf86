"""`resonance`: the mechanical line that a laboratory measures."""

from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.physics.parameters import AUTO
from shuttle_engine.solvers.accuracy.spectra import checked_resonance
from shuttle_engine.solvers.results.steady import Resonance


def resonance(model: Model, solver: str = AUTO) -> Resonance:
    """The highest peak of the spectrum of x near the mechanical frequency.

    The result has the peak's angular `frequency`, its full `linewidth` at half height, and their
    ratio, the `quality`. `device.to_si` gives the first two in Hz. `levels` plays no part.

    Args:
        model: the engine.
        solver: "phase_space", "broadened", or "auto" for whichever holds.

    Raises:
        ShuttleError: if the spectrum has no such peak, as when the oscillator is overdamped.

    Warns:
        ModelWarning: if the solver's equation may be off by more than 1% for this model.
        ShuttleWarning: if no grid resolves the line. The result's `note` then says so.

    Examples:
        >>> round(resonance(Model(well="harmonic", eta=0, kappa=1e-3)).quality)
        1000
    """
    require_model(model)
    found, verdict = checked_resonance(model, solver)
    verdict.warn()
    return verdict.marking(found)
