"""The page of results. Its pictures are inside it, and it has no script and makes no request."""

import json
import math
import shlex
from base64 import b64encode
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from shuttle_engine.analysis.claims.verdicts import SOLVER_ERROR
from shuttle_engine.analysis.convergence import verdict_text, worst_rows
from shuttle_engine.analysis.scope import KINDS
from shuttle_engine.report.captions import CAPTIONS, CONTEXT, SWEEP
from shuttle_engine.report.digits import rounded
from shuttle_engine.report.readings import Atlas, Reading, all_at_once, findings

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


def _figure(
    file: str, readings: Sequence[Reading], tables: Mapping[str, list[str]], record: str
) -> dict[str, Any]:
    """One figure, with a panel for each different picture of it among the readings."""
    name, suffix = file.split(".")
    panels: dict[bytes, dict[str, Any]] = {}
    for reading in (each for each in readings if file in each.pictures):
        content, formats = reading.pictures[file], reading.parameters["figures"]["formats"]
        suffixes = dict.fromkeys([*formats, "png"] if suffix == "png" else [suffix])
        links = {each.upper(): f"figures/{name}.{each}" for each in suffixes}
        links |= {f"table {each}": f"tables/{each}.parquet" for each in tables[name]}
        target = (reading.folder / "figures" / file).as_posix()
        source = f"data:image/{suffix};base64,{b64encode(content).decode()}"
        panels.setdefault(content, {"source": source, "uses": []})["uses"].append(
            {
                "reading": reading.name,
                "links": {text: (reading.link / path).as_posix() for text, path in links.items()},
                "command": shlex.join(
                    ["snakemake", "--cores", "8", target, "--configfile", record]
                ),
            }
        )
    sweep = name.removeprefix("sweep_")
    title, caption = CAPTIONS.get(name, (f"Sweep: {sweep}", SWEEP) if sweep != name else (name, ""))
    section, claims = CONTEXT.get(name, ("", ""))
    return {
        "name": name if suffix == "png" else "film",  # shuttling is a claim's name too
        "title": title,
        "caption": caption,
        "section": section,
        "claims": claims.split(),
        "panels": list(panels.values()),
        "moves": suffix == "gif",
    }


def render(
    provenance: Mapping[str, Any],
    readings: Sequence[Reading],
    atlas: Atlas | None,
    extras: Sequence[str],
    tables: Mapping[str, list[str]],
    record: str,
) -> str:
    """The page.

    Args:
        extras: the file names of the pictures that are not the paper's.
        tables: for each figure, the tables that it draws.
        record: the path of the config that rebuilds any of it.
    """
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"number": _number, "measurement": _measurement}
    figures = {file: _figure(file, readings, tables, record) for file in readings[0].pictures}
    found = findings(readings, atlas)
    settings = [dict(_flatten(each.parameters)) for each in readings]
    template = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    return environment.from_string(template).render(
        style=Path(__file__).with_name("page.css").read_text(encoding="utf-8"),
        provenance=provenance,
        readings=readings,
        paper=[figure for file, figure in figures.items() if file not in extras],
        extras=[figure for file, figure in figures.items() if file in extras],
        found=found,
        kinds=KINDS,
        claims={claim["name"]: claim for each in found.values() for claim in each},
        atlas=atlas and atlas.scope.iloc[0].to_dict() | all_at_once(found, atlas),
        parameters={
            key: [each[key] for each in settings]
            for key in settings[0]
            if not key.startswith(("motor.", "battery."))
        },
        checks={
            each.name: [
                (CHECKS[row.check], row)
                for row in worst_rows(each.convergence, "check").itertuples()
            ]
            for each in readings
        },
        verdicts={
            each.name: [
                line.removeprefix("- ") for line in verdict_text(each.convergence).splitlines()
            ]
            for each in readings
        },
    )
