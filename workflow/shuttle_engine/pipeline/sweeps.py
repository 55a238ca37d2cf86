"""A sweep in the config."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, model_validator

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.model import TEMPERATURES
from shuttle_engine.pipeline.fields import KEY, Section, choice, count, real, several

MAX_POINTS = 100_000
MAX_JOBS = 32
POINTS_PER_JOB = 5

STEADY_QUANTITIES = (
    "x",
    "charge",
    "phonons",
    "current",
    "heat_hot",
    "heat_cold",
    "control",
    "power_quantum",
    "power_viscous",
    "ergotropy",
    "fano",
    "control_share",
    "electrons_per_cycle",
)
TRAJECTORY_QUANTITIES = ("power_semiclassical", "power_ratio")
OPTIONS = {"trajectories", "cycles", "settle_cycles", "quantities"}

_axis = several(real(), MAX_POINTS)
Values = Annotated[
    list[float] | float | None,
    BeforeValidator(lambda value: _axis(value) if isinstance(value, list) else real()(value)),
]


class Sweep(Section):
    """Of two axes, the one listed first here runs across the plot."""

    eta: Values = None
    n_bar: Values = None
    temperature_cold: Values = None
    temperature_source: Values = None
    temperature_drain: Values = None
    level_height: Values = None
    f_source: Values = None
    f_drain: Values = None
    gamma: Values = None
    kappa: Values = None
    x0: Values = None
    rate: Values = None
    rate_source: Values = None
    rate_drain: Values = None
    levels: Values = None

    trajectories: Annotated[int, count(0, 10**4)] = 0
    cycles: Annotated[int | None, count(1, 10**6)] = None
    settle_cycles: Annotated[int | None, count(0, 10**6)] = None
    quantities: Annotated[
        list[str] | None,
        BeforeValidator(
            several(choice(*STEADY_QUANTITIES, *TRAJECTORY_QUANTITIES), 15, sort=False)
        ),
    ] = None

    @property
    def given(self) -> dict[str, Any]:
        return self.model_dump(exclude=OPTIONS, exclude_none=True)

    @property
    def axes(self) -> dict[str, list[float]]:
        return {name: values for name, values in self.given.items() if isinstance(values, list)}

    @property
    def size(self) -> int:
        first, second, *_ = [*map(len, self.axes.values()), 1]
        return first * second

    @property
    def jobs(self) -> int:
        return min(MAX_JOBS, -(-self.size // POINTS_PER_JOB))

    @property
    def panels(self) -> list[str]:
        usual = ["phonons", "heat_cold", "power_viscous", "electrons_per_cycle"]
        return self.quantities or [*usual, *(TRAJECTORY_QUANTITIES if self.trajectories else ())]

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not 1 <= len(self.axes) <= 2:
            raise ShuttleError(
                f"{KEY} has lists for {list(self.axes)}, but a sweep takes one or two, "
                "as in eta: [0.1, 0.2]."
            )
        if self.size > MAX_POINTS:
            raise ShuttleError(f"{KEY} has {self.size} points; use at most {MAX_POINTS}.")
        if self.rate is not None and {"rate_source", "rate_drain"} & self.given.keys():
            raise ShuttleError(f"{KEY}.rate sets both leads. Remove it, or the rate of one lead.")
        for name in self.panels:
            if name in TRAJECTORY_QUANTITIES and not self.trajectories:
                raise ShuttleError(
                    f"{KEY}.quantities has {name}, which needs trajectories. Add trajectories: 16."
                )
        return self

    def base(self, model: dict[str, Any]) -> dict[str, Any]:
        """What all points share: the `model` section, less all that the sweep sets in any form."""
        replaced = set(self.given)
        for forms in TEMPERATURES.items():
            if replaced.intersection(forms):
                replaced.update(forms)
        if "rate" in replaced:
            replaced.update(("rate_source", "rate_drain"))
        fixed = {name: value for name, value in self.given.items() if name not in self.axes}
        base = {name: value for name, value in model.items() if name not in replaced} | fixed
        leads = {"temperature_source", "temperature_drain"} & {*base, *self.axes}
        if "level_height" in self.given and not leads:
            raise ShuttleError("level_height changes nothing without the temperature of a lead.")
        return base
