"""The whole config, checked, and one short message for the first fault in it."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.grid import AUTO, corners, grid, model_of
from shuttle_engine.physics.model import Model
from shuttle_engine.physics.parameters import MAX_LEVELS
from shuttle_engine.physics.temperatures import TEMPERATURES
from shuttle_engine.pipeline.fields import KEY, Section, count, word
from shuttle_engine.pipeline.layers import Layer, is_off, merge, overlay
from shuttle_engine.pipeline.reading import is_empty, read_file, with_source
from shuttle_engine.pipeline.sections import (
    Battery,
    Ensemble,
    Figures,
    FixedCharge,
    Gammas,
    ModelSection,
    Motor,
    Stationary,
    Transient,
)
from shuttle_engine.pipeline.sweeps import ATLAS, Sweep

MAX_JOBS = 20_000
MAX_SAMPLES = 20_000_000  # of one series, which a job holds in memory
MAX_OUTPUT_BYTES = 1e12
BYTES_PER_SAMPLE = 120  # in double precision; single takes half


def _named(given: Any) -> dict[str, Any]:
    """The sweeps or scenarios that are not switched off."""
    if is_off(given):
        return {}
    if not isinstance(given, dict):
        raise ShuttleError(f"{KEY} is {given}, but it must hold names, as in mine: {{...}}.")
    for name in given:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_-]{0,59}", name):
            raise ShuttleError(
                f"{KEY} has the name {name!r}, which becomes a file name. Use up to 60 plain "
                "letters, digits, - and _."
            )
    return {name: each for name, each in sorted(given.items()) if not is_off(each)}


def _scenarios(given: Any) -> dict[str, Any]:
    scenarios, seen = _named(given), dict[str, str]()
    for name, keys in scenarios.items():
        if not isinstance(keys, dict):
            raise ShuttleError(f"{KEY}.{name} is {keys}, but it must hold keys, such as model.")
        if "scenarios" in keys:
            raise ShuttleError(f"{KEY}.{name} has scenarios of its own. Move them to the top.")
        if (other := seen.setdefault(name.lower().replace("-", "_"), name)) != name:
            raise ShuttleError(f"{KEY} has {other} and {name}, which are too alike. Rename one.")
    return scenarios


def _canonical(keys: dict[str, Any], record: dict[str, Any]) -> dict[str, Any]:
    """A scenario's own keys, with the values that its finished config has for them."""
    found: dict[str, Any] = {}
    for key, value in keys.items():
        if isinstance(value, dict):
            found[key] = {name: record[key].get(name, "off") for name in value}
        elif not is_empty(value):
            found[key] = "off" if key == "sweeps" else record[key]
    return found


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
    precision: Annotated[str, word("auto", "single", "double")] = "auto"
    transient: Transient = Field(default_factory=Transient)
    stationary: Stationary = Field(default_factory=Stationary)
    fixed_charge: FixedCharge = Field(default_factory=FixedCharge)
    figures: Figures = Field(default_factory=Figures)
    motor: Motor = Field(default_factory=Motor)
    battery: Battery = Field(default_factory=Battery)
    sweeps: Annotated[dict[str, Sweep], BeforeValidator(_named)] = Field(default={})
    scenarios: Annotated[dict[str, dict[str, Any]], BeforeValidator(_scenarios)] = Field(default={})

    @cached_property
    def engine(self) -> Model:
        """The model, with any temperatures turned into occupations."""
        return model_of(self.model.model_dump(exclude_none=True))

    @property
    def chooses_levels(self) -> bool:
        return self.model.levels == AUTO

    @cached_property
    def likely_levels(self) -> int:
        """The cutoff, or a generous guess at what `auto` will choose."""
        if not self.chooses_levels:
            return self.engine.levels
        model = self.engine
        heating = max(self.gammas) / (4 * model.spacing * model.damping) if model.damping else 0
        return min(MAX_LEVELS, math.ceil(12 * (2 + model.n_damping) + 6 * heating))

    @cached_property
    def resolved(self) -> dict[str, Any]:
        """Everything that this run's own figures depend on, in one canonical form."""
        model = {name: value for name, value in asdict(self.engine).items() if name != "gamma"}
        model["levels"] = self.model.levels
        return self.model_dump(exclude={"sweeps", "scenarios"}) | {"model": model}

    @cached_property
    def record(self) -> dict[str, Any]:
        """A config that gives these very settings. Temperatures stay, as a sweep may use them."""
        scenarios = {
            name: _canonical(keys, self.readings[name]._own_record)
            for name, keys in self.scenarios.items()
        }
        return self._own_record | {"scenarios": scenarios}

    @cached_property
    def _own_record(self) -> dict[str, Any]:
        record: dict[str, Any] = self.model_dump(exclude_none=True) | {"scenarios": {}}
        for occupation, temperature in TEMPERATURES.items():
            if temperature not in record["model"]:
                record["model"][occupation] = getattr(self.engine, occupation)
        return record

    @cached_property
    def readings(self) -> dict[str, "Config"]:
        """The finished config of each scenario."""
        found = {}
        for name, keys in self.scenarios.items():
            with _under(f"scenarios.{name}"):
                found[name] = _validated(overlay(self._own_record, keys))
        return found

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
        sweep, keys = self.sweeps[name], []
        model = self._own_record["model"] | {"gamma": self.transient.gamma}
        parameters: dict[str, Any] = {"model": sweep.base(model)}
        if sweep.samples:
            parameters |= {
                "samples": sweep.samples,
                "ranges": list(map(list, sweep.ranges.items())),
            }
            keys += ["seed"]
        else:
            parameters["axes"] = list(map(list, sweep.axes.items()))
        if name == ATLAS:
            parameters["judged"] = True
            keys += ["transient.amplitude", "transient.cycles", "fixed_charge", "steps_per_cycle"]
        if sweep.trajectories:
            parameters["trajectories"] = sweep.trajectories
            keys += ["seed", "steps_per_cycle", "precision"]
            for key in ("cycles", "settle_cycles"):
                own = getattr(sweep, key)
                parameters[key] = getattr(self.stationary, key) if own is None else own
        parameters |= self.select(keys)
        if sweep.steps_per_cycle and "steps_per_cycle" in parameters:
            parameters["steps_per_cycle"] = sweep.steps_per_cycle
        return parameters

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        with _under("model"):
            _ = self.engine
        _require_settling("stationary", self.stationary.settle_cycles, self.stationary.cycles)
        lengths = {
            name: (getattr(self, name).cycles, self.steps_per_cycle)
            for name in ("transient", "stationary", "fixed_charge")
        }
        for name in self.sweeps:
            with _under(f"sweeps.{name}"):
                sweep = self.sweep(name)
                for point in grid(sweep["axes"]) if "axes" in sweep else corners(sweep["ranges"]):
                    model_of(sweep["model"] | point)
            if "cycles" in sweep:
                _require_settling(f"sweeps.{name}", sweep["settle_cycles"], sweep["cycles"])
                lengths[f"sweeps.{name}"] = sweep["cycles"], sweep["steps_per_cycle"]
        for section, (cycles, steps) in lengths.items():
            if cycles * steps > MAX_SAMPLES:
                raise ShuttleError(
                    f"{section}.cycles is {cycles}, which passes the limit of {MAX_SAMPLES} steps "
                    "in one series. Lower it or steps_per_cycle."
                )
        self._require_sane_size("transient", self.transient, 1)
        self._require_sane_size("stationary", self.stationary, len(self.gammas))
        _ = self.readings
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


def _validated(keys: dict[str, Any]) -> Config:
    try:
        return Config.model_validate(keys)
    except ValidationError as errors:
        fault = errors.errors()[0]
        key = ".".join(map(str, fault["loc"]))
        reason = fault.get("ctx", {}).get("error", f"{KEY} is {fault['input']}: {fault['msg']}.")
        raise ShuttleError(str(reason).replace(KEY, key, 1).removeprefix(".")) from None


def build_config(layers: Iterable[Layer]) -> Config:
    """Overlay the layers, and check the result. A fault names the layer that it came from."""
    merged, sources = merge(layers)
    try:
        return _validated(merged)
    except ShuttleError as error:
        section = ".".join(str(error).split()[0].split(".")[:2])
        raise with_source(error, sources.get(section)) from None


def file_layer(path: Path | str) -> Layer:
    return Path(path).name, read_file(Path(path))


def load_config(files: Iterable[Path], overrides: Mapping[str, Any] | None = None) -> Config:
    """Read and overlay `files`, then `overrides` from the command line, and check the result."""
    return build_config([*map(file_layer, files), ("--config", overrides or {})])
