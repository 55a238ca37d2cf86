"""The one page of results: self-contained, with no script and no request to anywhere."""

import json
import math
from base64 import b64encode
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import pandas as pd
from jinja2 import Environment, StrictUndefined

from shuttle_engine.analysis.claims.verdicts import SOLVER_ERROR
from shuttle_engine.analysis.convergence import verdict_text, worst_rows
from shuttle_engine.report.captions import CAPTIONS
from shuttle_engine.report.digits import rounded

CHECKS = {
    "levels": "Cutoff, relative to the extrapolated limit",
    "time_step": "Time step, relative",
    "rounding": "Rounding, relative",
    "energy_balance": "Energy balance, relative",
    "top_population": "Population of the top tenth of the levels",
    "trajectory_mean": "Trajectories against the steady state, in standard errors",
    "qutip_steady_state": "Steady state against QuTiP",
    "qutip_evolution": "Evolution against QuTiP",
}


def _flatten(parameters: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for key, value in parameters.items():
        if isinstance(value, Mapping):
            yield from ((f"{key}.{name}", text) for name, text in _flatten(value))
        else:
            yield key, json.dumps(value).replace('"', "")


def _number(value: float, digits: int = 3) -> str:
    return f"{value:.{digits}g}" if math.isfinite(value) else "n/a"


def _measurement(value: float, error: float) -> str:
    return (
        " ± ".join(rounded(value, error))
        if error > SOLVER_ERROR and math.isfinite(value)
        else _number(value)
    )


def render(
    provenance: Mapping[str, Any],
    pictures: Mapping[str, bytes],
    claims: pd.DataFrame,
    convergence: pd.DataFrame,
) -> str:
    """The page, from each figure's PNG by name."""
    environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    environment.filters |= {"number": _number, "measurement": _measurement}
    template = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    figures = [
        (name, *CAPTIONS.get(name, (name, "")), b64encode(png).decode())
        for name, png in pictures.items()
    ]
    return environment.from_string(template).render(
        provenance=provenance,
        parameters=list(_flatten(provenance["parameters"])),
        figures=figures,
        claims=list(claims.itertuples()),
        tally=claims.verdict.value_counts().to_dict(),
        converged=convergence.converged.all(),
        verdict=[line.removeprefix("- ") for line in verdict_text(convergence).splitlines()],
        checks=[(CHECKS[row.check], row) for row in worst_rows(convergence, "check").itertuples()],
    )
