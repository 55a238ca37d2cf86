"""The config: its keys, its limits, and one short message for the first fault in it."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.grid import grid
from shuttle_engine.physics.model import MAX_LEVELS, MAX_RATE, Model
from shuttle_engine.pipeline.fields import KEY, Real, Section, choice, count, real, several
from shuttle_engine.pipeline.reading import EMPTY, merge, read_file, with_source
from shuttle_engine.pipeline.sweeps import Sweep

MAX_GAMMAS = 32
MAX_JOBS = 20_000
MAX_SAMPLES = 20_000_000  # of one series, which a job holds in memory
MAX_OUTPUT_BYTES = 1e12
BYTES_PER_SAMPLE = 120  # in double precision; single takes half

_rate = real(0, MAX_RATE, "a rate")
Cycles = Annotated[int, count(1, 10**6)]
Count = Annotated[int, count(1, 10**7)]
Levels = Annotated[int, count(4, MAX_LEVELS)]
Gammas = Annotated[list[float], BeforeValidator(several(_rate, MAX_GAMMAS))]
Formats = Annotated[list[str], BeforeValidator(several(choice("pdf", "png", "svg"), 3))]
Given = Annotated[float | None, BeforeValidator(real())]


class ModelSection(Section):
    """The ranges and the defaults are those of `Model`."""

    levels: Levels = Model.levels
    kappa: Real = Model.kappa
    n_bar: Given = None
    eta: Real = Model.eta
    x0: Real = Model.x0
    rate_source: Real = Model.rate_source
    rate_drain: Real = Model.rate_drain
    f_source: Given = None
    f_drain: Given = None
    temperature_cold: Given = None
    temperature_source: Given = None
    temperature_drain: Given = None
    level_height: Given = None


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


class Stationary(Ensemble):
    trajectories: Count = 64
    cycles: Cycles = 500
    batch_size: Count = 16
    settle_cycles: Annotated[int, count(0, 10**6)] = 100


class FixedCharge(Section):
    levels: Levels = 256
    cycles: Cycles = 40


class Figures(Section):
    formats: Formats = Field(default=["pdf", "png"])
    dpi: Annotated[int, count(20, 1200)] = 200


def _named_sweeps(given: Any) -> Any:
    if given in EMPTY:
        return {}
    if not isinstance(given, dict):
        raise ShuttleError(
            f"{KEY} is {given}, but it must hold names, as in mine: {{eta: [0, 1]}}."
        )
    for name in given:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,59}", str(name)):
            raise ShuttleError(
                f"{KEY} has the name {name!r}, which becomes a file name. Use up to 60 plain "
                "letters, digits, - and _."
            )
    off = ("off", "false", "none", "null", "")
    return {str(name): sweep for name, sweep in given.items() if str(sweep).lower() not in off}


@contextmanager
def _under(prefix: str) -> Iterator[None]:
    """Put a section's name before the key that a message begins with."""
    try:
        yield
    except ShuttleError as error:
        raise ShuttleError(f"{prefix}.{error}") from None


def _require_settling(section: str, settle_cycles: int, cycles: int) -> None:
    if settle_cycles >= cycles:
        raise ShuttleError(
            f"{section}.settle_cycles is {settle_cycles}, but it must be below {section}.cycles, "
            f"which is {cycles}. Lower the first or raise the second."
        )


