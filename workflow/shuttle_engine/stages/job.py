"""What a stage is handed: its parameters, and its files by the stems of their names."""

from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from shuttle_engine.errors import ShuttleError
from shuttle_engine.stages.units import UNITS
from shuttle_engine.storage.files import (
    FORMAT_VERSION,
    is_ours,
    read_provenance,
    remove_partials,
    require_alike,
    table_writer,
)
from shuttle_engine.version import __version__

# These tables have models of their own, so another stage may set them beside any other.
_OWN_MODEL = (
    *("sweep_", "claim_", "record_"),
    *("motor", "battery", "device", "classical_limit", "controller"),
)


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
        if self.stage == "fit_record":  # its one input is a user's file
            return
        if self.parameters.get("model", {}).get("levels") == "auto":
            self._take_chosen_levels()
        self._require_one_model()

    def _is_of_this_run(self, path: Path) -> bool:
        """Whether an input must have this run's model. Other scenarios' inputs need not."""
        if path.parent.name != "tables":
            foreign = "scenarios" in path.parts and "scenarios" not in self.outputs[0].parts
            return "results" in path.parts and not foreign
        home, output = path.parents[1], self.outputs[0]
        own = output.is_relative_to(home) and output.relative_to(home).parts[0] != "scenarios"
        return own and not path.name.startswith(_OWN_MODEL)

    def _require_one_model(self) -> None:
        """Refuse inputs of different models, which --touch can make Snakemake accept."""
        known, user, batches = self.parameters, "this job", dict[Any, list[Any]]()
        remedy = "Delete that file, or use --forceall, and run again."
        for path in self.inputs:
            if path.suffix != ".parquet" or not self._is_of_this_run(path) or not is_ours(path):
                continue
            own = require_alike(known, path, user, remedy)
            if own.get("model", {}).keys() > known.get("model", {}).keys():
                known, user = own | known | {"model": own["model"]}, f"this job, with {path},"
            section = "stationary" if "stationary" in own else "transient"
            if "first" in own and "trajectories" in self.parameters.get(section, ()):
                batches.setdefault((section, path.name, own.get("gamma")), []).append((own, path))
        for (section, *_), found in batches.items():
            ends = [own["first"] + own["count"] for own, _ in found]
            wanted = [
                *(own["first"] for own, _ in found[1:]),
                self.parameters[section]["trajectories"],
            ]
            if len(found) > 1 and ends != wanted:
                raise ShuttleError(
                    f"The batches in {found[0][1].parents[1]} were made for another number of "
                    "trajectories, or another batch_size. Delete them and run again."
                )

    def _take_chosen_levels(self) -> None:
        """Replace `levels: auto` by the number that an input table was computed with."""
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
        self, stem: str, /, **units: str
    ) -> AbstractContextManager[Callable[[Mapping[str, Any]], None]]:
        """Write the table of this name piece by piece. NAME_error takes the unit of NAME."""
        path = next(path for path in self.outputs if path.name == f"{stem}.parquet")
        units = UNITS | units
        errors = {f"{name}_error": unit for name, unit in units.items()}
        return table_writer(path, self.provenance, errors | units)

    def write(self, stem: str, columns: Mapping[str, Any], /, **units: str) -> None:
        """Write a frame or a dict of columns, giving the units of any new ones.

        A unit that a frame carries comes before the one that its column's name suggests.
        """
        carried = getattr(columns, "attrs", {}).get("units", {})
        with self.writer(stem, **carried | units) as append:
            append(columns)
