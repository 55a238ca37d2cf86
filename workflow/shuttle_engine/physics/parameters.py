"""The parameters of the engine, their ranges, and what follows from them without a matrix."""

import math
from dataclasses import asdict, dataclass, fields, replace
from dataclasses import field as declared
from numbers import Real
from typing import Any, NamedTuple, Self

from shuttle_engine.errors import ShuttleError, number, whole
from shuttle_engine.physics.temperatures import MAX_ENERGY, SIDES, Leads, affinity, bose, fermi
from shuttle_engine.physics.wells import PAPER_WELL, WELLS, Well, well_named
from shuttle_engine.units import (
    ENERGY,
    FORCE,
    HEATING,
    INVERSE_LENGTH,
    LENGTH,
    NUMBER,
    QUARTIC,
    RATE,
)

AUTO = "auto"  # in place of a number of levels
MAX_LEVELS = 512  # of a density matrix
MAX_POPULATIONS = 4096  # levels of the rate equation
BEYOND_THE_LIMIT = (
    'For more phonons than that holds, use the solver "phase_space", or "rates" if the tunnelling '
    "is slow."
)
MAX_RATE = 1e6
MAX_TUNNELLING_RATE = 1e30  # anywhere on the grid; single precision ends at 3e38

# The four monitored channels. An even index puts an electron on the island.
CHANNELS = ("source_on", "source_off", "drain_on", "drain_off")

# These always enter a random stream's seed. A later field does so only away from its default.
_FIRST_FIELDS = (
    *("gamma", "levels", "kappa", "n_bar", "eta", "x0"),
    *("rate_source", "rate_drain", "f_source", "f_drain"),
)


class Parameter(NamedTuple):
    """What the checks, the config, the tables and the figures know of one of a model's numbers."""

    low: float
    high: float
    unit: str
    label: str  # of an axis
    kind: str = "it"  # what an error message calls it


def _number(default: float, *description: Any) -> Any:
    """A field, with the arguments of its `Parameter`."""
    return declared(default=default, metadata={"parameter": Parameter(*description)})


def _rate(default: float, label: str) -> Any:
    return _number(default, 0.0, MAX_RATE, RATE, label, "a rate")


def level_count(name: str, value: Any, fewest: int, most: int = MAX_LEVELS) -> int:
    try:
        return whole(name, value, fewest, most)
    except ShuttleError as error:
        if isinstance(value, Real) and not value <= most:
            raise ShuttleError(f"{error} {BEYOND_THE_LIMIT}") from None
        raise


