"""The generator as the sum of two parts, each simple in its own basis.

A, rotation and damping, couples ρ_mn only to ρ_m±1,n±1 in the energy basis.
B, Johnson noise, the field and tunnelling, acts on each ρ_ij alone in the eigenbasis of the cut x.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shuttle_engine.arrays import Array
from shuttle_engine.errors import whole
from shuttle_engine.physics.jumps import tunnelling_jumps, tunnelling_rates
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.operators import Operators, operators_for
from shuttle_engine.solvers.lindblad.packing import pack, unpack


def damping_rates(model: Model, charge: int) -> tuple[Array, Array, Array]:
    """The rates at which ρ_mn decays, is fed by ρ_m+1,n+1, and feeds ρ_m+1,n+1."""
    m = np.arange(model.levels)
    down, up = model.damping * (model.n_damping + 1), model.damping * model.n_damping
    down += model.kappa_hot * charge
    loss = down * m + up * np.append(m[1:], 0)  # the cut a† cannot leave the top level
    ladder = np.sqrt(np.outer(m[1:], m[1:]))
    return (loss[:, None] + loss) / 2, down * ladder, up * ladder


def rotation_rates(model: Model) -> Array:
    """The angular frequency s(m - n) at which ρ_mn turns."""
    m = np.arange(model.levels)
    return model.spacing * (m[:, None] - m)


def dephasing_rates(model: Model, positions: Array) -> Array:
    """γ(x_i - x_j)²/2: Johnson noise on the charged block."""
    return model.gamma * (positions[:, None] - positions) ** 2 / 2


def change_basis(vectors: Array, blocks: Array) -> Array:
    """V ρ Vᵀ for a real V, at half the cost of complex products."""
    real, imaginary = vectors @ np.array([blocks.real, blocks.imag]) @ vectors.T
    return real + 1j * imaginary


def mix(matrices: Array, blocks: Array) -> Array:
    """Apply to each element its own small matrix over the charges, shape (C, C, L, L)."""
    return (matrices * blocks).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Generator:
    """dρ/dt for the blocks of `charges`: both of them, or one that is held fixed.

    Of each channel's jumps only the share `unseen` is kept, so that the trace of ρ decays to the
    probability that none of the rest has happened.
    """

    model: Model
    operators: Operators
    charges: tuple[int, ...]
    unseen: tuple[float, ...] = (1.0, 1.0, 1.0, 1.0)

    @classmethod
    def of(cls, model: Model, operators: Operators | None, charge: int | None) -> "Generator":
        operators = operators_for(model, operators)
        if charge is None:
            return cls(model, operators, (0, 1))
        return cls(model.closed(), operators, (whole("charge", charge, 0, 1),))

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(self.charges), self.model.levels, self.model.levels

    @property
    def damping(self) -> float:
        """The scale of the damping: that of the most damped block."""
        return self.model.friction(max(self.charges))

    def jumped(self, channel: int, blocks: Array) -> Array:
        """JρJ† for one of the CHANNELS."""
        before, after, matrix = tunnelling_jumps(self.model, self.operators)[channel]
        return np.eye(2)[after][:, None, None] * (matrix @ blocks[before] @ matrix.T)

    def select(self, blocks: Array) -> Array:
        """The blocks that this generator evolves, out of the two."""
        return blocks[list(self.charges)]

    def embed(self, blocks: Array) -> Array:
        """The reverse of `select`."""
        both = np.zeros((2, *blocks.shape[1:]), dtype=complex)
        both[list(self.charges)] = blocks
        return both

    @cached_property
    def part_b(self) -> Array:
        """B[after, before, i, j], the generator of the element ρ_ij over the charges."""
        positions = self.operators.position_basis[0]
        matrices = np.zeros((2, 2, *self.shape[1:]), complex if self.model.field else float)
        matrices[1, 1] = -dephasing_rates(self.model, positions)
        if self.model.field:
            matrices[1, 1] += 1j * self.model.field * (positions[:, None] - positions)
        for channel, rate in enumerate(tunnelling_rates(self.model, positions)):
            before = channel % 2
            matrices[1 - before, before] += self.unseen[channel] * np.sqrt(np.outer(rate, rate))
            matrices[before, before] -= (rate[:, None] + rate) / 2
        return matrices[np.ix_(self.charges, self.charges)]

    @cached_property
    def part_a(self) -> tuple[Array, Array, Array]:
        """The complex diagonal of A, and its two couplings as in `damping_rates`, by block."""
        each = zip(*(damping_rates(self.model, charge) for charge in self.charges), strict=True)
        decay, down, up = map(np.array, each)
        return -1j * rotation_rates(self.model) - decay, down, up

    def in_position_basis(self, matrices: Array, blocks: Array, hermitian: bool = False) -> Array:
        """Go to the eigenbasis of x, `mix`, and come back. Hermitian blocks take half the work."""
        vectors = self.operators.position_basis[1]
        if hermitian and not np.iscomplexobj(matrices):
            return unpack(vectors @ mix(matrices, vectors.T @ pack(blocks) @ vectors) @ vectors.T)
        return change_basis(vectors, mix(matrices, change_basis(vectors.T, blocks)))

    def __call__(self, blocks: Array, hermitian: bool = False) -> Array:
        diagonal, down, up = self.part_a
        rate = diagonal * blocks + self.in_position_basis(self.part_b, blocks, hermitian)
        rate[:, :-1, :-1] += down * blocks[:, 1:, 1:]
        rate[:, 1:, 1:] += up * blocks[:, :-1, :-1]
        return rate
