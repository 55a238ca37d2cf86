"""A sweep in the config."""

from decimal import Decimal
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, create_model, model_validator

from shuttle_engine.config.fields import (
    KEY,
    Section,
    choice,
    count,
    is_auto,
    parse_number,
    real,
    several,
    switch,
    word,
)
from shuttle_engine.config.points import corners, drive_units, grid, model_at, warn_of_units
from shuttle_engine.config.sections import DeviceSection, ModelSection
from shuttle_engine.errors import ShuttleError, whole
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import AUTO, level_count
from shuttle_engine.physics.temperatures import TEMPERATURES
from shuttle_engine.physics.wells import WELLS
from shuttle_engine.quantities import DRIVEN, DRIVEN_PANELS, QUANTITIES, Source
from shuttle_engine.solvers.driven.requirements import require_damping, require_free_orbits
from shuttle_engine.solvers.table import CHOICES, SOLVERS, solvers_giving

MAX_POINTS = 100_000
MAX_JOBS = 32
POINTS_PER_JOB = 5
QUICK_POINTS_PER_JOB = 250  # of a solver that takes a fraction of a second
MAX_DRIVEN_POINTS = 2_000_000
LINES_PER_JOB = 200
DRIVE_FREQUENCIES = (1e-3, 1e3)  # in ω: any other was meant in another unit
DRIVES = (1e-12, 1e9)  # the same for the force
ATLAS = "atlas"  # the sweep at whose points the claims are judged
OPTIONS = {"samples", "trajectories", "cycles", "settle_cycles", "steps_per_cycle", "quantities"}
OPTIONS |= {"solver", "tolerance"}
DRIVE_KEYS = {"drive", "drive_frequency"}


class Span(Section):
    """The range that a key is sampled over."""

    low: float
    high: float
    scale: Literal["linear", "log"] = "linear"

    def spaced(self, points: int) -> list[float]:
        """Evenly, on its scale. Rounded, so that a finer axis finds these points in the cache."""
        shares = [Decimal(k) / (points - 1) for k in range(points)]
        low, high = Decimal(str(self.low)), Decimal(str(self.high))
        if self.scale == "log":
            return [float(f"{low * (high / low) ** share:.13g}") for share in shares]
        tiny = (high - low).scaleb(-20)
        values = (low + (high - low) * share for share in shares)
        return [float(f"{value:.13g}") if abs(value) > tiny else 0.0 for value in values]


def _one_or_several(parse: Any) -> Any:
    return lambda v: several(parse, MAX_POINTS, sort=False)(v) if isinstance(v, list) else parse(v)


def _numbers(value: Any) -> Any:
    if not isinstance(value, dict):
        return _one_or_several(real())(value)
    if not {"low", "high"} <= value.keys() <= {"low", "high", "scale", "points"}:
        raise ShuttleError(
            f"{KEY} has the keys {', '.join(value)}, but a range takes low, high, and maybe scale "
            "and points."
        )
    low, high = real()(value["low"]), real()(value["high"])
    scale = choice("linear", "log")(value.get("scale", "linear"))
    if not low < high:
        raise ShuttleError(f"{KEY} runs from {low:g} to {high:g}. Put low below high.")
    if scale == "log" and low <= 0:
        raise ShuttleError(f"{KEY}.low is {low:g}, but a log scale needs it above 0.")
    span = Span.model_validate({"low": low, "high": high, "scale": scale})
    if "points" not in value:
        return span
    points = whole(f"{KEY}.points", parse_number(value["points"]), 2, MAX_POINTS)
    return _one_or_several(real())(span.spaced(points))


def _without_a_range(value: Any) -> Any:
    if isinstance(found := _numbers(value), Span):
        raise ShuttleError(f"{KEY} is a range, but a drive is not sampled. Add points: 201 to it.")
    return found


def _as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _levels(value: Any) -> Any:
    return AUTO if is_auto(value) else _one_or_several(real())(value)


class Axis(Span):
    """So many evenly spaced values, in place of their list."""

    points: int


Values = Annotated[
    list[float] | float | Span | None,
    BeforeValidator(_numbers, list[float] | float | Span | Axis | None),
]

Listed = Annotated[
    list[float] | float | None,
    BeforeValidator(_without_a_range, list[float] | float | Axis | None),
]


