"""The film of one trajectory, as a GIF."""

from shuttle_engine.figures.shuttling import frames
from shuttle_engine.figures.style import house_style
from shuttle_engine.stages.drawing import description
from shuttle_engine.stages.frames import read_frame
from shuttle_engine.stages.job import Job
from shuttle_engine.storage.files import atomic

FRAME_MILLISECONDS = 80


def run(job: Job) -> None:
    film = read_frame(job, "film")
    with house_style():
        first, *rest = frames(film)
    with atomic(job.outputs[0]) as partial:
        first.save(
            partial,
            format="gif",
            save_all=True,
            append_images=rest,
            duration=FRAME_MILLISECONDS,
            loop=0,
            comment=description(job, [film]),
        )
