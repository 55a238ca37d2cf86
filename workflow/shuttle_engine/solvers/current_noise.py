"""`current_noise`."""

from numpy.typing import ArrayLike

from shuttle_engine.arrays import Array, real_list
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.physics.operators import Operators
from shuttle_engine.solvers.lindblad.cutoff import in_steady_state
from shuttle_engine.solvers.lindblad.steady.noise import drain_spectrum


def current_noise(model: Model, omegas: ArrayLike, *, operators: Operators | None = None) -> Array:
    """The spectrum S(ω) = ∫ exp(iωt) ⟨δI(t) δI(0)⟩ dt of the net current into the drain.

    A Poisson current has S = |I|, so S(0)/|I| is the Fano factor.

    Args:
        model: the engine.
        omegas: the angular frequencies.
        operators: matrices to use in place of the closed forms.
    """
    require_model(model)
    frequencies = real_list("omegas", omegas, "frequencies")
    return in_steady_state(
        model, lambda generator, state: drain_spectrum(generator, state, frequencies), operators
    )
