"""The sections of the config: their keys, their types and their defaults."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field, create_model

from shuttle_engine.config.fields import (
    KEY,
    Given,
    Real,
    Section,
    Switch,
    choice,
    count,
    is_auto,
    parse_number,
    real,
    several,
    word,
)
from shuttle_engine.devices.data_sheet import SHEET
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import AUTO, MAX_LEVELS, MAX_RATE, PARAMETERS, level_count
from shuttle_engine.physics.temperatures import MAX_ENERGY
from shuttle_engine.physics.wells import WELLS

MAX_GAMMAS = 32

_rate = real(0, MAX_ENERGY, "a rate")
Cycles = Annotated[int, count(1, 10**6)]
Count = Annotated[int, count(1, 10**7)]
Levels = Annotated[int, count(4, MAX_LEVELS)]
Gammas = Annotated[list[float], BeforeValidator(several(_rate, MAX_GAMMAS), list[float] | float)]
Formats = Annotated[
    list[str], BeforeValidator(several(choice("pdf", "png", "svg"), 3), list[str] | str)
]
Positives = Annotated[
    list[float], BeforeValidator(several(real(1e-6, 1e3, "a rate"), 64), list[float] | float)
]


def _levels_or_auto(value: Any) -> int | str:
    return AUTO if is_auto(value) else level_count(KEY, parse_number(value), 4)


LevelsOrAuto = Annotated[int | Literal["auto"], BeforeValidator(_levels_or_auto)]


def _optional_numbers(base: type[Section], names: Iterable[str]) -> Any:
    """The section, with a key for each of these numbers that it does not declare itself."""
    keys: dict[str, Any] = {name: (Given, None) for name in names if name not in base.model_fields}
    return create_model(base.__name__.lstrip("_"), __base__=base, __doc__=base.__doc__, **keys)


class _ModelSection(Section):
    """The ranges and the defaults are those of `Model`."""

    levels: LevelsOrAuto = Model.levels
    gamma: Given = None
    well: Annotated[str, word(*WELLS)] = Model.well
    kappa: Real = Model.kappa
    n_bar: Given = None
    eta: Real = Model.eta
    x0: Real = Model.x0
    rate_source: Real = Model.rate_source
    rate_drain: Real = Model.rate_drain
    f_source: Given = None
    f_drain: Given = None
    field: Real = Model.field
    kappa_load: Real = Model.kappa_load
    lift: Real = Model.lift
    temperature_cold: Given = None
    temperature_source: Given = None
    temperature_drain: Given = None
    level_height: Given = None
    kappa_hot: Real = Model.kappa_hot
    bias: Given = None
    gap: Given = None
    moving_level: Switch = None
    detailed_balance: Switch = None


class _DeviceSection(Section):
    """In SI units. The ranges and the defaults are those of `Device`."""

    mass: Real
    frequency: Real
    quality: Real
    well: Annotated[str, word(*WELLS)] = Model.well
    levels: LevelsOrAuto = "auto"


ModelSection: Any = _optional_numbers(_ModelSection, PARAMETERS)
DeviceSection: Any = _optional_numbers(_DeviceSection, SHEET)


class Ensemble(Section):
    trajectories: Count
    cycles: Cycles
    batch_size: Count

    @property
    def batches(self) -> range:
        return range(-(-self.trajectories // self.batch_size))

    def batch(self, index: int) -> dict[str, int]:
        """Which trajectories a batch holds."""
        first = index * self.batch_size
        return {"first": first, "count": min(self.batch_size, self.trajectories - first)}


class Transient(Ensemble):
    trajectories: Count = 500
    cycles: Cycles = 30
    batch_size: Count = 250
    gamma: Annotated[float, BeforeValidator(_rate)] = 2.0
    amplitude: Annotated[float, BeforeValidator(real(-30, 30))] = -1.2
    tolerance: Annotated[float, BeforeValidator(real(1e-11, 1))] = 1e-6


class Stationary(Ensemble):
    trajectories: Count = 64
    cycles: Cycles = 500
    batch_size: Count = 64
    settle_cycles: Annotated[int, count(0, 10**6)] = 100


class FixedCharge(Section):
    levels: Levels = 256
    cycles: Cycles = 40


class Observers(Section):
    """The runs behind the claim quantum_correlations. None is larger than the stationary one."""

    trajectories: Annotated[int, count(1, 10**4)] = 16
    particles: Annotated[int, count(2, 10**6)] = 500


class Figures(Section):
    formats: Formats = Field(default=["pdf", "png"])
    dpi: Annotated[int, count(20, 1200)] = 200


class Motor(Section):
    """The points of the motor figure. Their spacing is finer where the thresholds lie."""

    rates: Positives = Field(default=[0.01, 0.05])
    kappas: Positives = Field(
        default=[0.02, 0.023, 0.026, 0.028, 0.03, 0.033, 0.04, 0.05, 0.055, 0.06, 0.07, 0.1, 0.2]
    )


class Battery(Section):
    """What the battery figure changes in the model. It needs a warm bath, to stall."""

    n_bar: Annotated[float, BeforeValidator(real(1e-3, MAX_ENERGY, "a warm bath's phonons"))] = 0.5
    f_drain: Annotated[float, BeforeValidator(real(0, 1, "an occupation"))] = 0.05
    kappa_load: Annotated[float, BeforeValidator(real(1e-12, MAX_RATE, "a rate"))] = 0.1
    n_hot: Positives = Field(default=[2.0, 5.0, 20.0])