class Config(Section):
    seed: Annotated[int, count(0, 2**64)] = 1809
    model: ModelSection = Field(default_factory=ModelSection)
    gammas: Gammas = Field(default=[0.0, 1.0, 2.0, 3.0, 4.0])
    steps_per_cycle: Annotated[int, count(1, 4096)] = 32
    precision: Annotated[str, BeforeValidator(choice("auto", "single", "double"))] = "auto"
    transient: Transient = Field(default_factory=Transient)
    stationary: Stationary = Field(default_factory=Stationary)
    fixed_charge: FixedCharge = Field(default_factory=FixedCharge)
    figures: Figures = Field(default_factory=Figures)
    sweeps: Annotated[dict[str, Sweep], BeforeValidator(_named_sweeps)] = Field(default={})

    @cached_property
    def engine(self) -> Model:
        """The model, with any temperatures turned into occupations."""
        return Model.from_temperatures(**self.model.model_dump(exclude_none=True))

    @cached_property
    def resolved(self) -> dict[str, Any]:
        """Everything that `all` depends on, in one canonical form."""
        model = {name: value for name, value in asdict(self.engine).items() if name != "gamma"}
        return self.model_dump(exclude={"sweeps"}) | {"model": model}

    def select(self, keys: Iterable[str]) -> dict[str, Any]:
        """The part of the config under these keys, each a name or `section.name`."""
        part: dict[str, Any] = {}
        for key in keys:
            section, _, name = key.partition(".")
            if name:
                part.setdefault(section, {})[name] = self.resolved[section][name]
            else:
                part[section] = self.resolved[section]
        return part

    def sweep(self, name: str) -> dict[str, Any]:
        """The parameters of a sweep, with what it leaves open taken from the rest."""
        sweep = self.sweeps[name]
        model = self.model.model_dump(exclude_none=True) | {"gamma": self.transient.gamma}
        parameters = {"model": sweep.base(model), "axes": list(map(list, sweep.axes.items()))}
        if not sweep.trajectories:
            return parameters
        ensemble = {"trajectories": sweep.trajectories}
        for key in ("cycles", "settle_cycles"):
            own = getattr(sweep, key)
            ensemble[key] = getattr(self.stationary, key) if own is None else own
        return parameters | self.select(["seed", "steps_per_cycle", "precision"]) | ensemble

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        with _under("model"):
            _ = self.engine
        _require_settling("stationary", self.stationary.settle_cycles, self.stationary.cycles)
        lengths = {
            name: getattr(self, name).cycles for name in ("transient", "stationary", "fixed_charge")
        }
        for name in self.sweeps:
            with _under(f"sweeps.{name}"):
                sweep = self.sweep(name)
                grid(sweep["model"], sweep["axes"])
            if "cycles" in sweep:
                _require_settling(f"sweeps.{name}", sweep["settle_cycles"], sweep["cycles"])
                lengths[f"sweeps.{name}"] = sweep["cycles"]
        for section, cycles in lengths.items():
            if cycles * self.steps_per_cycle > MAX_SAMPLES:
                raise ShuttleError(
                    f"{section}.cycles is {cycles}, which passes the limit of {MAX_SAMPLES} steps "
                    "in one series. Lower it or steps_per_cycle."
                )
        self._require_sane_size("transient", self.transient, 1)
        self._require_sane_size("stationary", self.stationary, len(self.gammas))
        return self

    def _require_sane_size(self, name: str, ensemble: Ensemble, copies: int) -> None:
        samples = copies * ensemble.trajectories * ensemble.cycles * self.steps_per_cycle
        if samples * BYTES_PER_SAMPLE > MAX_OUTPUT_BYTES:
            raise ShuttleError(
                f"{name}.trajectories is {ensemble.trajectories}, which at {ensemble.cycles} "
                f"cycles would write up to {samples * BYTES_PER_SAMPLE / 1e12:.1f} TB, past the "
                f"limit of {MAX_OUTPUT_BYTES / 1e12:g} TB. Use fewer or shorter trajectories."
            )
        if (jobs := copies * len(ensemble.batches)) > MAX_JOBS:
            raise ShuttleError(
                f"{name}.trajectories is {ensemble.trajectories}, which makes {jobs} jobs, past "
                f"the limit of {MAX_JOBS}. Lower it, or raise {name}.batch_size."
            )


def load_config(files: Iterable[Path], overrides: Mapping[str, Any] | None = None) -> Config:
    """Read and overlay `files`, then `overrides` from the command line, and check the result."""
    layers = [(path.name, read_file(path)) for path in files]
    merged, sources = merge([*layers, ("--config", overrides or {})])
    try:
        return Config.model_validate(merged)
    except ValidationError as errors:
        fault = errors.errors()[0]
        key = ".".join(map(str, fault["loc"]))
        reason = fault.get("ctx", {}).get("error", f"{KEY} is {fault['input']}: {fault['msg']}.")
        message = str(reason).replace(KEY, key, 1).removeprefix(".")
        section = ".".join(message.split()[0].split(".")[:2])
        raise with_source(message, sources.get(section)) from None
