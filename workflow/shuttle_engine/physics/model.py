"""The parameters of the engine, in units of ħ = M = ω = 1. One cycle lasts π."""

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple, Self

from shuttle_engine.errors import ShuttleError, number, whole

if TYPE_CHECKING:
    from qutip import Qobj

CYCLE = math.pi
MAX_LEVELS = 512
MAX_RATE = 1e6
MAX_TUNNELLING_RATE = 1e30  # anywhere on the grid; single precision ends at 3e38

# The four monitored channels. An even index puts an electron on the island.
CHANNELS = ("source_on", "source_off", "drain_on", "drain_off")

_RANGES = {
    "gamma": (0.0, MAX_RATE, "a rate"),
    "kappa": (0.0, MAX_RATE, "a rate"),
    "n_bar": (0.0, 1e3, "a phonon number"),
    "eta": (0.0, 10.0, "an inverse tunnelling length"),
    "x0": (-1e3, 1e3, "a position"),
    "rate_source": (0.0, MAX_RATE, "a rate"),
    "rate_drain": (0.0, MAX_RATE, "a rate"),
    "f_source": (0.0, 1.0, "an occupation"),
    "f_drain": (0.0, 1.0, "an occupation"),
}


class QutipModel(NamedTuple):
    """The model on the space charge ⊗ oscillator. `monitored` is in the order of CHANNELS."""

    hamiltonian: "Qobj"
    monitored: list["Qobj"]
    unmonitored: list["Qobj"]


@dataclass(frozen=True, kw_only=True)
class Model:
    """An island in a half-harmonic well, between a hot source and a cold drain.

        dρ/dt = -i[2N, ρ] + γ L[n x]ρ + κ(n̄+1) L[a]ρ + κ n̄ L[a†]ρ
                + Σ_lead Γ { f L[c† F]ρ + (1-f) L[c F]ρ },      F = exp(∓η(x - x0))

    >>> Model(gamma=4, levels=64).kappa
    0.05
    """

    gamma: float = 2.0  # γ, Johnson noise
    levels: int = 64  # oscillator states kept
    kappa: float = 0.05  # κ, damping
    n_bar: float = 0.0  # n̄, phonons of the cold bath
    eta: float = 0.1  # η, inverse tunnelling length
    x0: float = 3.0  # midpoint between the leads
    rate_source: float = 1.0  # Γ_s
    rate_drain: float = 1.0  # Γ_d
    f_source: float = 0.45  # f_s
    f_drain: float = 0.0  # f_d

    def __post_init__(self) -> None:
        object.__setattr__(self, "levels", whole("levels", self.levels, 2, MAX_LEVELS))
        for name, limits in _RANGES.items():
            object.__setattr__(self, name, number(name, getattr(self, name), *limits))
        if self.log_fastest_rate > math.log(MAX_TUNNELLING_RATE):
            raise ShuttleError(
                f"eta is {self.eta:g}, which with x0 = {self.x0:g} and {self.levels} levels gives "
                f"tunnelling rates of 1e{self.log_fastest_rate / math.log(10):.0f}, past the limit "
                f"of {MAX_TUNNELLING_RATE:g} that guards against overflow. Lower eta or levels."
            )

    @classmethod
    def from_temperatures(cls, **parameters: Any) -> Self:
        """A model given by `temperature_cold`, `temperature_source` or `temperature_drain`.

        The leads need `level_height` too, the island's level above the chemical potential.
        """
        return cls(**with_occupations(parameters))

    @property
    def reach(self) -> float:
        """The turning point of the first level left out, which bounds the cut x."""
        return math.sqrt(4 * self.levels + 3)

    @property
    def log_fastest_rate(self) -> float:
        """A bound on the logarithm of any tunnelling rate, at any position that the levels hold."""
        scale = max(self.rate_source, self.rate_drain, 1.0)
        return math.log(scale) + 2 * self.eta * max(self.x0, self.reach - self.x0)

    def closed(self) -> Self:
        """The same oscillator with both leads shut, so that its charge is fixed."""
        return replace(self, rate_source=0.0, rate_drain=0.0, eta=0.0)

    def require_steady_state(self, charge: int | None = None) -> None:
        """Refuse a model whose long-time state is not unique, or is set by the cutoff."""
        if self.kappa == 0:
            raise ShuttleError(
                "kappa is 0, so nothing damps the oscillator and there is no unique steady state. "
                "Give kappa a positive value."
            )
        if charge is None and self.rate_source == self.rate_drain == 0:
            raise ShuttleError(
                "rate_source and rate_drain are both 0, so the charge never changes and there is "
                "no unique steady state. Give one lead a positive rate."
            )

    def to_qutip(self) -> QutipModel:
        """The Hamiltonian, the four tunnelling operators, and the baths, as QuTiP objects."""
        from shuttle_engine.physics.export import qutip_model

        return qutip_model(self)


# Each occupation, and the temperature that may stand in for it.
TEMPERATURES = {
    "n_bar": "temperature_cold",
    "f_source": "temperature_source",
    "f_drain": "temperature_drain",
}


def bose(temperature: float) -> float:
    """n̄ = 1/(exp(2ω/T) - 1): the levels of the half-harmonic well are 2ω apart."""
    return math.exp(-2 / temperature) / -math.expm1(-2 / temperature) if temperature else 0.0


def fermi(height: float, temperature: float) -> float:
    """f = 1/(exp(ε/T) + 1) for a level ε above the chemical potential."""
    if temperature == 0:
        return 0.5 if height == 0 else float(height < 0)
    tail = math.exp(-abs(height) / temperature)
    return (tail if height > 0 else 1.0) / (1 + tail)


def with_occupations(parameters: dict[str, Any]) -> dict[str, Any]:
    """Replace any temperatures among `parameters` by the occupations that they give."""
    result = dict(parameters)
    height = result.pop("level_height", None)
    for occupation, name in TEMPERATURES.items():
        if name not in result:
            continue
        temperature = number(name, result.pop(name), 0, 2e3, "a temperature")
        if occupation in result:
            raise ShuttleError(
                f"{name} is {temperature:g} and {occupation} is {result[occupation]}, but they are "
                "two forms of one quantity. Remove one of them."
            )
        if occupation == "n_bar":
            result[occupation] = bose(temperature)
        elif height is None:
            raise ShuttleError(
                f"{name} is {temperature:g}, but level_height is missing. Add it: the height of "
                "the island's level above the chemical potential."
            )
        else:
            result[occupation] = fermi(number("level_height", height, -1e6, 1e6), temperature)
    return result
