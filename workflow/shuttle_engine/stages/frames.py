"""Inputs as pandas frames, for the stages that analyse and draw."""

from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path

import numpy as np
import pandas as pd

from shuttle_engine.arrays import Array
from shuttle_engine.stages.job import Job
from shuttle_engine.storage.files import read_columns, read_groups, read_provenance


def read_table(path: Path) -> pd.DataFrame:
    frame = pd.DataFrame(read_columns(path))
    frame.attrs = read_provenance(path)
    return frame


def read_frame(job: Job, stem: str) -> pd.DataFrame:
    """All inputs of this name in one frame, with the provenance of the first as its `attrs`."""
    paths = job.paths(stem)
    if len(paths) == 1:  # joining would copy it once more
        return read_table(paths[0])
    frame = pd.concat([pd.DataFrame(read_columns(path)) for path in paths], ignore_index=True)
    frame.attrs = read_provenance(paths[0])
    return frame


def read_frames(job: Job) -> dict[str, pd.DataFrame]:
    stems = dict.fromkeys(path.stem for path in job.inputs if path.suffix == ".parquet")
    return {stem: read_frame(job, stem) for stem in stems}


def _widened(values: Array) -> Array:
    """A copy in double precision, since sums in single would add rounding to the solver's."""
    return values.astype(float if values.dtype == np.float32 else values.dtype)


def each_trajectory(
    job: Job,
    stem: str,
    gamma: float,
    columns: Sequence[str],
    skip: int = 0,
    only: int | None = None,
) -> Iterator[pd.DataFrame]:
    """Stream the trajectories at one gamma, or `only` that one, without their first `skip` rows."""
    groups = chain.from_iterable(
        read_groups(path, columns)
        for path in job.paths(stem)
        if read_provenance(path)["parameters"].get("gamma", gamma) == gamma
    )
    for group in groups if only is None else islice(groups, only, only + 1):
        yield pd.DataFrame({name: _widened(rows[skip:]) for name, rows in group}, copy=False)


def settled_series(
    job: Job, gamma: float, columns: Sequence[str], only: int | None = None
) -> Iterator[pd.DataFrame]:
    """Stream the part of each stationary trajectory that follows `settle_cycles`."""
    skip = job.parameters["stationary"]["settle_cycles"] * job.parameters["steps_per_cycle"]
    return each_trajectory(job, "series", gamma, columns, skip, only)


def stack(frames: dict[float, pd.DataFrame]) -> pd.DataFrame:
    """Frames by gamma, as one frame whose first column is gamma."""
    return pd.concat(frames, names=["gamma"]).reset_index(0).reset_index(drop=True)


def by_trajectory(rows: Sequence[dict[str, float]]) -> pd.DataFrame:
    return pd.DataFrame(rows).rename_axis("trajectory").reset_index()
