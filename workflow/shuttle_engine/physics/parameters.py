"""The parameters of the engine, their ranges, and what follows from them without a matrix."""

import math
from dataclasses import asdict, dataclass, replace
from typing import Any, Self

from shuttle_engine.errors import ShuttleError, number, whole
from shuttle_engine.physics.wells import PAPER_WELL, Well, well_named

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
    "field": (-1e3, 1e3, "a force"),
    "kappa_load": (0.0, MAX_RATE, "a rate"),
    "lift": (-math.inf, math.inf, "it"),
}


@dataclass(frozen=True, kw_only=True)
class Parameters:
    """The fields of `Model`. Operators are built from these, and `Model` exports the operators."""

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
    well: str = PAPER_WELL
    field: float = 0.0  # d, the force on a charged island
    kappa_load: float = 0.0  # κ_L, the rate of the battery's ratchet
    lift: float = 0.0  # w, the energy of one rung of the battery

    def __post_init__(self) -> None:
        object.__setattr__(self, "well", self.shape.name)
        object.__setattr__(self, "levels", whole("levels", self.levels, 2, MAX_LEVELS))
        for name, limits in _RANGES.items():
            object.__setattr__(self, name, number(name, getattr(self, name), *limits))
        if not 0 <= self.lift < self.spacing:
            raise ShuttleError(
                f"lift is {self.lift:.12g}, but it must be at least 0 and below {self.spacing:g}, "
                f"the level spacing of the {self.well} well."
            )
        if self.log_fastest_rate > math.log(MAX_TUNNELLING_RATE):
            raise ShuttleError(
                f"eta is {self.eta:g}, which with x0 = {self.x0:g} and {self.levels} levels gives "
                f"tunnelling rates of 1e{self.log_fastest_rate / math.log(10):.0f}, past the limit "
                f"of {MAX_TUNNELLING_RATE:g} that guards against overflow. Lower eta or levels."
            )

    @property
    def shape(self) -> Well:
        """The well that `well` names."""
        return well_named(self.well)

    @property
    def spacing(self) -> float:
        """s, the energy of a phonon."""
        return self.shape.spacing

    @property
    def cycle(self) -> float:
        """2π/s, the time of one oscillation."""
        return self.shape.cycle

    @property
    def reach(self) -> float:
        """The turning point of the first level left out, which bounds the cut x."""
        return self.shape.span(self.levels)[1]

    @property
    def log_fastest_rate(self) -> float:
        """A bound on the logarithm of any tunnelling rate, at any position that the levels hold."""
        scale = max(self.rate_source, self.rate_drain, 1.0)
        low, high = self.shape.span(self.levels)
        return math.log(scale) + 2 * self.eta * max(self.x0 - low, high - self.x0)

    @property
    def cold_affinity(self) -> float:
        """s/T = ln(1 + 1/n̄), the entropy that the cold bath gains with each phonon."""
        return math.log1p(self.n_bar) - math.log(self.n_bar) if self.n_bar else math.inf

    @property
    def n_load(self) -> float:
        """n_L = 1/((1 + 1/n̄)^(1 - w/s) - 1), the phonon number at which the battery stalls."""
        exponent = self.cold_affinity * (self.spacing - self.lift) / self.spacing
        return math.exp(-exponent) / -math.expm1(-exponent)

    @property
    def damping(self) -> float:
        """κ + κ_L: to the oscillator, the cold bath and the load are one bath."""
        return self.kappa + self.kappa_load

    @property
    def n_damping(self) -> float:
        """The phonon number of that one bath."""
        share = self.kappa_load / self.damping if self.kappa_load else 0.0
        return self.n_bar + share * (self.n_load - self.n_bar)

    @property
    def identity(self) -> dict[str, Any]:
        """The fields that seed a random stream: a well, field or load only where there is one."""
        unused = {
            "well": self.well == PAPER_WELL,
            "field": not self.field,
            "kappa_load": not self.kappa_load,
            "lift": not self.kappa_load,
        }
        return {name: value for name, value in asdict(self).items() if not unused.get(name)}

    @property
    def is_papers_engine(self) -> bool:
        """Whether this is the paper's device, at whatever parameters."""
        return self.well == PAPER_WELL and not self.field and not self.kappa_load

    def closed(self) -> Self:
        """The same oscillator with both leads shut, so that its charge is fixed."""
        return replace(self, rate_source=0.0, rate_drain=0.0, eta=0.0)

    def require_steady_state(self, charge: int | None = None) -> None:
        """Refuse a model whose long-time state is not unique, or is set by the cutoff."""
        if self.damping == 0:
            raise ShuttleError(
                "kappa is 0, so nothing damps the oscillator and there is no unique steady state. "
                "Give kappa a positive value."
            )
        if charge is None and self.rate_source == self.rate_drain == 0:
            raise ShuttleError(
                "rate_source and rate_drain are both 0, so the charge never changes and there is "
                "no unique steady state. Give one lead a positive rate."
            )
