"""`noise_spectrum`."""

from typing import Any

from numpy.typing import ArrayLike

from shuttle_engine.arrays import Array, real_list
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.solvers.lindblad.cutoff import in_steady_state
from shuttle_engine.solvers.lindblad.evidence import require_sized
from shuttle_engine.solvers.lindblad.generator import Generator
from shuttle_engine.solvers.lindblad.steady.spectrum import transform
from shuttle_engine.solvers.lindblad.two_times import fluctuations, is_hermitian


def noise_spectrum(model: Model, a: Any, omegas: ArrayLike) -> Array:
    """S(ω) = ∫ exp(iωt) ⟨δa(t) δa(0)⟩ dt over all t, in the steady state. Real if `a` is Hermitian.

    A cold oscillator absorbs, so its line is at positive ω. `qutip.spectrum` has the other sign.

    Args:
        model: the engine.
        a: "x", "p", "charge", "phonons", or an operator.
        omegas: the angular frequencies. Many cost little more than a few.
    """
    require_model(model)
    require_sized(model, a=a)
    frequencies = real_list("omegas", omegas, "frequencies")

    def compute(generator: Generator, state: Array) -> Array:
        (delta,) = fluctuations(generator, state, a=a)
        after = transform(generator, delta, delta @ state, -frequencies)
        if is_hermitian(delta):
            return 2 * after.real
        return after + transform(generator, delta, state @ delta, frequencies)

    return in_steady_state(model, compute)
