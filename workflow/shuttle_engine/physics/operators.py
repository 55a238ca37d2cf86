"""The half-harmonic oscillator in its energy basis, and the jump operators built on it."""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from math import lgamma
from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import Model


@dataclass(frozen=True, eq=False)
class Operators:
    """The exact matrix elements of x, p and p², cut to `levels` states."""

    x: Array
    p: Array
    p_squared: Array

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
        positions, vectors = np.linalg.eigh(self.x)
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
        return Operators(*(m[:levels, :levels].copy() for m in (self.x, self.p, self.p_squared)))


def wall_slopes(levels: int) -> Array:
    """s_m = ψ_m'(0) = (-1)^m 2 π^(-1/4) √((2m+1)!) / (2^m m!)."""
    m = np.arange(levels)
    factorials = np.array([lgamma(2 * k + 2) / 2 - lgamma(k + 1) for k in range(levels)])
    return (-1.0) ** m * 2 * np.pi**-0.25 * np.exp(factorials - m * np.log(2))


@lru_cache(maxsize=4)
def half_harmonic(levels: int) -> Operators:
    """X_mn = s_m s_n / (2(1 - 4(m-n)²)),  P_mn = 2i(m-n) X_mn,  p² = 4N + 3 - x²."""
    m = np.arange(levels)
    gap = m[:, None] - m
    slopes = wall_slopes(levels)
    x = np.outer(slopes, slopes) / (2 * (1 - 4 * gap**2))
    # P @ P converges as levels^(-1/2); the exact p² is tridiagonal.
    beside = np.sqrt((2 * m[:-1] + 2) * (2 * m[:-1] + 3)) / 2
    p_squared = np.diag(2 * m + 1.5) - np.diag(beside, 1) - np.diag(beside, -1)
    return Operators(x, 2j * gap * x, p_squared)


def operators_for(model: Model, operators: Operators | None) -> Operators:
    """The given matrices cut to the model's size, or fresh ones."""
    return half_harmonic(model.levels) if operators is None else operators.cut(model.levels)


def wavefunctions(levels: int, x: Array) -> Array:
    """ψ_m(x), shape (levels, len(x)): the odd Hermite functions times √2, and 0 behind the wall."""
    x = np.maximum(np.asarray(x, dtype=float), 0)
    # exp(-x²/2) underflows where the 512th level still lives, so half of it is applied last.
    half_gaussian = np.exp(-(x**2) / 4)
    previous, current = np.zeros_like(x), np.pi**-0.25 * half_gaussian
    result = np.empty((levels, len(x)))
    for n in range(1, 2 * levels):
        previous, current = current, np.sqrt(2 / n) * x * current - np.sqrt(1 - 1 / n) * previous
        if n % 2:
            result[n // 2] = np.sqrt(2) * current * half_gaussian
    return result


def lead_couplings(model: Model, x: Array) -> tuple[Array, Array]:
    """Γ F² at the source and at the drain, with F = exp(∓η(x - x0))."""
    exponent = 2 * model.eta * (x - model.x0)
    return model.rate_source * np.exp(-exponent), model.rate_drain * np.exp(exponent)


def tunnelling_rates(model: Model, x: Array) -> Array:
    """The rate of each of the four CHANNELS at each position, shape (4, len(x))."""
    source, drain = lead_couplings(model, x)
    f_s, f_d = model.f_source, model.f_drain
    return np.array([f_s * source, (1 - f_s) * source, f_d * drain, (1 - f_d) * drain])


class Jump(NamedTuple):
    """A Lindblad operator |after⟩⟨before| ⊗ matrix, with its rate included in the real matrix."""

    before: int
    after: int
    matrix: Array


def tunnelling_jumps(model: Model, operators: Operators) -> list[Jump]:
    """√(Γf) c†F and √(Γ(1-f)) cF at each lead, in the order of CHANNELS."""
    rates = tunnelling_rates(model, operators.position_basis[0])
    return [
        Jump(channel % 2, 1 - channel % 2, operators.of_position(np.sqrt(rate)))
        for channel, rate in enumerate(rates)
    ]


def johnson_jump(model: Model, operators: Operators) -> Jump:
    """√γ n x."""
    return Jump(1, 1, np.sqrt(model.gamma) * operators.x)


def cold_bath(model: Model, operators: Operators) -> list[Array]:
    """√(κ(n̄+1)) a and √(κn̄) a†, which act alike on both charges."""
    return [
        np.sqrt(model.kappa * (model.n_bar + 1)) * operators.a,
        np.sqrt(model.kappa * model.n_bar) * operators.a.T,
    ]


def bath_jumps(model: Model, operators: Operators) -> list[Jump]:
    """The unmonitored operators, block by block: Johnson noise and the cold bath."""
    cold = [Jump(n, n, matrix) for matrix in cold_bath(model, operators) for n in (0, 1)]
    return [johnson_jump(model, operators), *cold]
