"""What a stage is handed: its parameters, and its files by the stems of their names."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from shuttle_engine import __version__
from shuttle_engine.stages.files import (
    FORMAT_VERSION,
    read_provenance,
    remove_partials,
    table_writer,
)
from shuttle_engine.stages.units import UNITS


@dataclass(frozen=True)
class Job:
    stage: str
    parameters: dict[str, Any]
    code: str
    versions: dict[str, str]
    stamp: str
    inputs: list[Path]
    outputs: list[Path]

    def __post_init__(self) -> None:
        for path in self.outputs:
            remove_partials(path)
        if self.parameters.get("model", {}).get("levels") == "auto":
            self._take_chosen_levels()

    def _take_chosen_levels(self) -> None:
        """What `levels: auto` chose is handed on from table to table."""
        for path in self.inputs:
            if path.suffix == ".parquet":
                levels = read_provenance(path)["parameters"].get("model", {}).get("levels")
                if isinstance(levels, int):
                    self.parameters["model"]["levels"] = levels
                    return

    @property
    def provenance(self) -> dict[str, Any]:
        return {
            "format_version": FORMAT_VERSION,
            "stage": self.stage,
            "parameters": self.parameters,
            "seed": self.parameters.get("seed"),
            "versions": {"shuttle-engine": __version__, **self.versions},
            "stamp": self.stamp,
        }

    def paths(self, stem: str) -> list[Path]:
        """The input tables of this name, in the rule's order."""
        return [path for path in self.inputs if path.name == f"{stem}.parquet"]

    def writer(
        self, stem: str, **units: str
    ) -> AbstractContextManager[Callable[[Mapping[str, Any]], None]]:
        """Write the table of this name piece by piece. NAME_error takes the unit of NAME."""
        path = next(path for path in self.outputs if path.name == f"{stem}.parquet")
        units = UNITS | units
        errors = {f"{name}_error": unit for name, unit in units.items()}
        return table_writer(path, self.provenance, errors | units)

    def write(self, stem: str, columns: Mapping[str, Any], /, **units: str) -> None:
        """Write a frame or a dict of columns, giving the units of any new ones."""
        with self.writer(stem, **units) as append:
            append(columns)
