"""The page."""

import io
from importlib import import_module
from pathlib import Path
from typing import Any

from PIL import Image

from shuttle_engine.report.page import Contents, Reading
from shuttle_engine.stages.frames import read_table
from shuttle_engine.stages.job import Job
from shuttle_engine.storage.files import damaged, require_alike, write_text


def _picture(path: Path) -> bytes:
    content = path.read_bytes()
    try:
        Image.open(io.BytesIO(content)).verify()
    except (OSError, SyntaxError):
        raise damaged(path) from None
    return content


def _reading(job: Job, name: str, folder: Path, parameters: dict[str, Any]) -> Reading:
    tables = {p.stem: read_table(p) for p in job.inputs if p.parent == folder / "tables"}
    pictures = {p.name: _picture(p) for p in job.inputs if p.parent == folder / "figures"}
    if "claims" in tables:  # which has the levels that `auto` chose
        chosen = require_alike(parameters, folder / "tables/claims.parquet", "the config")["model"]
        parameters = parameters | {"model": parameters["model"] | {"levels": chosen["levels"]}}
    link = folder.relative_to(job.outputs[0].parent)
    return Reading(name, folder, link, parameters, tables, pictures)


def run(job: Job) -> None:
    home, layout = job.outputs[0].parent, job.parameters
    readings = [
        _reading(job, name, home / "scenarios" / name if index else home, parameters)
        for index, (name, parameters) in enumerate(layout["readings"])
    ]
    extras = [Path(path).name for path in layout["extras"]]
    contents = Contents(
        job.provenance, layout["title"], readings, extras, layout["tables"], layout["config"]
    )
    # Loaded by name, so that a study's page does not depend on the paper's.
    page = import_module(
        f"shuttle_engine.{'paper.page' if 'claims' in readings[0].tables else 'report.study'}"
    )
    write_text(job.outputs[0], page.render(contents))
