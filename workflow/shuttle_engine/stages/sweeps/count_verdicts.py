"""Over the atlas, where each claim holds, and which claims hold together."""

from shuttle_engine.paper.claims.audit import CLAIMS
from shuttle_engine.paper.scope import claim_pairs, claim_scope
from shuttle_engine.stages.frames import read_frames
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.units import NUMBER, TEXT


def run(job: Job) -> None:
    (atlas,) = read_frames(job).values()
    axes = [name for name, _ in job.parameters.get("ranges") or job.parameters["axes"]]
    for name, table in {
        "claim_scope": claim_scope(atlas, axes, CLAIMS),
        "claim_pairs": claim_pairs(atlas, CLAIMS),
    }.items():
        numbers = dict.fromkeys(table.select_dtypes("number"), NUMBER)
        job.write(name, table, **dict.fromkeys(table, TEXT) | numbers)
