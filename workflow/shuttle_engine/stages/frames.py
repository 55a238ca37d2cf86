"""Inputs as pandas frames, for the stages that analyse and draw."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from shuttle_engine.arrays import Array
from shuttle_engine.stages.files import read_columns, read_groups, read_provenance
from shuttle_engine.stages.job import Job


def read_frame(job: Job, stem: str) -> pd.DataFrame:
    """All inputs of this name in one frame, with the provenance of the first as its `attrs`."""
    paths = job.paths(stem)
    frame = pd.concat([pd.DataFrame(read_columns(path)) for path in paths], ignore_index=True)
    frame.attrs = read_provenance(paths[0])
    return frame


def read_frames(job: Job) -> dict[str, pd.DataFrame]:
    stems = dict.fromkeys(path.stem for path in job.inputs if path.suffix == ".parquet")
    return {stem: read_frame(job, stem) for stem in stems}


def _widened(values: Array) -> Array:
    """A copy in double precision: sums in single would lose more than the solver did."""
    return values.astype(float if values.dtype == np.float32 else values.dtype)


def each_trajectory(
    job: Job, stem: str, gamma: float, columns: Sequence[str], skip: int = 0
) -> Iterator[pd.DataFrame]:
    """Stream the trajectories at one gamma, in order, without their first `skip` rows."""
    for path in job.paths(stem):
        parameters = read_provenance(path)["parameters"]
        if parameters.get("gamma", gamma) == gamma:
            for group in read_groups(path, columns):
                yield pd.DataFrame(
                    {name: _widened(rows[skip:]) for name, rows in group}, copy=False
                )


def settled_series(job: Job, gamma: float, columns: Sequence[str]) -> Iterator[pd.DataFrame]:
    """Stream the part of each stationary trajectory that follows `settle_cycles`."""
    skip = job.parameters["stationary"]["settle_cycles"] * job.parameters["steps_per_cycle"]
    return each_trajectory(job, "series", gamma, columns, skip)


def stack(frames: dict[float, pd.DataFrame]) -> pd.DataFrame:
    """Frames by gamma, as one frame whose first column is gamma."""
    return pd.concat(frames, names=["gamma"]).reset_index(0).reset_index(drop=True)


def by_trajectory(rows: Sequence[dict[str, float]]) -> pd.DataFrame:
    return pd.DataFrame(rows).rename_axis("trajectory").reset_index()