@dataclass(frozen=True, kw_only=True, eq=False)
class Parameters:
    """The fields of `Model`, which documents them. The physics needs only this base class."""

    gamma: float = _number(2.0, 0.0, MAX_ENERGY, HEATING, r"Johnson noise $\gamma$", "a rate")
    levels: Any = 64  # oscillator states kept, or AUTO
    kappa: float = _rate(0.05, r"damping $\kappa$")
    n_bar: float = _number(
        0.0, 0.0, MAX_ENERGY, NUMBER, r"cold bath's phonons $\bar n$", "a phonon number"
    )
    eta: float = _number(0.1, 0.0, 10.0, INVERSE_LENGTH, r"$\eta$", "an inverse tunnelling length")
    x0: float = _number(3.0, -1e3, 1e3, LENGTH, "$x_0$", "a position")
    rate_source: float = _rate(1.0, r"source's rate $\Gamma_s$")
    rate_drain: float = _rate(1.0, r"drain's rate $\Gamma_d$")
    f_source: float = _number(0.45, 0.0, 1.0, NUMBER, "$f_s$", "an occupation")
    f_drain: float = _number(0.0, 0.0, 1.0, NUMBER, "$f_d$", "an occupation")
    well: str = PAPER_WELL
    field: float = _number(0.0, -1e9, 1e9, FORCE, "field $d$", "a force")
    kappa_load: float = _rate(0.0, r"load $\kappa_L$")
    lift: float = _number(0.0, -math.inf, math.inf, ENERGY, "lift $w$")  # the well limits it
    kappa_hot: float = _rate(0.0, r"hot friction $\kappa_H$")
    duffing: float = _number(0.0, -1e6, 1e6, QUARTIC, r"Duffing term $\beta$")
    # The arguments of `from_temperatures`, from which `replace` derives the occupations again.
    leads: Leads | None = declared(default=None, repr=False)
    bath_temperature: float | None = declared(default=None, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "well", self.shape.name)
        if not self.chooses_levels:
            levels = level_count("levels", self.levels, 2, MAX_POPULATIONS)
            object.__setattr__(self, "levels", levels)
        for name, each in PARAMETERS.items():
            value = number(name, getattr(self, name), each.low, each.high, each.kind)
            object.__setattr__(self, name, value)
        object.__setattr__(self, "leads", self._fitting_leads())
        self._follow_bath_temperature()
        if not 0 <= self.lift < self.spacing:
            raise ShuttleError(
                f"lift is {self.lift:.12g}, but it must be at least 0 and below {self.spacing:g}, "
                f"the level spacing of the {self.well} well."
            )
        has_matrices = not self.chooses_levels and self.levels <= MAX_LEVELS
        if has_matrices and self.log_fastest_rate > math.log(MAX_TUNNELLING_RATE):
            raise ShuttleError(
                f"eta is {self.eta:g}, which with x0 = {self.x0:g} and {self.levels} levels gives "
                f"tunnelling rates of 1e{self.log_fastest_rate / math.log(10):.0f}, past the limit "
                f"of {MAX_TUNNELLING_RATE:g} that guards against overflow. Lower eta or levels."
            )

    def _fitting_leads(self) -> Leads | None:
        """The leads, without the temperature of any whose occupation has been set by hand."""
        leads = Leads(**self.leads) if isinstance(self.leads, dict) else self.leads
        for side in SIDES if leads else ():
            assert leads
            log_odds, given = leads.log_odds(side), getattr(self, f"f_{side}")
            if log_odds is None or math.isclose(fermi(log_odds), given, rel_tol=1e-12):
                continue
            if leads.moving_level:
                raise ShuttleError(
                    f"f_{side} is {given:g}, but with a moving level it follows from "
                    f"temperature_{side}, level_height and bias. Change those, with model.replace."
                )
            leads = replace(leads, **{f"temperature_{side}": None})  # type: ignore[arg-type]
        return leads

    def _follow_bath_temperature(self) -> None:
        """Keep n̄ at the bath's temperature if the well changes. An n̄ set by hand overrides it."""
        if (temperature := self.bath_temperature) is None:
            return
        derived = (bose(temperature, well.spacing) for well in WELLS.values())
        if any(math.isclose(self.n_bar, phonons, rel_tol=1e-14) for phonons in derived):
            object.__setattr__(self, "n_bar", bose(temperature, self.spacing))
        else:
            object.__setattr__(self, "bath_temperature", None)

    def _physics(self) -> tuple[Any, ...]:
        plain = (getattr(self, each.name) for each in fields(self) if each.repr)
        return *plain, self.leads if self.moving_level else None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Parameters) and self._physics() == other._physics()

    def __hash__(self) -> int:
        return hash(self._physics())

    @property
    def chooses_levels(self) -> bool:
        return isinstance(self.levels, str) and self.levels == AUTO

    @property
    def moving_level(self) -> bool:
        """Whether the island's level, and so each occupation, depends on its position."""
        return bool(self.leads and self.leads.moving_level)

    @property
    def detailed_balance(self) -> bool:
        """Whether this is the model whose equilibrium is Gibbs's."""
        return bool(self.leads and self.leads.detailed_balance)

    @property
    def lead_temperatures(self) -> dict[str, float]:
        """The temperature of each lead that has one, under "source" and "drain"."""
        given = {side: self.leads.temperature(side) for side in SIDES} if self.leads else {}
        return {side: value for side, value in given.items() if value is not None}

    @property
    def is_coupled(self) -> bool:
        """Whether the tunnelling and the position act on each other."""
        return bool(self.eta or self.field)

    def log_odds(self, side: str) -> float:
        """ln[f/(1 - f)] of the "source" or the "drain", at x0."""
        if self.leads and (known := self.leads.log_odds(side)) is not None:
            return known
        f = getattr(self, f"f_{side}")
        return math.log(f) - math.log1p(-f) if 0 < f < 1 else math.copysign(math.inf, f - 0.5)

    def log_odds_slope(self, side: str) -> float:
        """Its derivative in x: d/T for a level ε - d(x - x0), and 0 for a fixed one."""
        temperature = self.leads.temperature(side) if self.leads and self.moving_level else None
        return self.field / temperature if temperature else 0.0

    def occupations(self, side: str) -> tuple[float, float]:
        """f and 1 - f at x0. Near f = 1, a subtraction would round the second away."""
        f = getattr(self, f"f_{side}")
        return f, 1 - f if f < 0.99 else fermi(-self.log_odds(side))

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
    def size(self) -> int:
        """`levels`, where it is the size of a density matrix."""
        if self.chooses_levels:
            raise ShuttleError(
                "levels is auto, so the model has no matrices yet. Give a number, or take the "
                "model from a result, as in steady_state(model).model."
            )
        return level_count("levels", self.levels, 2)

    @property
    def reach(self) -> float:
        """The turning point of the first level left out, which bounds the cut x."""
        return self.shape.span(self.size)[1]

    @property
    def log_fastest_rate(self) -> float:
        """A bound on the logarithm of any tunnelling rate, at any position that the levels hold."""
        scale = max(self.rate_source, self.rate_drain, 1.0)
        low, high = self.shape.span(self.size)
        return math.log(scale) + 2 * self.eta * max(self.x0 - low, high - self.x0)

    @property
    def cold_affinity(self) -> float:
        """s/T = ln(1 + 1/n̄), the entropy that the cold bath gains with each phonon."""
        if self.bath_temperature:  # n̄ underflows once a phonon is 700 kT
            return self.spacing / self.bath_temperature
        return affinity(self.n_bar)

    @property
    def hot_affinity(self) -> float:
        """The same for the hot bath. A device's is at the source's temperature."""
        source = self.lead_temperatures.get("source")
        if source and math.isclose(self.n_hot, bose(source, self.spacing), abs_tol=1e-300):
            return self.spacing / source
        return affinity(self.n_hot)

    @property
    def n_hot(self) -> float:
        """n_H = γ/(2sκ_H), the phonons of the hot bath. With no friction it is infinitely hot."""
        return self.gamma / (2 * self.spacing * self.kappa_hot) if self.kappa_hot else math.inf

    @property
    def carnot(self) -> float:
        """1 - T_cold/T_hot. NaN if the hot bath is at zero temperature."""
        hot = self.hot_affinity
        return 1 - hot / self.cold_affinity if hot < math.inf else math.nan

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
        """The phonon number of the cold bath and the load, taken as one bath."""
        share = self.kappa_load / self.damping if self.kappa_load else 0.0
        return self.n_bar + share * (self.n_load - self.n_bar)

    def friction(self, charge: Any) -> Any:
        """κ + κ_L + κ_H n, the rate at which the energy decays at this charge, or mean charge."""
        return self.damping + self.kappa_hot * charge

    @property
    def identity(self) -> dict[str, Any]:
        """The fields that seed a random stream. A term that is switched off is left out."""
        unused = {each.name: getattr(self, each.name) == each.default for each in fields(self)}
        unused |= dict.fromkeys(_FIRST_FIELDS, False) | {
            "lift": not self.kappa_load,
            "leads": not self.moving_level,
            "bath_temperature": True,
        }
        found = {name: value for name, value in asdict(self).items() if not unused[name]}
        # `detailed_balance` does not change the Lindblad equation, and so not its stream either.
        found.get("leads", {}).pop("detailed_balance", None)
        return found

    @property
    def is_papers_engine(self) -> bool:
        """Whether this is the paper's device, at whatever parameters."""
        additions = self.field, self.kappa_load, self.kappa_hot, self.duffing
        return self.well == PAPER_WELL and not any(additions)

    def closed(self) -> Self:
        """The same oscillator with both leads shut, so that its charge is fixed."""
        return replace(self, rate_source=0.0, rate_drain=0.0, eta=0.0)

    def require_steady_state(self, charge: int | None = None, leads_damp: bool = False) -> None:
        """Refuse a model whose long-time state is not unique, or is set by the cutoff.

        With `leads_damp`, the friction of a moving level is enough, and κ may be 0.
        """
        by_leads = self.moving_level and self.is_coupled
        fills = any(getattr(self, f"rate_{side}") * getattr(self, f"f_{side}") for side in SIDES)
        undamped = self.friction(fills if charge is None else charge == 1) == 0
        if undamped and by_leads and not leads_damp:
            raise ShuttleError(
                "kappa is 0, and this solver needs some damping beside that of the leads. Give "
                'kappa a positive value, or use the solver "auto".'
            )
        if undamped and not by_leads:
            raise ShuttleError(
                "kappa is 0, so nothing damps the oscillator and there is no unique steady state. "
                "Give kappa a positive value."
            )
        if charge is None and self.rate_source == self.rate_drain == 0:
            raise ShuttleError(
                "rate_source and rate_drain are both 0, so the charge never changes and there is "
                "no unique steady state. Give one lead a positive rate."
            )


def number_range(model: Parameters, name: str) -> tuple[float, float]:
    """The limits of one of the numbers that `Model.replace` takes."""
    if name == "lift":
        return 0.0, model.spacing
    if known := PARAMETERS.get("rate_source" if name == "rate" else name):
        return known.low, known.high
    return (-MAX_ENERGY if name in ("level_height", "bias") else 1e-6), MAX_ENERGY


PARAMETERS: dict[str, Parameter] = {
    each.name: each.metadata["parameter"] for each in fields(Parameters) if each.metadata
}
