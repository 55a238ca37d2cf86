"""The oscillator's matrices in its energy basis."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.physics.wells import HalfHarmonic, well_named

SLACK = 1e-5  # relative; lets through matrices that were found by quadrature


@dataclass(frozen=True, eq=False)
class Operators:
    """The exact matrix elements of x, p and p², cut to `levels` states.

    If `well` is given, a model with another well refuses them.
    """

    x: Array
    p: Array
    p_squared: Array
    well: str | None = None

    @property
    def levels(self) -> int:
        return len(self.x)

    @cached_property
    def a(self) -> Array:
        return np.diag(np.sqrt(np.arange(1.0, self.levels)), 1)

    @cached_property
    def number(self) -> Array:
        return np.diag(np.arange(float(self.levels)))

    @cached_property
    def position_basis(self) -> tuple[Array, Array]:
        """The eigenvalues x_i of the cut x, and its eigenvectors as columns."""
        if np.iscomplexobj(self.x) and self.x.imag.any():
            raise ShuttleError("operators has a complex x, but the solvers need a real one.")
        positions, vectors = np.linalg.eigh(self.x.real)
        return positions, np.ascontiguousarray(vectors)

    def of_position(self, values: Array) -> Array:
        """The matrix of the function of x that takes these values at the x_i."""
        vectors = self.position_basis[1]
        return (vectors * values) @ vectors.T

    def cut(self, levels: int) -> "Operators":
        """The same operators on fewer levels."""
        if levels > self.levels:
            raise ShuttleError(f"operators has {self.levels} levels, but the model needs {levels}.")
        if levels == self.levels:
            return self
        x, p, p_squared = (m[:levels, :levels].copy() for m in (self.x, self.p, self.p_squared))
        return Operators(x, p, p_squared, self.well)


@lru_cache(maxsize=4)
def well_operators(well: str, levels: int) -> Operators:
    """The closed forms of a well."""
    return Operators(*well_named(well).matrices(levels), well)


def half_harmonic(levels: int) -> Operators:
    """The closed forms of the paper's well."""
    return well_operators(HalfHarmonic.name, levels)


def _require_fitting(model: Parameters, operators: Operators) -> None:
    """The solvers turn the state at the well's one frequency, whatever matrices they are given."""
    if not isinstance(operators, Operators):
        raise ShuttleError(
            f"operators is a {type(operators).__name__}, but it must be an Operators, of x, p and "
            "p² between evenly spaced levels. To measure an operator, pass it in observables."
        )
    if operators.well not in (None, model.well):
        raise ShuttleError(
            f"operators are those of the {operators.well} well, but the model's is {model.well}."
        )
    x, p, p_squared = matrices = operators.x, operators.p, operators.p_squared
    for each in matrices:
        if not (isinstance(each, np.ndarray) and each.shape == 2 * np.shape(x)[:1] and each.size):
            raise ShuttleError("operators must hold three square arrays of one size.")
        if not abs(each - each.conj().T).max() <= SLACK * abs(each).max():
            raise ShuttleError("operators has a matrix that is not Hermitian, or not finite.")
    m = np.arange(len(x))
    motion = abs(p - 1j * model.spacing * (m[:, None] - m) * x).max() / (abs(p).max() or 1)
    # In the ground state, the virial theorem gives ⟨p²⟩ and the oscillator strengths sum to one.
    energy = abs(p_squared[0, 0] / model.shape.ground_p_squared - 1)
    exact = well_operators(model.well, len(x)).x[0]
    strengths = abs(m @ abs(x[0]) ** 2 / (m @ exact**2 or 1) - 1)
    if max(motion, energy, strengths) > SLACK:
        raise ShuttleError(
            f"operators do not belong to the evenly spaced levels of the {model.well} well: they "
            "break p = i[sN, x], or the ground state's sum rules. The solvers need levels that are "
            f"{model.spacing:g} apart. For another spectrum, use QuTiP with model.to_qutip()."
        )


def operators_for(model: Parameters, operators: Operators | None) -> Operators:
    """The given matrices cut to the model's size, or fresh ones."""
    if operators is None:
        return well_operators(model.well, model.size)
    if isinstance(operators, Operators) and operators.well and len(operators.x) >= model.size:
        operators = operators.cut(model.size)  # the workflow's are large, and cheaper to check cut
    _require_fitting(model, operators)
    return operators.cut(model.size)