Switches = Annotated[list[bool] | bool | None, BeforeValidator(_one_or_several(switch))]
_NOT_NUMBERS = {
    "levels": Annotated[list[float] | float | Literal["auto"] | None, BeforeValidator(_levels)],
    "well": Annotated[list[str] | str | None, BeforeValidator(_one_or_several(choice(*WELLS)))],
    "moving_level": Switches,
    "detailed_balance": Switches,
}
# Of two axes, the one that comes first here runs across the plot. This is also the order of a
# sample's dimensions, so it must not change. Any other key of a model or a device follows these.
_ORDER = (
    "eta n_bar temperature_cold temperature_source temperature_drain level_height f_source f_drain "
    "gamma kappa x0 rate rate_source rate_drain levels field lift kappa_load well kappa_hot level "
    "gate "
    "bias gap moving_level noise_seen mass frequency quality tunnelling_length resistance coupling "
    "quality_load detailed_balance"
)
_KEYS: dict[str, Any] = {
    name: (_NOT_NUMBERS.get(name, Values), None)
    for name in (*_ORDER.split(), *ModelSection.model_fields, *DeviceSection.model_fields)
}
_PANELS = dict.fromkeys([*QUANTITIES, *DRIVEN])
_Axes: Any = create_model("Axes", __base__=Section, **_KEYS)


