"""The top-level keys of a config, and what follows from them at once."""

import math
from functools import cached_property
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from shuttle_engine.config.fields import Section, Switch, Text, count, real, word
from shuttle_engine.config.names import named, overlays
from shuttle_engine.config.points import model_of
from shuttle_engine.config.records import Record
from shuttle_engine.config.sections import (
    Battery,
    DeviceSection,
    Figures,
    FixedCharge,
    Gammas,
    ModelSection,
    Motor,
    Observers,
    Stationary,
    Transient,
)
from shuttle_engine.config.sweeps import ATLAS, Sweep
from shuttle_engine.devices.data_sheet import Hardware
from shuttle_engine.errors import MAX_SEED
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import MAX_LEVELS


class Keys(Section):
    seed: Annotated[int, count(0, MAX_SEED)] = 1809
    paper: Switch = None
    title: Text = None
    model: ModelSection = Field(default_factory=ModelSection)
    device: DeviceSection | None = None
    gammas: Gammas = Field(default=[0.0, 1.0, 2.0, 3.0, 4.0])
    steps_per_cycle: Annotated[int, count(1, 4096)] = 32
    precision: Annotated[str, word("auto", "single", "double")] = "auto"
    noise_seen: Annotated[float, BeforeValidator(real(0, 1, "a share"))] = 0.0
    transient: Transient = Field(default_factory=Transient)
    stationary: Stationary = Field(default_factory=Stationary)
    fixed_charge: FixedCharge = Field(default_factory=FixedCharge)
    observers: Observers = Field(default_factory=Observers)
    figures: Figures = Field(default_factory=Figures)
    motor: Motor = Field(default_factory=Motor)
    battery: Battery = Field(default_factory=Battery)
    sweeps: Annotated[dict[str, Sweep], BeforeValidator(named)] = Field(default={})
    records: Annotated[dict[str, Record], BeforeValidator(named)] = Field(default={})
    scenarios: Annotated[dict[str, dict[str, Any]], BeforeValidator(overlays)] = Field(default={})

    @cached_property
    def engine(self) -> Model:
        """The model, with any temperatures turned into occupations."""
        if self.device:
            return self.hardware.model
        return model_of(self.model.model_dump(exclude_none=True))

    @cached_property
    def hardware(self) -> Hardware:
        assert self.device
        return Hardware(**self.device.model_dump(exclude_none=True, exclude_unset=True))

    @property
    def is_paper(self) -> bool:
        """Whether `all` builds the paper, or else the user's own study."""
        return not self.device if self.paper is None else self.paper

    @property
    def own_gamma(self) -> tuple[float, str]:
        """The γ of sweeps and records that give none, and the key that it comes from."""
        if self.device or self.model.gamma is not None:
            return self.engine.gamma, "device" if self.device else "model.gamma"
        if not self.is_paper and len(self.gammas) == 1:
            return self.gammas[0], "gammas"
        return self.transient.gamma, "transient.gamma"

    def gamma_note(self, sweep: str) -> str:
        """Says where a sweep's γ comes from, unless that is where one would look."""
        gamma, source = self.own_gamma
        if self.sweeps[sweep].gamma is not None or source in ("device", "model.gamma"):
            return ""
        return f"Sweep {sweep} gives no gamma, so it takes gamma = {gamma:g} from {source}."

    def judges(self, sweep: str) -> bool:
        return self.is_paper and sweep == ATLAS

    @property
    def chooses_levels(self) -> bool:
        return self.engine.chooses_levels

    @cached_property
    def likely_levels(self) -> int:
        """The cutoff, or a generous guess at what `auto` will choose."""
        if not self.chooses_levels:
            return self.engine.levels
        model = self.engine
        heating = max(self.gammas) / (4 * model.spacing * model.damping) if model.damping else 0
        return min(MAX_LEVELS, math.ceil(12 * (2 + model.n_damping) + 6 * heating))
