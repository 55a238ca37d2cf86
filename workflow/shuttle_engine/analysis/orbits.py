"""What to draw of an ensemble: its median member, and the density of all of them."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from shuttle_engine.arrays import Array

BINS = 48
SPREADS = 4  # the density reaches this many standard deviations from the mean
NARROWEST = 1e-3


def median_index(measures: Sequence[float] | Array) -> int:
    """The member whose measure is the median; of an even number, the lower of the middle two."""
    return int(np.argsort(measures, kind="stable")[(len(measures) - 1) // 2])


def orbit_area(series: pd.DataFrame) -> float:
    """The area of the circular orbit that has the same spreads."""
    return float(2 * np.pi * series.x.to_numpy().std() * series.p.to_numpy().std())


class PhaseDensity:
    """A histogram over ⟨x⟩ and ⟨p⟩ that grows by one trajectory at a time."""

    def __init__(self, centre: Array, spread: Array) -> None:
        self.half_width = np.maximum(SPREADS * spread, NARROWEST)
        self.low, self.counts, self.samples = centre - self.half_width, np.zeros(BINS**2), 0

    def add(self, series: pd.DataFrame) -> None:
        cells = np.floor((series[["x", "p"]].to_numpy() - self.low) * BINS / (2 * self.half_width))
        inside = cells[((cells >= 0) & (cells < BINS)).all(axis=1)].astype(int)
        self.counts += np.bincount(inside @ [BINS, 1], minlength=BINS**2)
        self.samples += len(series)

    def to_frame(self) -> pd.DataFrame:
        width = 2 * self.half_width / BINS
        x, p = (self.low + (np.indices((BINS, BINS)).reshape(2, -1).T + 0.5) * width).T
        return pd.DataFrame(
            {"x": x, "p": p, "density": self.counts / (self.samples * width.prod())}
        )
