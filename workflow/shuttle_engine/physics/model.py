"""The engine, in units of ħ = M = ω = 1."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.physics.temperatures import with_occupations

if TYPE_CHECKING:
    from shuttle_engine.physics.export import QutipModel


@dataclass(frozen=True, kw_only=True)
class Model(Parameters):
    """An island that swings in a well, between a source and a drain.

    ```text
    dρ/dt = -i[sN - d n x, ρ] + γ L[n x]ρ + κ(n̄+1) L[a]ρ + κ n̄ L[a†]ρ
            + κ_L(n_L+1) L[a]ρ + κ_L n_L L[a†]ρ
            + Σ_lead Γ { f L[c† F]ρ + (1-f) L[c F]ρ },      F = exp(∓η(x - x0))
    ```

    Args:
        gamma: γ, the Johnson noise on a charged island.
        levels: the oscillator states kept.
        kappa: κ, the damping by the cold bath.
        n_bar: n̄, the phonons of the cold bath.
        eta: η, the inverse tunnelling length.
        x0: the midpoint between the leads.
        rate_source: Γ_s, the source's tunnelling rate at x0.
        rate_drain: Γ_d, the same for the drain.
        f_source: the source's occupation at the island's level.
        f_drain: the same for the drain.
        well: "half_harmonic", the paper's, with s = 2; or "harmonic", with s = 1.
        field: d, the force of the bias on a charged island.
        kappa_load: κ_L, the rate of the ratchet that charges a battery.
        lift: w, the energy of one rung of that battery; at least 0 and below s.

    Examples:
        >>> Model(gamma=4, levels=64).kappa
        0.05
    """

    @classmethod
    def from_temperatures(cls, **parameters: Any) -> Self:
        """A model given by `temperature_cold`, `temperature_source` or `temperature_drain`.

        The leads need `level_height` too, the island's level above the chemical potential.
        """
        return cls(**with_occupations(parameters))

    def to_qutip(self) -> "QutipModel":
        """The Hamiltonian, the four tunnelling operators, and the baths, as QuTiP objects."""
        from shuttle_engine.physics.export import qutip_model

        return qutip_model(self)


def require_model(model: Any) -> None:
    if not isinstance(model, Model):
        raise ShuttleError(f"model is a {type(model).__name__}, but it must be a Model.")
