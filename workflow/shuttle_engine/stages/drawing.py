"""Save a figure in each format, with the parameters of its tables in its metadata."""

import json
from collections.abc import Iterable
from typing import Any

import pandas as pd
from matplotlib import rc_context
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import ScalarFormatter

from shuttle_engine.stages.job import Job
from shuttle_engine.storage.files import atomic

# Where each format keeps a description, and the date that would make equal figures differ.
_FIELDS = {
    "png": ("Description",),
    "pdf": ("Subject", "CreationDate"),
    "svg": ("Description", "Date"),
}


def description(job: Job, tables: Iterable[pd.DataFrame]) -> str:
    """The provenance of a picture, as JSON."""
    merged: dict[str, Any] = {}
    for parameters in (*(table.attrs["parameters"] for table in tables), job.parameters):
        for key, value in parameters.items():
            merged[key] = merged.get(key, {}) | value if isinstance(value, dict) else value
    return json.dumps(job.provenance | {"parameters": merged, "seed": merged.get("seed")})


def _plain_ticks(figure: Figure) -> None:
    """Set tick labels as text, unless the axis shows a power of ten. Mathtext is slow to parse."""
    for axis in figure.findobj(Axis):
        if type(formatter := axis.get_major_formatter()) is ScalarFormatter:
            formatter.set_locs([*axis.get_majorticklocs()])
            if not formatter.get_offset():
                formatter.set_useMathText(False)


def _lay_out(figure: Figure, dpi: float) -> None:
    """Once, for every format. While a figure has any layout engine, savefig draws it twice."""
    if engine := figure.get_layout_engine():
        figure.set_dpi(dpi)
        engine.execute(figure)
        figure.set_layout_engine(None)


@rc_context({"figure.constrained_layout.use": False})  # or savefig would bring the engine back
def save(job: Job, figure: Figure, tables: Iterable[pd.DataFrame]) -> None:
    text, dpi = description(job, tables), job.parameters["figures"]["dpi"]
    _plain_ticks(figure)
    _lay_out(figure, dpi)
    for suffix, (field, *dates) in _FIELDS.items():
        path = job.outputs[0].with_suffix(f".{suffix}")
        if path not in job.outputs:
            path.unlink(missing_ok=True)  # a format no longer asked for would go stale
            continue
        metadata = {"Title": path.stem, field: text, **dict.fromkeys(dates)}
        with atomic(path) as partial:
            figure.savefig(partial, format=suffix, dpi=dpi, metadata=metadata)
