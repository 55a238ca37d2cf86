"""What either solver makes of one record."""

from typing import NamedTuple

import numpy as np

from shuttle_engine.arrays import Array


class Filtered(NamedTuple):
    """`t` is in the unit of the record's times, and `means` are in the model's units."""

    log_likelihood: float
    t: Array
    means: dict[str, Array]
    state: Array
    waits: Array = np.zeros(1)  # of clicks: the rate's integral before each, and after the last
    predicted: Array = np.zeros(0)  # of a trace: the chance of a charge, before each reading


def carried_waits(each_records: list[Array]) -> tuple[Array, float]:
    """The waits of all records as one Poisson process, and the unfinished one at its end.

    A record's last wait goes on into the next. To drop it would drop the long waits most often.
    """
    finished, carried = [], 0.0
    for waits in each_records:
        waits = np.append(waits[0] + carried, waits[1:]) if carried else waits
        finished.append(waits[:-1])
        carried = float(waits[-1])
    return finished[0] if len(finished) == 1 else np.concatenate(finished), carried