class Sweep(_Axes):
    """Any key of a model or a device, as an axis, a range or a fixed value; and how to solve."""

    axes_with_a_drive: ClassVar[int] = 1  # beside its frequency; a figure has room for no more

    drive: Listed = None
    drive_frequency: Listed = None
    solver: Annotated[str | None, word(*CHOICES)] = None
    tolerance: Annotated[float | None, BeforeValidator(real(1e-6, 1))] = None
    samples: Annotated[int | None, count(1, MAX_POINTS)] = None
    trajectories: Annotated[int, count(0, 10**4)] = 0
    cycles: Annotated[int | None, count(1, 10**6)] = None
    settle_cycles: Annotated[int | None, count(0, 10**6)] = None
    steps_per_cycle: Annotated[int | None, count(1, 4096)] = None
    quantities: Annotated[
        list[str] | None,
        BeforeValidator(several(choice(*_PANELS), len(_PANELS), sort=False)),
    ] = None

    @property
    def given(self) -> dict[str, Any]:
        return self.model_dump(exclude=OPTIONS | DRIVE_KEYS, exclude_none=True)

    @property
    def axes(self) -> dict[str, list[Any]]:
        return {name: values for name, values in self.given.items() if isinstance(values, list)}

    @property
    def ranges(self) -> dict[str, dict[str, Any]]:
        return {name: span for name, span in self.given.items() if isinstance(span, dict)}

    @property
    def size(self) -> int:
        first, second, *_ = [*map(len, self.axes.values()), 1, 1]
        return self.samples or first * second

    @property
    def jobs(self) -> int:
        """How many jobs share the points. A device's nearly always take a quick solver."""
        if self.drive is not None:
            return min(MAX_JOBS, -(-self.size // LINES_PER_JOB))
        only_a_devices = DeviceSection.model_fields.keys() - ModelSection.model_fields.keys()
        if self.solver in SOLVERS:
            quick = SOLVERS[self.solver].quick
        else:
            quick = bool(only_a_devices & self.given.keys() and not self.trajectories)
        return min(MAX_JOBS, -(-self.size // (QUICK_POINTS_PER_JOB if quick else POINTS_PER_JOB)))

    @property
    def panels(self) -> list[str]:
        if self.drive is not None:
            return self.quantities or [*DRIVEN_PANELS]
        usual = ["phonons", "heat_cold", "power_viscous", "electrons_per_cycle"]
        sampled = ["power_semiclassical", "power_ratio"] if self.trajectories else []
        return self.quantities or usual + sampled

    def _require_one_kind(self) -> None:
        if not self.samples and self.ranges:
            raise ShuttleError(
                f"{KEY} has ranges for {list(self.ranges)}. Add points: 21 to each for a "
                "grid, or add samples: 128."
            )
        if self.samples and (self.axes or not self.ranges):
            raise ShuttleError(
                f"{KEY}.samples is {self.samples}, so the sweep takes ranges and no lists, as in "
                "eta: {low: 0.1, high: 0.5}."
            )
        if not self.samples and not 1 <= len(self.axes) <= 2:
            raise ShuttleError(
                f"{KEY} has lists for {list(self.axes)}, but a sweep takes one or two, "
                "as in eta: [0.1, 0.2]."
            )

    def _require_a_drive(self) -> None:
        if self.drive is None or self.drive_frequency is None:
            missing = "drive" if self.drive is None else "drive_frequency"
            raise ShuttleError(f"{KEY}.{missing} is missing, but a response needs it. Add it.")
        options = self.model_dump(include=OPTIONS | {"noise_seen", "levels"}, exclude_defaults=True)
        if idle := [name for name in options if name != "quantities"]:
            raise ShuttleError(f"{KEY}.{idle[0]} has no use in a response. Remove it.")
        if self.ranges:
            raise ShuttleError(
                f"{KEY} has ranges for {list(self.ranges)}, but a response is not sampled. Add "
                "points: 21 to each."
            )
        axes = [*self.axes, *["drive"] * (len(_as_list(self.drive)) > 1)]
        if len(axes) > self.axes_with_a_drive:
            raise ShuttleError(
                f"{KEY} has lists for {axes} beside drive_frequency, but it takes at most "
                f"{self.axes_with_a_drive}. Make a sweep for each value of one of them."
            )
        size = self.size * len(_as_list(self.drive)) * len(_as_list(self.drive_frequency))
        if size > MAX_DRIVEN_POINTS:
            raise ShuttleError(f"{KEY} has {size} points; use at most {MAX_DRIVEN_POINTS}.")
        if wrong := [name for name in self.panels if name not in DRIVEN]:
            raise ShuttleError(
                f"{KEY}.quantities has {wrong[0]}, but with a drive, choose from "
                f"{', '.join(DRIVEN)}."
            )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.drive is None and self.drive_frequency is None:
            self._require_one_kind()
        else:
            self._require_a_drive()
        if self.size > MAX_POINTS:
            raise ShuttleError(f"{KEY} has {self.size} points; use at most {MAX_POINTS}.")
        if self.rate is not None and {"rate_source", "rate_drain"} & self.given.keys():
            raise ShuttleError(f"{KEY}.rate sets both leads. Remove it, or the rate of one lead.")
        for name in self.panels if self.drive is None else ():
            if name not in QUANTITIES:
                raise ShuttleError(
                    f"{KEY}.quantities has {name}, which needs a drive. Add drive and "
                    "drive_frequency."
                )
            if QUANTITIES[name].source is Source.TRAJECTORIES and not self.trajectories:
                raise ShuttleError(
                    f"{KEY}.quantities has {name}, which needs trajectories. Add trajectories: 16."
                )
            if self.solver in SOLVERS and not SOLVERS[self.solver].gives(name):
                raise ShuttleError(
                    f"{KEY}.quantities has {name}, which needs solver: "
                    f"{', or '.join(solvers_giving(name))}. {self.solver} does not give it."
                )
        if self.noise_seen is not None and not self.trajectories:
            raise ShuttleError(
                f"{KEY}.noise_seen changes no steady state, only what trajectories show. Add "
                "trajectories: 16."
            )
        return self

    def parameters(self, kind: str, base: dict[str, Any], usual: dict[str, Any]) -> dict[str, Any]:
        """All that the sweep depends on, over a `base` whose `kind` is "model" or "device".

        `usual` has the seed, and the settings of trajectories that the sweep may leave open.
        """
        known = (DeviceSection if kind == "device" else ModelSection).model_fields
        if wrong := [name for name in self.given if name not in (*known, "rate", "noise_seen")]:
            raise ShuttleError(f"{wrong[0]} is no key of a {kind}, which this sweep starts from.")
        found: dict[str, Any] = {kind: self._base(base)}
        if self.samples:
            ranges = list(map(list, self.ranges.items()))
            found |= {"samples": self.samples, "ranges": ranges, "seed": usual["seed"]}
        else:
            found["axes"] = list(map(list, self.axes.items()))
        if self.drive is not None:
            found[kind]["levels"] = AUTO  # an orbit has no use for them
            found |= {name: _as_list(getattr(self, name)) for name in sorted(DRIVE_KEYS)}
            return found
        found |= self._solving(kind, found[kind], usual["seed"])
        if self.trajectories:
            own = {
                key: value
                for key, value in self.model_dump(exclude_none=True).items()
                if key in usual
            }
            found |= {"trajectories": self.trajectories} | usual | own
            if "noise_seen" in {*self.axes, *self.ranges} or not found["noise_seen"]:
                del found["noise_seen"]
            if found["settle_cycles"] >= found["cycles"]:
                raise ShuttleError(
                    f"settle_cycles is {found['settle_cycles']}, but it must be below cycles, "
                    f"which is {found['cycles']}. Lower the first or raise the second."
                )
        return found

    def _solving(self, kind: str, base: dict[str, Any], seed: int) -> dict[str, Any]:
        """How each point is solved. `base` loses its levels, if the solver has no use for them."""
        solver = self.solver or (AUTO if kind == "device" and not self.trajectories else "quantum")
        found: dict[str, Any] = {"listed": self.quantities} if self.quantities else {}
        if solver == "quantum":
            if self.tolerance:
                raise ShuttleError(
                    "tolerance is not for solver: quantum. Remove it, or add solver: auto."
                )
            return found
        if self.trajectories:
            raise ShuttleError(f"solver is {solver}, but trajectories need solver: quantum.")
        if solver == AUTO or not SOLVERS[solver].uses_levels:
            if self.levels not in (None, AUTO):
                raise ShuttleError(
                    f"levels is given, but only solver: quantum uses it, or rates, not {solver}."
                )
            base["levels"] = AUTO
        return found | {"solver": solver, "tolerance": self.tolerance or 0.01, "seed": seed}

    def _base(self, model: dict[str, Any]) -> dict[str, Any]:
        """What all points share: the `model` section, less all that the sweep sets in any form."""
        replaced, varied = set(self.given), {*self.axes, *self.ranges}
        for forms in TEMPERATURES.items():
            if replaced.intersection(forms):
                replaced.update(forms)
        if "rate" in replaced:
            replaced.update(("rate_source", "rate_drain"))
        fixed = {
            name: value for name, value in self.given.items() if name not in {*varied, "noise_seen"}
        }
        base = {name: value for name, value in model.items() if name not in replaced} | fixed
        leads = {"temperature_source", "temperature_drain"} & {*base, *varied}
        if (idle := {"level_height", "gap"} & self.given.keys()) and not (leads or "mass" in model):
            raise ShuttleError(f"{min(idle)} changes nothing without the temperature of a lead.")
        return base


class UndrawnSweep(Sweep):
    """One that `response` takes. It gives only a table."""

    axes_with_a_drive: ClassVar[int] = 2


def _require_a_response(sweep: dict[str, Any], place: dict[str, Any], model: Model) -> None:
    require_free_orbits(model, "a response")
    require_damping(model)
    force, rate = drive_units(sweep, place)
    in_si = "device" in sweep
    checks = {
        "drive": (force, DRIVES, "in N" if in_si else "a force. For no drive, use backbone"),
        "drive_frequency": (
            rate,
            DRIVE_FREQUENCIES,
            f"{'in Hz' if in_si else 'in units of ω'}, and the resonance is near {rate:.4g}",
        ),
    }
    for name, (unit, (low, high), hint) in checks.items():
        for value in (min(sweep[name]), max(sweep[name])):
            if not low * unit <= value <= high * unit:
                raise ShuttleError(
                    f"{name} has {value:g}, but it must lie between {low * unit:.3g} and "
                    f"{high * unit:.3g}. It is {hint}."
                )


def require_models(sweep: dict[str, Any]) -> None:
    """Refuse a sweep that has a point, or a corner, with no valid model."""
    for place in grid(sweep["axes"]) if "axes" in sweep else corners(sweep["ranges"]):
        model = model_at(
            sweep, place | {key: sweep[key] for key in ("noise_seen",) if key in sweep}
        )
        if "drive" in sweep:
            _require_a_response(sweep, place, model)
        if "solver" not in sweep and not model.chooses_levels:
            level_count("levels", model.levels, 2)
        for name in sweep.get("listed", ()):
            if QUANTITIES[name].of_leads and len(model.lead_temperatures) < 2:
                raise ShuttleError(
                    f"quantities has {name}, which needs the leads' temperatures. Give "
                    "temperature_source, temperature_drain and level_height in place of f_source "
                    "and f_drain."
                )
    warn_of_units(sweep)
