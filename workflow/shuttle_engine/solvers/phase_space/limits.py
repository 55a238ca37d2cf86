"""Where the semiclassical equation departs from the quantum one."""

from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.solvers.accuracy.approximations import Motion, Ratio, motion_of, sidebands
from shuttle_engine.solvers.results.steady import Steady


def _graininess(model: Parameters, motion: Motion) -> Ratio:
    """A wall, or a kick as large as the state, shows that the oscillator is quantum."""
    value = model.spacing / motion.energy
    return Ratio(
        "many_phonons",
        value,
        value * (0.3 * model.shape.has_wall + model.eta**2 / 4),
        "A phonon's energy, over that of the oscillator,",
        "With a wall or with strong kicks, a semiclassical state needs many phonons",
    )


def small_parameters(model: Parameters, steady: Steady | None) -> list[Ratio]:
    return [sidebands(model), _graininess(model, motion_of(model, steady))]
