"""Draw one record's replay, and its test of fit."""

from shuttle_engine.figures.record import draw
from shuttle_engine.figures.style import house_style
from shuttle_engine.figures.trace import draw_trace
from shuttle_engine.records.detector import SENSOR_KEYS
from shuttle_engine.stages.drawing import save
from shuttle_engine.stages.frames import read_table
from shuttle_engine.stages.job import Job


def run(job: Job) -> None:
    fit, series, waits = map(read_table, job.inputs)
    with house_style():
        if "dwell" in waits:
            sensor = fit.value[fit.parameter.isin(SENSOR_KEYS)]
            figure = draw_trace(series, waits, [*sensor], fit.p_value.iat[0])
        else:
            figure = draw(series, waits.wait.to_numpy(), fit.p_value.iat[0])
        save(job, figure, [fit])
