"""The paper's claims, each with a verdict."""

from shuttle_engine.paper.claims.audit import audit, tally
from shuttle_engine.physics.model import Model
from shuttle_engine.stages.frames import read_frames
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.units import NUMBER, TEXT
from shuttle_engine.storage.files import write_text


def run(job: Job) -> None:
    claims = audit(Model(**job.parameters["model"]), read_frames(job))
    numbers = dict.fromkeys(("measured", "error"), "as the criterion says")
    flags = dict.fromkeys(("calibrated", "applies"), NUMBER)
    job.write("claims", claims, **dict.fromkeys(claims, TEXT) | numbers | flags)
    write_text(job.outputs[1], tally(claims) + "\n")
