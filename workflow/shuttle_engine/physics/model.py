"""The engine, in units of ħ = M = ω = 1."""

from dataclasses import asdict, dataclass, fields, replace
from typing import TYPE_CHECKING, Any, Self

from shuttle_engine.errors import ShuttleError, warn
from shuttle_engine.physics.parameters import Parameters
from shuttle_engine.physics.temperatures import (
    LEAD_KEYS,
    OTHER_FORMS,
    TEMPERATURES,
    with_occupations,
)

if TYPE_CHECKING:
    from shuttle_engine.physics.export import QutipModel, QutipOperators


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Model(Parameters):
    """An island that swings in a well, between a source and a drain.

    ```text
    dρ/dt = -i[sN - d n x, ρ] + γ L[n x]ρ + κ(n̄+1) L[a]ρ + κ n̄ L[a†]ρ
            + κ_L(n_L+1) L[a]ρ + κ_L n_L L[a†]ρ + κ_H L[n a]ρ
            + Σ_lead Γ { f L[c† F]ρ + (1-f) L[c F]ρ },      F = exp(∓η(x - x0))
    ```

    For temperatures, a bias or `detailed_balance`, use `Model.from_temperatures`. That alone sets
    the fields `leads` and `bath_temperature`.

    Args:
        gamma: γ, the Johnson noise on a charged island.
        levels: the oscillator states kept, or "auto" to let each solver choose enough. At most
            512, or 4096 for the rate equation.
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
        kappa_hot: κ_H, the friction that comes with the Johnson noise, and makes its temperature
            finite.
        duffing: β, which adds βx⁴/4 to the well. The solver "broadened", `backbone` and `response`
            take it. The others warn where it matters.

    Examples:
        >>> Model(gamma=4, levels=64).kappa
        0.05
    """

    def __repr__(self) -> str:
        maker = ".from_temperatures" if self.leads or self.bath_temperature is not None else ""
        given = ", ".join(f"{name}={value!r}" for name, value in self.arguments.items())
        return f"{type(self).__name__}{maker}({given})"

    @classmethod
    def from_temperatures(cls, **parameters: Any) -> Self:
        """A model given by `temperature_cold`, `temperature_source` or `temperature_drain`.

        It takes every argument of `Model` too. Energies are in ħω, and temperatures in ħω/k_B.

        Other Parameters:
            level_height (float): the island's level above the middle of the two chemical
                potentials. A lead with a temperature needs it.
            bias (float): the chemical potentials are ±bias/2. A positive one drives electrons to
                the drain.
            gap (float): the distance between the leads. If it is given, bias/gap is added to
                `field`.
            moving_level (bool): whether the field shifts the level, to level_height - d(x - x0).
            detailed_balance (bool): the model of a real device, whose equilibrium is Gibbs's. It
                needs both leads' temperatures, and implies a moving level.
        """
        own = {each.name: each.repr for each in fields(cls)}
        known = own | dict.fromkeys([*TEMPERATURES.values(), *LEAD_KEYS], True)
        if unknown := [name for name in parameters if name not in known]:
            raise ShuttleError(
                f"{unknown[0]} is no parameter of a model; choose from "
                f"{', '.join(name for name, shown in known.items() if shown)}."
            )
        model = cls(**with_occupations(parameters))
        if model.detailed_balance and "gamma" not in parameters:
            warn(
                f"gamma is not given, so it is {model.gamma:g}. That Johnson noise heats a charged "
                "island, which then does not reach Gibbs's state. Give gamma=0 for no such noise."
            )
        return model

    @property
    def arguments(self) -> dict[str, Any]:
        """What `from_temperatures` takes to make this model."""
        given = asdict(self)
        stated = (given.pop("leads") or {}) | {"temperature_cold": given.pop("bath_temperature")}
        stated = {name: value for name, value in stated.items() if value is not None}
        replaced = {other for name in stated for other in OTHER_FORMS.get(name, ())}
        given["field"] -= self.leads.field if self.leads else 0.0
        return {name: value for name, value in given.items() if name not in replaced} | stated

    def replace(self, **changes: Any) -> Self:
        """A copy with these changes: any argument of `from_temperatures`, or `rate` for both leads.

        Examples:
            >>> Model().replace(gamma=4, rate=0.5).rate_drain
            0.5
        """
        if "rate" in changes:
            changes = dict.fromkeys(OTHER_FORMS["rate"], changes.pop("rate")) | changes
        plain = {each.name for each in fields(self)} - {"field", "f_source", "f_drain"}
        if "n_bar" in changes and "temperature_cold" not in changes:
            changes["bath_temperature"] = None
        if changes.keys() <= plain:
            return replace(self, **changes)
        replaced = {other for name in changes for other in OTHER_FORMS.get(name, ())}
        kept = {name: value for name, value in self.arguments.items() if name not in replaced}
        model = self.from_temperatures(**kept | changes)
        if model.detailed_balance and not changes.get("moving_level", True):
            raise ShuttleError(
                "moving_level is off, but detailed_balance implies it. Turn that off as well."
            )
        if model.leads is None and (idle := sorted(changes.keys() & {"level_height", "gap"})):
            raise ShuttleError(f"{idle[0]} changes nothing without the temperature of a lead.")
        return model

    def operators(self) -> "QutipOperators":
        """`x`, `p`, `phonons` and `charge`, as QuTiP operators on charge ⊗ oscillator.

        With a wall, x and p are not the quadratures of `a` that `qutip.position` gives.
        """
        from shuttle_engine.physics.export import qutip_operators

        return qutip_operators(self)

    def to_qutip(self) -> "QutipModel":
        """`hamiltonian`, and the lists `monitored` and `unmonitored`, as QuTiP objects.

        `monitored` is source_on, source_off, drain_on and drain_off, where "on" charges the island.
        `unmonitored` is the Johnson noise, then the cold bath's a and a†, then the ratchet's a and
        a† if there is a load, and last the hot bath's friction if there is any.
        """
        from shuttle_engine.physics.export import qutip_model

        return qutip_model(self)


def require_model(model: Any) -> None:
    if not isinstance(model, Model):
        raise ShuttleError(f"model is a {type(model).__name__}, but it must be a Model.")
