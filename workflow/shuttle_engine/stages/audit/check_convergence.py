"""Every numerical error of the run, judged."""

from shuttle_engine.paper.convergence import convergence_table, verdict_text
from shuttle_engine.stages.frames import read_frames
from shuttle_engine.stages.job import Job
from shuttle_engine.stages.units import NUMBER, TEXT
from shuttle_engine.storage.files import write_text


def run(job: Job) -> None:
    table = convergence_table(job.parameters, **read_frames(job))
    job.write(
        "convergence",
        table,
        **dict.fromkeys(("check", "setting", "remedy"), TEXT),
        **dict.fromkeys(("value", "reference"), "that of the quantity"),
        **dict.fromkeys(("error", "tolerance", "converged"), NUMBER),
    )
    write_text(job.outputs[1], verdict_text(table) + "\n")
