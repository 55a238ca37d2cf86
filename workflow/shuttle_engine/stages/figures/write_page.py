"""The page."""

import io
from pathlib import Path
from typing import Any

from PIL import Image

from shuttle_engine.report.page import render
from shuttle_engine.report.readings import Atlas, Reading
from shuttle_engine.stages.files import damaged, write_text
from shuttle_engine.stages.frames import read_table
from shuttle_engine.stages.job import Job

LAYOUT = ("tables", "record", "reading", "scenarios", "extras")


def _picture(path: Path) -> bytes:
    content = path.read_bytes()
    try:
        Image.open(io.BytesIO(content)).verify()
    except (OSError, SyntaxError):
        raise damaged(path) from None
    return content


def _reading(job: Job, name: str, folder: Path, parameters: dict[str, Any]) -> Reading:
    claims, convergence = (
        read_table(folder / f"tables/{table}.parquet") for table in ("claims", "convergence")
    )
    model = parameters["model"] | {"levels": claims.attrs["parameters"]["model"]["levels"]}
    pictures = {p.name: _picture(p) for p in job.inputs if p.parent == folder / "figures"}
    link = folder.relative_to(job.outputs[0].parent)
    return Reading(name, folder, link, parameters | {"model": model}, claims, convergence, pictures)


def run(job: Job) -> None:
    home = job.outputs[0].parent
    own = {key: value for key, value in job.parameters.items() if key not in LAYOUT}
    main = "default" if "default" not in job.parameters["scenarios"] else "main run"
    readings = [_reading(job, job.parameters["reading"] or main, home, own)]
    for name, parameters in job.parameters["scenarios"].items():
        readings.append(_reading(job, name, home / "scenarios" / name, parameters))
    atlas = None
    if job.paths("claim_scope"):
        names = ("sweep_atlas", "claim_scope", "claim_pairs")
        atlas = Atlas(*(read_table(home / f"tables/{name}.parquet") for name in names))
    extras = [Path(path).name for path in job.parameters["extras"]]
    links = job.parameters["tables"], job.parameters["record"]
    page = render(job.provenance, readings, atlas, extras, *links)
    write_text(job.outputs[0], page)
