"""The paper's claims, each with a verdict."""

from shuttle_engine.analysis.claims.audit import audit
from shuttle_engine.stages.frames import read_frames
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.units import NUMBER, TEXT


def run(job: Job) -> None:
    claims = audit(job.parameters["model"], read_frames(job))
    numbers = dict.fromkeys(("measured", "error"), "as the criterion says")
    job.write("claims", claims, **dict.fromkeys(claims, TEXT) | numbers | {"calibrated": NUMBER})
