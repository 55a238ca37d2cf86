"""The whole config, checked: its scenarios, and the part of it that each job takes."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import asdict
from functools import cached_property
from typing import Any, Self

from pydantic import model_validator

from shuttle_engine.config.fields import validated
from shuttle_engine.config.keys import Keys
from shuttle_engine.config.layers import overlay
from shuttle_engine.config.limits import require_feasible, require_one_purpose
from shuttle_engine.config.reading import is_empty
from shuttle_engine.config.sweeps import require_models
from shuttle_engine.errors import ShuttleError
from shuttle_engine.physics.temperatures import TEMPERATURES


def _canonical(keys: dict[str, Any], record: dict[str, Any]) -> dict[str, Any]:
    """A scenario's own keys, with the values that its finished config has for them."""
    found: dict[str, Any] = {}
    for key, value in keys.items():
        if isinstance(value, dict):
            found[key] = {name: record[key].get(name, "off") for name in value}
        elif not is_empty(value):
            found[key] = "off" if key in ("sweeps", "records") else record[key]
    return found


@contextmanager
def _under(prefix: str) -> Iterator[None]:
    """Put a section's name before the key that a message begins with."""
    try:
        yield
    except ShuttleError as error:
        raise ShuttleError(f"{prefix}.{error}") from None


class Config(Keys):
    @property
    def folders(self) -> dict[str, str]:
        """The main run and its scenarios by name, each with its folder."""
        main = "default" if "default" not in self.scenarios else "main run"
        return {main: "results/"} | {name: f"results/scenarios/{name}/" for name in self.scenarios}

    def sharing(self, sweep: str) -> dict[str, str]:
        """Those of the `folders` that have this sweep, over the same keys."""

        def keys(settings: "Config") -> Any:
            own = settings.sweeps.get(sweep)
            return own and (
                own.axes.keys(),
                own.ranges.keys(),
                settings.device is None,
                own.drive is None,
                isinstance(own.drive, list),
            )

        others = [self, *self.readings.values()]
        pairs = zip(self.folders.items(), others, strict=True)
        return dict(folder for folder, other in pairs if keys(other) == keys(self))

    @cached_property
    def resolved(self) -> dict[str, Any]:
        """Everything that this run's own figures depend on, in one canonical form."""
        unused = ("gamma", "bath_temperature")  # a job needs only the n_bar that this gives
        model = {name: value for name, value in asdict(self.engine).items() if name not in unused}
        if model["leads"] is None:
            del model["leads"]
        others = {"sweeps", "scenarios", "records", "paper", "title", "device"}
        return self.model_dump(exclude=others) | {"model": model}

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
        if self.device:
            return {key: value for key, value in record.items() if key != "model"}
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
                found[name] = validated(Config, overlay(self._own_record, keys))
                if found[name].is_paper != self.is_paper:
                    raise ShuttleError(
                        "paper must be the same as in the main run, whose page it shares."
                    )
        return found

    @cached_property
    def shown(self) -> dict[str, Any]:
        """What the page lists."""
        if self.is_paper:
            return {k: v for k, v in self.resolved.items() if k not in ("motor", "battery")}
        own = self._own_record
        part = {key: own[key] for key in ("device", "model", "seed", "figures") if key in own}
        if "model" in part:
            part["model"] = {"gamma": self.own_gamma[0]} | part["model"]
        return part | {"records": own["records"]}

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
        usual = self.select(["seed", "steps_per_cycle", "precision", "noise_seen"])
        usual |= self.stationary.model_dump(include={"cycles", "settle_cycles"})
        if self.device:
            return self.sweeps[name].parameters("device", self._own_record["device"], usual)
        model = self._own_record["model"] | {"gamma": self.own_gamma[0]}
        parameters = self.sweeps[name].parameters("model", model, usual)
        if self.judges(name):
            if "drive" in parameters:
                raise ShuttleError("drive cannot be given, as the claims are judged on this sweep.")
            if "solver" in parameters:
                raise ShuttleError(
                    "solver must be quantum, as the claims are judged on this sweep."
                )
            keys = ["transient.amplitude", "transient.cycles", "fixed_charge"]
            steps = self.sweeps[name].steps_per_cycle or self.steps_per_cycle
            parameters |= {"judged": True, "steps_per_cycle": steps} | self.select(keys)
        return parameters

    def measured(self, name: str) -> dict[str, Any]:
        """The parameters of a record's fit."""
        device = self.hardware if self.device else None
        record = self.records[name].parameters(self.engine, device, self.steps_per_cycle)
        return {"record": record, "model": self.resolved["model"], "gamma": self.own_gamma[0]}

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        require_one_purpose(self)
        with _under("device" if self.device else "model"):
            _ = self.engine
        for name in self.records:
            with _under(f"records.{name}"):
                self.measured(name)
        sweeps = {}
        for name in self.sweeps:
            with _under(f"sweeps.{name}"):
                sweeps[name] = self.sweep(name)
                require_models(sweeps[name])
        require_feasible(self, sweeps)
        _ = self.readings
        return self
