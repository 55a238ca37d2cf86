"""The HTML page of a run, for the paper or a study: one file, with no script and no request."""

import json
import shlex
from base64 import b64encode
from collections.abc import Mapping, Sequence
from io import BytesIO
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd
from jinja2 import DictLoader, Environment, StrictUndefined
from PIL import Image

from shuttle_engine.report.captions import CAPTIONS, FAMILIES
from shuttle_engine.report.digits import fitted, number
from shuttle_engine.storage.files import flattened
from shuttle_engine.sweeps.table import sweep_doubts, sweep_faults


class Reading(NamedTuple):
    """One set of parameters: the main run, or a scenario."""

    name: str
    folder: Path  # from where Snakemake runs
    link: Path  # from the page
    parameters: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    pictures: dict[str, bytes]  # by file name


class Contents(NamedTuple):
    provenance: Mapping[str, Any]
    title: str | None
    readings: Sequence[Reading]
    extras: Sequence[str]  # the file names of the pictures that `all` does not draw
    sources: Mapping[str, list[str]]  # the tables that each figure draws
    config: str  # the path of the config that rebuilds any of it


def _remarks(name: str, table: pd.DataFrame | None) -> dict[str, Any]:
    """The faults and the facts that are printed beside the figure of a sweep or a record."""
    if table is None or not name.startswith(("sweep_", "record_")):
        return {}
    if name.startswith("record_"):
        row = table.iloc[0]
        size = f"{row.readings} readings" if row.get("readings", 0) > 0 else f"{row.clicks} clicks"
        facts = [row.get("read", ""), f"{size}. The test of the fit gives p = {row.p_value:.2g}."]
        return {"faults": [row.note] * bool(row.note), "facts": facts, "fit": table}
    parameters, sound = table.attrs["parameters"], (table.converged & table.settled).sum()
    facts = [f"{sound} of {len(table)} points have converged.", parameters.get("gamma_note", "")]
    if "solver" in parameters:
        counts = table.solver.value_counts().items()
        facts.append(
            f"The solver is {' and '.join(f'{each} at {n}' for each, n in counts)} points."
        )
    held = parameters.get("model") or parameters["device"]
    found = {"faults": sweep_faults(table), "doubts": sweep_doubts(table), "facts": facts}
    return found | {"held": _listed(held)}


def _listed(parameters: Mapping[str, Any]) -> dict[str, str]:
    return {
        key: json.dumps(value, ensure_ascii=False).replace('"', "")
        for key, value in flattened(parameters)
    }


def _inches(picture: bytes) -> float:
    """The width that a figure was drawn for, or 0 for an animation, which may shrink freely."""
    image = Image.open(BytesIO(picture))
    return round(image.width / image.info["dpi"][0], 1) if "dpi" in image.info else 0


def _figure(
    file: str, contents: Contents, captions: Mapping[str, tuple[str, str]]
) -> dict[str, Any]:
    """One figure, with a panel for each different picture of it among the readings."""
    name, suffix = file.split(".")
    panels: dict[bytes, dict[str, Any]] = {}
    for index, reading in enumerate(contents.readings):
        if (content := reading.pictures.get(file)) is None:
            continue
        formats = (
            [*reading.parameters["figures"]["formats"], "png"] if suffix == "png" else [suffix]
        )
        links = {each.upper(): f"figures/{name}.{each}" for each in formats}
        drawn = contents.sources.get(name, [name] * (name in reading.tables))
        links |= {f"table {each}": f"tables/{each}.parquet" for each in drawn}
        target = (reading.folder / "figures" / file).as_posix()
        source = f"data:image/{suffix};base64,{b64encode(content).decode()}"
        panel = {"source": source, "inches": _inches(content), "uses": []}
        panel |= {"faults": [], "doubts": [], "facts": [], "fit": None, "held": {}}
        panel |= _remarks(name, reading.tables.get(name))
        panels.setdefault(content, panel)["uses"].append(
            {
                "index": index,
                "reading": reading.name,
                "links": {text: (reading.link / path).as_posix() for text, path in links.items()},
                "command": shlex.join(
                    ["shuttle-engine", "run", target, "--configfile", contents.config]
                ),
            }
        )
    family, _, own = name.partition("_")
    heading, caption = FAMILIES.get(family, ("", ""))
    title, caption = captions.get(name, (f"{heading}: {own}" if heading else name, caption))
    return {
        "name": name if suffix == "png" else "film",  # so that no claim or sweep has its name
        "family": family,
        "title": title,
        "caption": caption,
        "panels": list(panels.values()),
        "switched": sum(len(panel["uses"]) for panel in panels.values()) == len(contents.readings),
        "moves": suffix == "gif",
        "extra": file in contents.extras,
    }


def render_with(
    template: str, contents: Contents, captions: Mapping[str, tuple[str, str]], **context: Any
) -> str:
    """Fill a template that extends page.html."""
    base = Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    parts = Path(__file__).with_name("parts.html").read_text(encoding="utf-8")
    environment = Environment(
        loader=DictLoader({"page.html": base, "parts.html": parts}),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"number": number, "fitted": fitted}
    files = dict.fromkeys(file for reading in contents.readings for file in reading.pictures)
    settings = [_listed(each.parameters) for each in contents.readings]
    keys = dict.fromkeys(key for each in settings for key in each)
    environment.globals["readings"] = contents.readings
    return environment.from_string(template).render(
        style=Path(__file__).with_name("page.css").read_text(encoding="utf-8"),
        provenance=contents.provenance,
        title=contents.title,
        figures=[_figure(file, contents, {**CAPTIONS, **captions}) for file in files],
        parameters={key: [each.get(key, "") for each in settings] for key in keys},
        **context,
    )
