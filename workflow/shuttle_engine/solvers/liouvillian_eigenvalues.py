"""`liouvillian_eigenvalues`."""

from shuttle_engine.arrays import Array
from shuttle_engine.errors import number, whole
from shuttle_engine.physics.model import Model, require_model
from shuttle_engine.solvers.lindblad.cutoff import in_steady_state
from shuttle_engine.solvers.lindblad.steady.modes import nearest_eigenvalues


def liouvillian_eigenvalues(model: Model, count: int = 4, omega: float = 0) -> Array:
    """The eigenvalues of 𝓛 that lie nearest to iω, nearest first, without the steady state's zero.

    Minus the real part of each is a relaxation rate. Those of coherences between the two charges,
    which never arise, are left out.

    Args:
        model: the engine.
        count: how many.
        omega: where to look; near the level spacing lies the damping of the oscillation.
    """
    require_model(model)
    count, omega = whole("count", count, 1, 100), number("omega", omega, -1e6, 1e6)
    return in_steady_state(
        model, lambda generator, state: nearest_eigenvalues(generator, state, count, omega)
    )
